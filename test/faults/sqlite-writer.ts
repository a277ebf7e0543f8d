/** One of two processes that write to a SQLite file. It starts when its input ends. */
import { once } from 'node:events';
import { connect } from 'chainset';

async function main(url: string, rounds: number): Promise<void> {
  const db = connect(url);
  const counter = db.table<{ n: number }>('counter');
  await db.ping();
  console.log('ready');
  await once(process.stdin.resume(), 'end');
  for (let round = 0; round < rounds; round++) {
    await db.transaction(async () => counter.update({ n: (await counter.one()).n + 1 }));
    await db.table('log').insert({ pid: process.pid });
    await counter.count();
  }
  await db.close();
}

void main(process.argv[2], Number(process.argv[3]));
