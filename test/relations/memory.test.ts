import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Schema, connect } from 'chainset';
import { describeEngines } from '../support';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

async function heapMegabytes(): Promise<number> {
  for (let round = 0; round < 3; round++) await sleep(5).then(() => collect());
  return process.memoryUsage().heapUsed / 2 ** 20;
}

const ROWS = 20_000;
const PARENTS = 500;
/** All rows take 40 MB, and the 1,000 that know of each other take 2. */
const PADDING = 'x'.repeat(2000);
const MOST_MEGABYTES = 12;

describeEngines('a row that is kept', (engine) => {
  let db, parents, children;
  beforeAll(async () => {
    await engine.createTable('parents', { id: 'integer primary key' });
    await engine.createTable('children', {
      id: 'integer primary key',
      parent_id: 'integer',
      padding: 'text',
    });
    const schema = new Schema()
      .table('children', { pk: 'id' })
      .oneToMany('parents.id', 'children.parent_id', 'parent');
    // Not through the engine, which keeps every statement's values.
    db = connect(engine.url, { schema });
    engine.defer(() => db.close());
    [parents, children] = [db.table('parents').orderBy('id'), db.table('children')];
    await parents.insertMany(Array.from({ length: PARENTS }, (_, id) => ({ id })));
    // Each parent's children are spread over the whole table.
    await children.insertMany(
      Array.from({ length: ROWS }, (_, id) => ({ id, parent_id: id % PARENTS, padding: PADDING })),
    );
    await Promise.all((await parents.limit(2).all()).map((parent) => parent.children().count()));
  });

  async function loadedAhead() {
    const rows = await parents.all();
    for (const parent of rows.slice(0, 2)) await parent.children().all();
    await sleep(1100);
    return rows[0];
  }

  test.each<[string, () => Promise<any>]>([
    ['a large result', async () => (await children.all())[0]],
    ['parents with prefetched rows', async () => (await parents.prefetch('children').all())[0]],
    ['prefetched rows', async () => (await parents.prefetch('children').all())[0].prefetched('children')[0]],
    [
      'a batch',
      async () => (await Promise.all((await parents.all()).map((row) => row.children().all())))[0][0],
    ],
    ['a loop that was left early', loadedAhead],
  ])('from %s holds a bounded part of it', async (_, pick) => {
    const before = await heapMegabytes();
    const kept = await pick();
    expect((await heapMegabytes()) - before).toBeLessThan(MOST_MEGABYTES);
    expect(kept.id).toBeLessThan(ROWS);
  });
});
