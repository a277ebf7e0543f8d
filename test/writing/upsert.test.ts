import { DatabaseError, UndefinedColumnError, UniqueViolationError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';
import type { TestEngine } from '../support';
import { numbered } from './helpers';

/** With a hook, an upsert is sent in steps. Its results are the same. */
function suite(engine: TestEngine, rules: object) {
  let db: any, hits: any;
  const stored = () => hits.select('page', 'a', 'b').orderBy('page').arrays();
  const shown = (rows: any[]) => rows.map(({ page, a, b }) => [page, a, b]);

  beforeAll(() =>
    engine.createTable('hits', {
      id: 'id',
      page: 'varchar(20) unique',
      code: 'integer unique',
      a: 'integer',
      b: 'integer default 7',
    }),
  );
  beforeEach(async () => {
    db = engine.connect();
    db.schema.table('hits', { autoPk: 'id', ...rules });
    hits = db.table('hits');
    await hits.delete();
    await hits.insertMany([
      { page: 'x', code: 1, a: 1, b: 2 },
      { page: 'y', code: 2, a: 5, b: 6 },
    ]);
  });

  test('concurrent counters each get their own result', async () => {
    const update = ({ stored, incoming }: any) => ({ a: sql`${stored.a} + ${incoming.a}` });
    const rows = await Promise.all(
      numbered(8, () => hits.upsert({ page: '/', a: 2 }, { on: 'page', update, returning: true })),
    );
    expect(rows.map(({ a }) => a).sort((a, b) => a - b)).toEqual(numbered(8, (n) => 2 * n));
  });

  test('every assignment and the condition see the old row', async () => {
    const rows = [
      { page: 'x', a: 10 },
      { page: 'y', a: 10 },
      { page: 'z', a: 10 },
    ];
    await hits.upsert(rows, {
      on: 'page',
      update: ({ stored }: any) => ({ a: stored.b, b: stored.a }),
      where: { a: 1, 'me.b': 2 },
    });
    await hits.upsert(rows[1], {
      on: 'page',
      update: ({ stored, incoming }: any) => ({ a: incoming.b, b: stored.a }),
    });
    expect(await stored()).toEqual([
      ['x', 2, 1],
      ['y', 7, 5],
      ['z', 10, 7],
    ]);
  });

  test('returning gives a row for each given one, inserted, updated or left', async () => {
    const rows = [
      { page: 'z', a: 1 },
      { page: 'y', a: 4 },
      { page: 'x', a: 3 },
      { page: 'z', a: 2 },
      { page: null, a: 8 },
      { a: 9 },
    ];
    const where = ({ incoming }: any) => ({ a: { '<': incoming.a } });
    expect(shown(await hits.upsert(rows, { on: ['page'], where, returning: true }))).toEqual([
      ['z', 2, 7],
      ['y', 5, 6],
      ['x', 3, 2],
      ['z', 2, 7],
      [null, 8, 7],
      [null, 9, 7],
    ]);
    const kept = await hits.upsert([{ page: 'w' }, { page: 'y' }, { page: sql`lower('X')` }], {
      on: 'page',
      update: [],
      returning: true,
    });
    expect(shown(kept)).toEqual([
      ['w', null, 7],
      ['y', 5, 6],
      ['x', 3, 2],
    ]);
    expect(await hits.upsert([], { on: 'page', returning: true })).toEqual([]);
  });

  test('rows are paired by the collation, and followed to a new key', async () => {
    const [row] = await hits.upsert(
      [
        { page: 'X', a: 3 },
        { page: 'v', a: 1 },
      ],
      { on: 'page', returning: true },
    );
    expect(shown([row])).toEqual([engine.name === 'mysql' ? ['x', 3, 2] : ['X', 3, 7]]);
    const moved = await hits.upsert(
      { page: 'y' },
      { on: 'page', update: { page: 'moved', id: 900 }, returning: true },
    );
    expect(moved).toMatchObject({ id: 900, page: 'moved', a: 5 });
  });

  test('a value and the condition may read tables', async () => {
    await hits.upsert([{ page: 'x', a: 100 }], {
      on: 'page',
      update: ({ incoming }: any) => ({ a: sql`(select max(other.a) + ${incoming.a} from hits as other)` }),
    });
    await hits.upsert({ page: 'y', a: 0 }, { on: 'page', where: { code: { in: hits.select('b') } } });
    expect(await hits.orderBy('page').getColumn('a')).toEqual([105, 0]);
  });

  test('many rows take few statements', async () => {
    const rows = numbered(1500, (n) => ({ page: `p${n}`, a: n }));
    await hits.insertMany(rows.filter(({ a }) => a % 2));
    let result: any[] = [];
    const sent = await engine.queriesOf(async () => {
      result = await hits.upsert(
        rows.map((row) => ({ ...row, a: -row.a })),
        { on: 'page', where: { a: { '>': 1 } }, returning: true },
      );
    });
    expect(shown(result)).toEqual(rows.map(({ page, a }) => [page, a === 1 ? 1 : -a, 7]));
    expect(sent.length).toBeLessThan(32);
  });

  test('a clash on another key is an error, unless the row with its own key is there', async () => {
    for (const options of [{}, { where: { a: 1 } }, { returning: true }])
      await expect(
        hits.upsert(
          [
            { page: 'n', code: 3 },
            { page: 'o', code: 1 },
          ],
          { on: 'page', ...options },
        ),
      ).rejects.toThrow(UniqueViolationError);
    if (engine.name !== 'sqlite')
      await expect(hits.upsert({ code: '1abc', a: 0 }, { on: 'code' })).rejects.toThrow(DatabaseError);
    await hits.upsert({ code: 2, page: 'x', a: 9 }, { on: 'code', update: ['a'] });
    expect(await stored()).toEqual([
      ['x', 1, 2],
      ['y', 9, 6],
    ]);
  });

  test('a value in the row cannot read the stored one', async () => {
    const failure = await hits
      .upsert({ page: 'x', a: sql`a + 1` }, { on: 'page' })
      .catch((error: unknown) => error);
    expect(failure).toBeInstanceOf(UndefinedColumnError);
    expect(failure.message).toMatch(/Use update/);
    await hits.upsert({ page: 'y', a: sql`(select min(a) from hits as other)` }, { on: 'page' });
    expect(await hits.orderBy('page').getColumn('a')).toEqual([1, 1]);
  });

  test('options that are not understood are refused', async () => {
    for (const options of [
      { update: 5 },
      { update: () => undefined },
      { where: undefined },
      { where: () => 1 },
      { returning: 1 },
      { set: {} },
    ])
      await expect(hits.upsert({ page: 'x', a: 9 }, { on: 'page', ...options })).rejects.toThrow(UsageError);
    expect(await hits.sum('a')).toBe(6);
  });

  test('of two Dates of one day the last wins, and big numbers stay exact', async () => {
    await engine.createTable('days', { day: 'date primary key', n: 'bigint' });
    db.schema.table('days', { pk: 'day', ...rules });
    const rows = [1, 2].map((n) => ({ day: new Date(`2024-03-10T0${n}:00Z`), n }));
    expect(await db.table('days').upsert(rows, { on: 'day', returning: true })).toEqual(
      Array(2).fill({ day: '2024-03-10', n: 2 }),
    );
    const update = ({ stored, incoming }: any) => ({ n: sql`${stored.n} + ${incoming.n}` });
    await db
      .table('days')
      .upsert({ day: '2024-03-10', n: 9007199254740993n }, { on: 'day', update, where: { n: 2 } });
    expect(await db.table('days').getColumn('n')).toEqual(['9007199254740995']);
  });

  if (engine.name === 'mysql') return;

  test('"on" may be the columns of a partial index', async () => {
    await engine.createTable('people', { id: 'id', email: 'string', gone: 'integer', n: 'integer' });
    await engine.sql('create unique index people_live on people (email) where gone is null');
    db.schema.table('people', { autoPk: 'id', ...rules });
    const people = db.table('people').plain();
    await people.insert({ email: 'a', gone: 1, n: 0 });
    for (const n of [1, 2]) await people.upsert({ email: 'a', n }, { on: 'email' });
    const rows = [
      { email: 'b', gone: null, n: 3 },
      { email: 'a', gone: 2, n: 4 },
      { email: 'a', gone: null, n: 5 },
    ];
    expect(await people.upsert(rows, { on: 'email', returning: true })).toMatchObject(rows);
    expect(await people.orderBy('n').getColumn('n')).toEqual([0, 3, 4, 5]);
  });
}

describeEngines('upsert', (engine) => suite(engine, {}));
describeEngines('upsert under a hook', (engine) => suite(engine, { afterWrite() {} }));
