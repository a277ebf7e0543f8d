/**
 * npm run bench -- [section…] [engine…] [--write | --quick]
 *
 * Prints Markdown. `--write` also puts each section into docs/benchmarks.md as soon as it is measured.
 * `--quick` only shows that the sections work, at a small size. The servers are found as the tests find them.
 * With dist/ built and the peers installed, `npx tsx bench/main.ts reads sqlite` skips those steps, and
 * `npx tsx --cpu-prof …` writes profiles.
 */
import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { SERVERS, hasServer, provideServers } from '../test/support/engines';
import type { ServerName } from '../test/support/engines';
import { markdownTable } from './harness/markdown';
import { record } from './harness/record';
import type { Line } from './harness/section';
import { SECTIONS } from './sections';

const SECTION_NAMES = [...Object.keys(SECTIONS), 'types'];
const FLAGS = ['--write', '--quick'];

function chosen<Name extends string>(names: readonly Name[], words: string[]): readonly Name[] {
  const named = names.filter((name) => words.includes(name));
  return named.length > 0 ? named : names;
}

/** A process of its own, so that a figure does not depend on which sections ran before. */
async function measure(section: string, engine: ServerName): Promise<Line[]> {
  const child = fork(join(__dirname, 'measure.ts'), [section, engine], {
    execArgv: [...process.execArgv, '--expose-gc', '--no-deprecation'],
    // The drivers read a timestamp with no zone as local time.
    env: { ...process.env, TZ: 'UTC' },
  });
  let lines: Line[] = [];
  child.once('message', (message) => (lines = message as Line[]));
  const [status] = await once(child, 'close');
  if (status === 0) return lines;
  process.exitCode = 1;
  return [{ engine: `${engine}: **failed to run**` }];
}

async function sectionText(name: string, engines: readonly ServerName[]): Promise<string> {
  const section = SECTIONS[name];
  const lines: Line[] = [];
  for (const engine of engines) {
    if (section.engines?.includes(engine) ?? true) lines.push(...(await measure(name, engine)));
  }
  return lines.length > 0 ? `## ${section.title}\n\n${section.description}\n\n${markdownTable(lines)}` : '';
}

function typeCheckText(): string {
  const { status, stdout } = spawnSync(process.execPath, [...process.execArgv, join(__dirname, 'types.ts')], {
    stdio: ['ignore', 'pipe', 'inherit'],
    encoding: 'utf8',
  });
  if (status !== 0) process.exitCode = 1;
  return stdout.trim();
}

function machineText(): string {
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const peers = ['knex', 'kysely', 'drizzle-orm', 'objection', 'postgres', 'better-sqlite3', 'pg', 'mysql2'];
  return `Node ${process.versions.node} on ${machine}; ${peers.map(withVersion).join(', ')}.`;
}

function withVersion(name: string): string {
  const manifests = ['.', '..'].map((folder) =>
    join(__dirname, folder, 'node_modules', name, 'package.json'),
  );
  return `${name} ${JSON.parse(readFileSync(manifests.find(existsSync)!, 'utf8')).version}`;
}

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

async function main(words: string[]): Promise<void> {
  const unknown = words.find((word) => ![...SECTION_NAMES, ...SERVERS, ...FLAGS].includes(word));
  if (unknown) {
    refuse(
      `Unknown: ${unknown}. Sections: ${SECTION_NAMES.join(' ')}. Engines: ${SERVERS.join(' ')}. Flags: ${FLAGS.join(' ')}.`,
    );
  }
  const [writes, quick] = FLAGS.map((flag) => words.includes(flag));
  const engines = chosen(SERVERS, words);
  if (writes && (quick || engines.length < SERVERS.length))
    refuse('--write replaces whole tables, so it takes neither --quick nor an engine.');
  if (quick) process.env.BENCH_QUICK = '1';
  const report = async (name: string, text: string): Promise<void> => {
    if (text) console.log(`${text}\n`);
    if (text && writes) await record(name, text);
  };
  const servers = await provideServers(engines);
  try {
    await report('machine', machineText());
    for (const name of chosen(SECTION_NAMES, words)) {
      const start = performance.now();
      await report(
        name,
        name === 'types' ? typeCheckText() : await sectionText(name, engines.filter(hasServer)),
      );
      console.error(`(${name}: ${Math.round((performance.now() - start) / 1000)} s)\n`);
    }
  } finally {
    await Promise.all(servers.map((server) => server.destroy()));
  }
}

main(process.argv.slice(2));
