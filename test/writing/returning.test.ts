import { Row, Schema, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';
import { byId, numbered } from './helpers';

describeEngines('update and delete with returning', (engine) => {
  let db: any, jobs: any;
  const returning = { returning: true };

  beforeAll(() =>
    engine.createTable('jobs', { id: 'integer primary key', a: 'integer', b: 'integer', word: 'string' }),
  );
  beforeEach(async () => {
    db = engine.connect({ schema: new Schema().table('jobs', { pk: 'id' }) });
    jobs = db.table('jobs');
    await jobs.delete();
    await jobs.insertMany(numbered(4, (id) => ({ id, a: id * 10, b: 0 })));
  });

  test('an update gives the matched rows as they are now, though they no longer match', async () => {
    const rows = await jobs.search({ a: { '<': 25 } }).update({ a: sql`a + 100`, b: sql`a` }, returning);
    expect(byId(rows)).toEqual([
      { id: 1, a: 110, b: 10, word: null },
      { id: 2, a: 120, b: 20, word: null },
    ]);
    expect(rows[0]).toBeInstanceOf(Row);
    expect((await rows[0].update({ word: 'x' })).word).toBe('x');
    expect(await jobs.search({ id: 3 }).plain().update({ b: 0 }, returning)).toStrictEqual([
      { id: 3, a: 30, b: 0, word: null },
    ]);
    expect(await jobs.search({ id: 9 }).update({ b: 1 }, returning)).toEqual([]);
  });

  test('joins, limits and values that read each other hold', async () => {
    const joined = jobs.tableAlias('j').innerJoin(['jobs', 'other'], { b: 'b' }).search({ id: 4 });
    expect(await joined.update({ a: sql`j.b`, b: sql`j.a` }, returning)).toMatchObject([
      { id: 4, a: 0, b: 40 },
    ]);
    expect(byId(await jobs.orderBy('-a').limit(2).delete(returning)).map(({ id, a }) => [id, a])).toEqual([
      [2, 20],
      [3, 30],
    ]);
    expect(await jobs.orderBy('id').getColumn('id')).toEqual([1, 4]);
  });

  test('rows are followed to a new key', async () => {
    expect(await jobs.search({ id: 1 }).update({ id: 7 }, returning)).toMatchObject([{ id: 7, a: 10 }]);
    expect(byId(await jobs.search({ id: [2, 3] }).update({ id: sql`id + a` }, returning))).toMatchObject([
      { id: 22, a: 20 },
      { id: 33, a: 30 },
    ]);
    expect(await (await jobs.find(4)).update({ id: sql`id * 100` })).toMatchObject({ id: 400, a: 40 });
  });

  test('a value that reads the table sees it as it was, however many rows change', async () => {
    await jobs.insertMany(numbered(2200, (n) => ({ id: n + 4, a: 1 })));
    const rows = await jobs.update({ a: sql`${jobs.select({ most: sql`max(a)` })} + 1` }, returning);
    expect([rows.length, new Set(rows.map(({ a }: any) => a))]).toEqual([2204, new Set([41])]);
    expect(await jobs.delete(returning)).toHaveLength(2204);
    expect(await jobs.count()).toBe(0);
  });

  test('workers that take one job each never get the same', async () => {
    const take = () =>
      db.transaction(() =>
        jobs
          .search({ b: 0 })
          .orderBy('id')
          .limit(1)
          .forUpdate({ skipLocked: true })
          .update({ b: 1 }, returning),
      );
    const taken: unknown[] = [];
    while (await jobs.search({ b: 0 }).exists()) taken.push(...(await Promise.all(numbered(6, take))).flat());
    expect(byId(taken).map(({ id }) => id)).toEqual([1, 2, 3, 4]);
  });

  test('a table with no primary key gives its rows where they can be told', async () => {
    await engine.createTable('coded', { code: 'integer not null unique', n: 'integer' });
    await engine.createTable('keyless', { n: 'integer' });
    const [coded, keyless] = [db.table('coded'), db.table('keyless')];
    await coded.insert({ code: 1, n: 1 });
    await keyless.insertMany([{ n: 1 }, { n: 1 }, { n: 2 }]);
    expect(await coded.search({ n: 1 }).update({ n: 2 }, returning)).toEqual([{ code: 1, n: 2 }]);
    expect(await keyless.search({ n: 1 }).delete(returning)).toEqual([{ n: 1 }, { n: 1 }]);
    const updating = keyless.update({ n: 3 }, returning);
    if (engine.name === 'mysql') await expect(updating).rejects.toThrow(/needs the primary key/);
    else expect(await updating).toEqual([{ n: 3 }]);
    expect(await keyless.getColumn('n')).toEqual([engine.name === 'mysql' ? 2 : 3]);
  });

  test('an option that is not known is refused, and nothing changes', async () => {
    for (const attempt of [
      () => jobs.delete({ id: 1 }),
      () => jobs.update({ b: 1 }, { id: 1 }),
      () => jobs.update({ b: 1 }, { returning: 'id' }),
      () => jobs.delete(1),
      () => jobs.restore(),
      async () => (await jobs.find(1)).delete({ id: 1 }),
    ])
      await expect(attempt()).rejects.toThrow(UsageError);
    expect(await jobs.search({ b: 0 }).count()).toBe(4);
  });
});
