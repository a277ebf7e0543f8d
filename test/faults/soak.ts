/** `npm run soak [-- TRANSFERS [SEED]]`: the transfer test at length, on servers of its own. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ScratchDatabase } from '../support/scratch-database';
import { OWN_SERVERS } from './own-servers';
import { runTransfers } from './transfers';

/** Compiled code and the connections that happen to be open account for less than this. */
const HEAP_NOISE_MB = 1;

async function heapMb(): Promise<number> {
  for (let round = 0; round < 3; round++) {
    await nextTurn();
    globalThis.gc!();
  }
  return process.memoryUsage().heapUsed / 2 ** 20;
}

async function soak(
  { name, start }: (typeof OWN_SERVERS)[number],
  transfers: number,
  seed: number,
): Promise<boolean> {
  const server = await start();
  const database = new ScratchDatabase(name, server.url);
  try {
    await database.create();
    const heaps: number[] = [];
    const atRest = async (): Promise<void> => void heaps.push(await heapMb());
    const began = performance.now();
    const report = await runTransfers(database, { transfers, seed, atRest });
    const growth = heaps.at(-1)! - heaps[0];
    console.log(
      [
        `${name}: ${transfers} transfers in ${Math.round((performance.now() - began) / 1000)} s, seed ${seed}`,
        `resolved ${report.resolved}, rolled back ${report.rolledBack}, outcome unknown ${report.unknown}`,
        `retries ${report.retries}, connections killed ${report.kills}`,
        `leaked connections: ${report.leakedConnections}`,
        `heap growth: ${growth.toFixed(2)} MB (after each fifth: ${heaps.map((mb) => mb.toFixed(1)).join(', ')})`,
        `audit: ${report.faults.join(' ') || 'the books are right'}`,
      ].join('\n  '),
    );
    return report.faults.length === 0 && report.leakedConnections === 0 && growth < HEAP_NOISE_MB;
  } finally {
    await database.knex.destroy();
    await server.destroy();
  }
}

async function main(transfers = 20_000, seed = 1): Promise<void> {
  if (![transfers, seed].every((number) => Number.isInteger(number) && number > 0))
    throw new Error('Usage: npm run soak -- [TRANSFERS [SEED]], both positive integers.');
  for (const engine of OWN_SERVERS) {
    if (!engine.kind.isInstalled()) throw new Error(`Install ${engine.kind.debianPackage}.`);
    if (!(await soak(engine, transfers, seed))) process.exitCode = 1;
  }
}

void main(...process.argv.slice(2).map(Number));
