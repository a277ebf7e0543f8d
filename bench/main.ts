/**
 * npm run bench -- [section…] [engine…]
 *
 * Prints Markdown. The servers are found as the tests find them. With dist/ built and the peers installed,
 * `npx tsx bench/main.ts reads sqlite` skips those steps, and `npx tsx --cpu-prof …` writes profiles.
 */
import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { ENGINES, isAvailable, provideServers } from '../test/support/engines';
import type { EngineName } from '../test/support/engines';
import { markdownTable } from './harness/markdown';
import type { Line } from './harness/section';
import { SECTIONS } from './sections';

const SECTION_NAMES = [...Object.keys(SECTIONS), 'types'];

function chosen<Name extends string>(names: readonly Name[], words: string[]): readonly Name[] {
  const named = names.filter((name) => words.includes(name));
  return named.length > 0 ? named : names;
}

/** A process of its own, so that a figure does not depend on which sections ran before. */
async function measure(section: string, engine: EngineName): Promise<Line[]> {
  const child = fork(join(__dirname, 'measure.ts'), [section, engine], {
    execArgv: [...process.execArgv, '--expose-gc'],
    // The drivers read a timestamp with no zone as local time.
    env: { ...process.env, TZ: 'UTC' },
  });
  let lines: Line[] = [];
  child.once('message', (message) => (lines = message as Line[]));
  const [status] = await once(child, 'close');
  if (status === 0) return lines;
  process.exitCode = 1;
  return [{ engine, target: '**failed to run**' }];
}

async function printSection(name: string, engines: readonly EngineName[]): Promise<void> {
  const section = SECTIONS[name];
  const lines: Line[] = [];
  for (const engine of engines) {
    if (section.engines?.includes(engine) ?? true) lines.push(...(await measure(name, engine)));
  }
  if (lines.length > 0)
    console.log(`\n## ${section.title}\n\n${section.description}\n\n${markdownTable(lines)}`);
}

function printTypeCheck(): void {
  console.log();
  const { status } = spawnSync(process.execPath, [...process.execArgv, join(__dirname, 'types.ts')], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}

function printHeader(): void {
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const peers = ['knex', 'kysely', 'drizzle-orm', 'objection', 'better-sqlite3', 'pg', 'mysql2'];
  console.log(`Node ${process.versions.node} on ${machine}; ${peers.map(withVersion).join(', ')}.`);
  console.log('A ratio is the median of interleaved rounds, with the quartiles in brackets.');
}

function withVersion(name: string): string {
  const manifests = ['.', '..'].map((folder) =>
    join(__dirname, folder, 'node_modules', name, 'package.json'),
  );
  return `${name} ${JSON.parse(readFileSync(manifests.find(existsSync)!, 'utf8')).version}`;
}

async function main(words: string[]): Promise<void> {
  const unknown = words.find((word) => ![...SECTION_NAMES, ...ENGINES].includes(word));
  if (unknown) {
    console.error(
      `Unknown: ${unknown}. Sections: ${SECTION_NAMES.join(' ')}. Engines: ${ENGINES.join(' ')}.`,
    );
    process.exit(2);
  }
  const engines = chosen(ENGINES, words);
  const servers = await provideServers(engines);
  try {
    printHeader();
    for (const name of chosen(SECTION_NAMES, words)) {
      if (name === 'types') printTypeCheck();
      else await printSection(name, engines.filter(isAvailable));
    }
  } finally {
    await Promise.all(servers.map((server) => server.destroy()));
  }
}

main(process.argv.slice(2));
