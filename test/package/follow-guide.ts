/** Follows docs/getting-started.md: saves its files, runs its commands, and compares what they print. */
import { spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/packed';
import type { PackedProject } from '../support/packed';
import { freePort } from '../support/servers/server';
import { BLOCKS } from './manual';

/** In a group of its own, so that it can be ended together with what npx starts. */
async function startServer(command: string, cwd: string): Promise<ChildProcess> {
  const server = spawn('bash', ['-c', command], {
    cwd,
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  await Promise.race([once(server.stdout, 'data'), once(server, 'exit')]);
  return server;
}

/** Stands in for `npm install`, which needs the network. The guide's folder is inside the project. */
function linkCommands(project: PackedProject): void {
  const bin = join(project.folder, 'node_modules/.bin');
  mkdirSync(bin);
  symlinkSync(join(project.installed, 'dist/cli/main.js'), join(bin, 'chainset'));
  for (const name of ['tsx', 'tsc']) symlinkSync(join(ROOT, 'node_modules/.bin', name), join(bin, name));
}

export async function followGuide(project: PackedProject): Promise<void> {
  linkCommands(project);
  const port = String(await freePort());
  const folder = join(project.folder, 'library');
  const steps = BLOCKS.filter(({ path }) => path === 'docs/getting-started.md');
  let server: ChildProcess | undefined;
  try {
    for (const [i, { file, word, code, output }] of steps.entries()) {
      const text = code.replaceAll('3000', port);
      const commands = text.replace(/^npm install .*\n/gm, '').replace(/^npx /gm, 'npx --offline --no -- ');
      if (file) writeFileSync(join(folder, file), text);
      else if (word === 'server') server = await startServer(commands, folder);
      else {
        const printed = project.run('bash', ['-ec', commands], i === 0 ? project.folder : folder);
        if (output) expect(printed.trim()).toBe(output.trim());
      }
    }
    project.run('npx', ['--offline', '--no', '--', 'tsc', '--noEmit'], folder);
  } finally {
    if (server?.exitCode === null) process.kill(-server.pid!);
  }
}
