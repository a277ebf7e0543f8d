import { RequestError, UsageError, sql } from 'chainset';
import { listPage } from 'chainset/web';
import { describeEngines } from '../support';

class Point {
  constructor(readonly x: number) {}
}

class Secret {
  #value = 1;
  get value(): number {
    return this.#value;
  }
}

describeEngines('values that are unlike their column', (engine) => {
  let things: any;
  beforeEach(async () => {
    await engine.createTable('things', {
      id: 'id',
      n: 'integer',
      at: 'datetime',
      bytes: 'blob',
      note: 'text',
    });
    await engine.sql('alter table things add doc json');
    things = engine.connect().table('things').orderBy('id');
  });

  test('JSON refuses what it would lose, at any depth', async () => {
    const lost = [
      new Map([[1, 2]]),
      new Set([1]),
      Promise.resolve(1),
      new Secret(),
      sql`1`,
      things,
      /a/,
      () => 1,
      NaN,
      new Date(NaN),
      new Float32Array(1),
    ];
    for (const value of lost) {
      for (const column of ['doc', 'note'])
        await expect(things.insert({ [column]: { a: [{ b: value }] } })).rejects.toThrow(UsageError);
      expect(() => sql.json([{ toJSON: () => ({ value }) }])).toThrow(UsageError);
    }
    const row = await things.insert({
      doc: { point: new Point(1), gone: undefined, url: new URL('https://a.test/') },
    });
    expect([row.id, row.doc]).toEqual([1, { point: { x: 1 }, url: 'https://a.test/' }]);
  });

  test('an object or an array goes only into JSON and text', async () => {
    for (const column of ['n', 'at', 'bytes']) {
      for (const value of [{ days: 2 }, [2]])
        await expect(things.insert({ [column]: value })).rejects.toThrow(UsageError);
    }
    expect((await things.insert({ note: { days: 2 } })).note).toBe('{"days":2}');
  });

  test('sql.json finds a document however it is spelled', async () => {
    await engine.sql(
      `insert into things (doc) values ('{ "b": [1.0, "x"], "a": null }'), ('{"a": 1}'), ('"x"'), ('null')`,
    );
    const ids = (doc: unknown) => things.search({ doc }).getColumn('id');
    expect(await ids(sql.json({ a: null, b: [1, 'x'] }))).toEqual([1]);
    expect(await ids({ '!=': sql.json({ a: 1 }) })).toEqual([1, 3, 4]);
    expect([await ids(sql.json('x')), await ids('x'), await ids(sql.json(null))]).toEqual([[3], [3], [4]]);
  });

  test('text that may mean a moment is never taken to match no row', async () => {
    await things.insert({ at: new Date('2020-01-02T00:00Z') });
    expect(await things.search({ at: { '!=': 'never' } }).count()).toBe(1);
    for (const at of ['2020-1-2', '20200102', 'Jan 2 2020', '1/2/20', 'today']) {
      await expect(things.search({ at: { '<': at } }).count()).rejects.toThrow(UsageError);
      await expect(listPage(things, `/?at[gt]=${at}`, { filter: { at: 'string' } })).rejects.toThrow(
        RequestError,
      );
      // SQLite may hold the text itself.
      const other = things.search({ at: { '!=': at } }).count();
      if (engine.name === 'sqlite') expect(await other).toBe(1);
      else await expect(other).rejects.toThrow(UsageError);
    }
  });

  test('numbers beyond what a comparison has room for', async () => {
    await engine.createTable('sums', { n: 'integer', exact: 'decimal(10,2)', part: 'double' });
    const sums = engine.connect().table('sums');
    await sums.insert({ n: 0, exact: 0, part: 0 });
    for (const name of ['n', 'exact', 'part']) {
      const conditions = [
        1e-40,
        1e80,
        -Infinity,
        ' 0 ',
        { '<': 1e-40, '>': -1e-40 },
        { between: [-1e80, Infinity] },
      ];
      const counts = conditions.map((test) => sums.search({ [name]: test }).update({ n: 0 }));
      expect(await Promise.all(counts)).toEqual([0, 0, 0, 1, 1, 1]);
    }
  });
});

describeEngines(
  "a server's own types",
  (engine) => {
    test('an interval takes no object', async () => {
      await engine.createTable('own', { took: 'interval', boxes: 'box[]', id: 'uuid' });
      const own = engine.connect().table('own') as any;
      for (const took of [{ days: 2 }, [2], sql.json({ days: 2 })])
        await expect(own.insert({ took })).rejects.toThrow(UsageError);
      const values = {
        took: '2 days',
        boxes: ['(1,1),(0,0)', '(3,3),(2,2)'],
        id: '123e4567-e89b-12d3-a456-426614174000',
      };
      expect(await own.insert(values)).toEqual(values);
      expect(await own.search({ id: `{${values.id}}` }).count()).toBe(1);
    });

    test('a stream of hand-written SQL reads an array of an enum', async () => {
      await engine.sql("create type size as enum ('s', 'm')");
      const rows = [];
      for await (const row of engine.connect().select("select '{s,m}'::size[] as sizes")) rows.push(row);
      expect(rows).toEqual([{ sizes: ['s', 'm'] }]);
    });
  },
  ['postgres'],
);

describeEngines(
  "a server's own types",
  (engine) => {
    test('mappings read a BIT as its number', async () => {
      await engine.createTable('own', { flag: 'bit(1)', n: 'bit(16)', big: 'bit(64)' });
      const db = engine.connect();
      db.schema.table('own', { columns: { flag: 'boolean', n: 'number', big: 'bigint' } });
      const rows = [
        { flag: false, n: 49, big: 2n ** 64n - 1n },
        { flag: true, n: 1, big: 0n },
      ];
      await db.table('own').insertMany(rows);
      for (const row of rows) {
        for (const [name, value] of Object.entries(row))
          expect(
            await db
              .table('own')
              .search({ [name]: value })
              .all(),
          ).toEqual([row]);
      }
    });

    test('a geometry that was read can go into another row', async () => {
      await engine.createTable('own', { spot: 'point', area: 'multipolygon', any_shape: 'geometry' });
      const own = engine.connect().table('own');
      const corners = [
        [0, 0],
        [4, 0],
        [4, 4],
        [0, 0],
      ].map(([x, y]) => ({ x, y }));
      const values = { spot: { x: 0.1, y: 2 }, area: [[corners]], any_shape: { x: 1, y: 2 } };
      await own.insert(values);
      expect(await own.all()).toEqual([values]);
      await expect(own.insert({ any_shape: corners })).rejects.toThrow(UsageError);
    });
  },
  ['mysql'],
);

describeEngines(
  "MariaDB's own types",
  (engine) => {
    test('every uuid and address differs from text that is none', async () => {
      await engine.createTable('own', { id: 'uuid', v4: 'inet4', v6: 'inet6' });
      const own = engine.connect().table('own');
      await own.insert({ id: '123e4567-e89b-12d3-a456-426614174000', v4: '1.2.3.4', v6: '::1' });
      const other = { '!=': '', notIn: ['x', '1.2.3.5', '::2'] };
      expect(await own.search({ id: other, v4: other, v6: other }).count()).toBe(1);
    });

    test('a system-versioned table has its declared keys', async () => {
      await engine.sql(`create table prices (id int primary key, code int unique, n int,
        since timestamp(6) generated always as row start, till timestamp(6) generated always as row end,
        period for system_time (since, till)) with system versioning`);
      const db = engine.connect();
      await db.discover();
      const prices = db.table('prices') as any;
      await prices.upsert({ id: 1, code: 1, n: 1 }, { on: ['id'] });
      await prices.upsert({ id: 1, code: 1, n: 2 }, { on: ['code'] });
      const row = await prices.find(1);
      expect((await row.update({ ...row, n: row.n + 1 })).n).toBe(3);
    });
  },
  ['mariadb'],
);

describeEngines(
  'text for a blob',
  (engine) => {
    test('it stays text, unless the table is strict', async () => {
      const db = engine.connect();
      await db.script('create table loose (b blob); create table tight (b blob) strict');
      for (const [name, b] of [
        ['loose', 'Home'],
        ['tight', Buffer.from('Home')],
      ] as const) {
        await db.table(name).insert({ b: 'Home' });
        expect(await db.table(name).search({ b: 'Home' }).all()).toEqual([{ b }]);
      }
    });
  },
  ['sqlite'],
);
