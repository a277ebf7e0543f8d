import { NotNullViolationError, UniqueViolationError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';
import type { TestEngine } from '../support';

function suite(engine: TestEngine, connect: () => any) {
  let db: any, tags: any;
  const stored = () => tags.select('tag', 'n', 'state').orderBy('tag').arrays();

  beforeEach(async () => {
    await engine.createTable('tags', {
      id: 'id',
      tag: 'varchar(20) unique',
      code: 'integer unique',
      n: 'integer',
      state: "varchar(9) not null default 'new'",
    });
    db = connect();
    tags = db.table('tags');
  });

  test('insert gives the stored row, and leaves defaults', async () => {
    expect(await tags.insert({})).toEqual({ id: 1, tag: null, code: null, n: null, state: 'new' });
    expect(await tags.select('id').insert({ state: undefined, n: sql`1 + ${2}` })).toMatchObject({
      id: 2,
      n: 3,
      state: 'new',
    });
    expect(await tags.insert({ id: 9, tag: 'a' })).toMatchObject({ id: 9, tag: 'a' });
    for (const bad of [undefined, null, [{}], 'a'])
      await expect(tags.insert(bad)).rejects.toThrow(UsageError);
  });

  test('insert into a table with a natural key, or none', async () => {
    await engine.createTable('keyed', { a: 'varchar(9)', b: 'integer', c: 'integer default 7' }, [
      'primary key (a, b)',
    ]);
    await engine.createTable('keyless', { a: 'integer', c: 'integer default 7' });
    expect(await db.table('keyed').insert({ a: 'x', b: 1 })).toEqual({ a: 'x', b: 1, c: 7 });
    expect(await db.table('keyless').insert({ a: 1 })).toEqual(
      engine.pick<object>({ mysql: { a: 1 }, default: { a: 1, c: 7 } }),
    );
  });

  test('insertMany takes differing keys, and gives the rows in order', async () => {
    const rows = await tags.insertMany(
      [{ tag: 'c' }, { n: 2, tag: 'a' }, {}, { state: 'old', tag: 'b' }, { tag: 'd', state: undefined }],
      { returning: true },
    );
    expect(rows.map(({ id, tag, state }: any) => [id, tag, state])).toEqual([
      [1, 'c', 'new'],
      [2, 'a', 'new'],
      [3, null, 'new'],
      [4, 'b', 'old'],
      [5, 'd', 'new'],
    ]);
    expect([await tags.insertMany([]), await tags.insertMany([], { returning: true })]).toEqual([0, []]);
  });

  test('insertMany takes iterables of any size, all or nothing', async () => {
    function* many(from: number, to: number) {
      for (let code = from; code < to; code++) yield { code, n: 1 };
    }
    async function* failing() {
      yield* many(100_000, 105_000);
      yield { code: await tags.count() };
      throw new RangeError('source');
    }
    expect(await tags.insertMany(many(0, 40_000))).toBe(40_000);
    await expect(tags.insertMany([...many(50_000, 55_000), { code: 1 }])).rejects.toThrow(
      UniqueViolationError,
    );
    await expect(tags.insertMany([...many(50_000, 55_000), { code: NaN }])).rejects.toThrow(UsageError);
    await expect(tags.insertMany(failing())).rejects.toThrow('source');
    expect(await tags.count()).toBe(40_000);
  });

  test('insertMany keeps the order and the defaults when alike rows give way to others', async () => {
    const rows = [
      { tag: 'a', n: 1 },
      { tag: 'b', n: null },
      { n: 3, tag: 'c' },
      { tag: 'd', n: sql`2 + 2` },
      { tag: 'e' },
    ];
    for (const odd of [...rows.slice(2), { tag: 'f', n: undefined }, { tag: 'g', n: 7, state: 'old' }]) {
      expect(await tags.insertMany([rows[0], rows[1], odd])).toBe(3);
      const inBulk = await tags.select('tag', 'n', 'state').orderBy('id').all();
      await tags.delete();
      for (const row of [rows[0], rows[1], odd]) await tags.insert(row);
      expect(await tags.select('tag', 'n', 'state').orderBy('id').all()).toEqual(inBulk);
      await tags.delete();
    }
  });

  test('a value that is changed after it was given is stored as it was', async () => {
    await engine.createTable('docs', { id: 'id', doc: 'json' });
    const doc = { n: 0 };
    function* reusing() {
      for (doc.n = 1; doc.n <= 2; doc.n++) yield { doc };
    }
    const inserting = db.table('docs').insert({ doc });
    doc.n = 9;
    await inserting;
    await db.table('docs').insertMany(reusing());
    await db.table('docs').insertMany(reusing(), { returning: true });
    expect((await db.table('docs').orderBy('id').getColumn('doc')).map(({ n }: any) => n)).toEqual([
      0, 1, 2, 1, 2,
    ]);
  });

  test('findOrInsert gives the whole row either way', async () => {
    expect(await tags.select('n').findOrInsert({ tag: 'a' })).toEqual(
      await tags.select('n').findOrInsert({ tag: 'a' }),
    );
  });

  test('insertMany splits large values', async () => {
    await engine.createTable('files', { body: 'blob' });
    expect(await db.table('files').insertMany(Array(40).fill({ body: Buffer.alloc(600_000, 1) }))).toBe(40);
    expect(Number(await db.select('select sum(length(body)) from files').singleValue())).toBe(24_000_000);
  });

  test('findOrInsert gives concurrent callers one row', async () => {
    const rows = await Promise.all(
      Array.from({ length: 10 }, (_, n) => tags.findOrInsert({ tag: 'a' }, { n })),
    );
    expect(new Set(rows.map((row) => `${row.id} ${row.n}`)).size).toBe(1);
    const inside = await Promise.all(
      [1, 2, 3].map(() => db.transaction(() => tags.findOrInsert({ tag: 'b' }), { retries: 5 })),
    );
    expect(new Set(inside.map((row) => row.id)).size).toBe(1);
    for (const match of [{}, { tag: null }, { tag: { '!=': '' } }])
      await expect(tags.findOrInsert(match)).rejects.toThrow(UsageError);
    await expect(tags.findOrInsert({ code: 5 }, { tag: 'a' })).rejects.toThrow(UniqueViolationError);
  });

  test('upsert inserts or updates', async () => {
    expect(await tags.upsert({ tag: 'a', n: 1, state: 'old' }, { on: ['tag'] })).toBeUndefined();
    await tags.upsert(
      [
        { tag: 'a', n: 2 },
        { tag: 'b', n: 3 },
        { tag: 'b', n: 4 },
      ],
      { on: 'tag' },
    );
    await tags.upsert(
      [
        { tag: 'a', n: 9 },
        { tag: 'c', n: 5 },
      ],
      { on: ['tag'], update: [] },
    );
    await tags.upsert({ tag: 'c', n: 9, state: 'seen' }, { on: ['tag'], update: ['state'] });
    expect(await stored()).toEqual([
      ['a', 2, 'old'],
      ['b', 4, 'new'],
      ['c', 5, 'seen'],
    ]);
  });

  test('upsert hides no other error, and changes no other row', async () => {
    await tags.insert({ tag: 'a', code: 1, n: 1 });
    for (const update of [undefined, []]) {
      await expect(
        tags.upsert(
          [
            { tag: 'z', code: 2, n: 2 },
            { tag: 'b', code: 1, n: 2 },
          ],
          { on: ['tag'], update },
        ),
      ).rejects.toThrow(UniqueViolationError);
      await expect(tags.upsert({ tag: 'b', state: null }, { on: ['tag'], update })).rejects.toThrow(
        NotNullViolationError,
      );
    }
    await expect(tags.upsert({ n: 1 }, { on: ['n'] })).rejects.toThrow(/unique index/);
    expect(await stored()).toEqual([['a', 1, 'new']]);
  });
}

describeEngines('inserting', (engine) => suite(engine, () => engine.connect()));

// MySQL has no RETURNING. Told that it talks to MySQL, the library takes that way on MariaDB too.
describeEngines(
  'inserting with no RETURNING',
  (engine) => suite(engine, () => engine.connect({}, { ...engine.knexConfig, version: '8.0.36' })),
  ['mysql'],
);
