import {
  DatabaseError,
  NotNullViolationError,
  Schema,
  StaleRowError,
  UsageError,
  encrypted,
  sql,
} from 'chainset';
import { describeEngines } from '../support';
import { numbered } from './helpers';

describeEngines('updateMany', (engine) => {
  let db: any, items: any;
  const stored = () => items.select('id', 'n', 'word').orderBy('id').limit(4).arrays();

  beforeAll(() =>
    engine.createTable('items', {
      id: 'integer primary key',
      n: 'integer not null',
      word: 'varchar(9)',
      version: 'integer default 1',
    }),
  );
  beforeEach(async () => {
    db = engine.connect();
    items = db.table('items');
    await items.delete();
    await items.insertMany(numbered(4, (id) => ({ id, n: 0, word: 'old' })));
  });

  test('rows get their own columns, and the last of one key wins whole', async () => {
    const rows = [
      { id: 1, n: 5 },
      { id: 2, word: null },
      { id: '1', word: 'new' },
      { id: 9, n: 1 },
      { id: 'x', n: 1 },
    ];
    expect(await items.updateMany([...rows, { id: 3.5, n: 1 }, { id: null, n: 1 }, { id: 4 }])).toBe(3);
    expect(await stored()).toEqual([
      [1, 0, 'new'],
      [2, 0, null],
      [3, 0, 'old'],
      [4, 0, 'old'],
    ]);
    expect(await items.updateMany([])).toBe(0);
  });

  test('it takes few statements for any iterable, and is all or nothing', async () => {
    await items.insertMany(numbered(4996, (n) => ({ id: n + 4, n: 0 })));
    async function* doubled() {
      for (let id = await items.min('id'); id <= 5000; id++) yield { id, n: id * 2 };
    }
    const sent = await engine.queriesOf(async () => expect(await items.updateMany(doubled())).toBe(5000));
    expect(sent.length).toBeLessThan(10);
    await expect(
      items.updateMany([
        { id: 1, word: 'lost' },
        { id: 2, n: null },
      ]),
    ).rejects.toThrow(NotNullViolationError);
    expect([await items.sum('n'), await items.search({ word: 'lost' }).count()]).toEqual([5000 * 5001, 0]);
  });

  test('the last of one key wins in a source that is too long for memory', async () => {
    function* long() {
      yield* [
        { id: 1, word: 'lost' },
        { id: 2, n: sql`n - 1` },
        { id: 3, n: 3 },
      ];
      for (let id = 5; id < 25_000; id++) yield { id, n: id };
      yield* [
        { id: '1', n: 1 },
        { id: 3, n: sql`n + 30` },
        { id: 4, word: null },
      ];
    }
    await items.insert({ id: 24_000, n: 0 });
    expect([await items.updateMany(long()), await items.max('n')]).toEqual([5, 24_000]);
    expect(await stored()).toEqual([
      [1, 1, 'old'],
      [2, -1, 'old'],
      [3, 30, 'old'],
      [4, 0, null],
    ]);
  });

  test('only the rows that the ResultSet selected at the start change', async () => {
    const rows = [
      { id: 1, n: 1 },
      { id: 2, n: 2, word: 'two' },
      { id: 3, n: 3, word: 'three' },
      { id: 4, n: 4 },
    ];
    expect(await items.search({ n: 0 }).orderBy('id').limit(2).updateMany(rows)).toBe(2);
    expect(
      await items.search({ id: { in: items.select('id').search({ id: 4 }) } }).updateMany(rows.slice(3)),
    ).toBe(1);
    expect(await items.orderBy('id').getColumn('n')).toEqual([1, 2, 0, 4]);
  });

  test('"on" names other columns, and a value may be a fragment', async () => {
    await items.search({ id: 4 }).update({ word: 'other' });
    const more = sql`n + id`;
    expect(
      await items.updateMany(
        [
          { word: 'old', n: more },
          { word: 'other', n: 9 },
        ],
        { on: 'word' },
      ),
    ).toBe(4);
    await items.updateMany([
      { id: 1, n: more, word: 'a' },
      { id: 2, n: more, word: 'b' },
      { id: 3, n: sql`version`, version: sql`n` },
    ]);
    expect(await items.select('n', 'word', 'version').orderBy('id').arrays()).toEqual([
      [2, 'a', 1],
      [4, 'b', 1],
      [1, 'old', 3],
      [9, 'other', 1],
    ]);
  });

  test('keys are one where the collation says so', async () => {
    const rows = [
      { word: 'old', n: 1, version: 7 },
      { word: 'OLD', n: 2 },
    ];
    expect(await items.updateMany(rows, { on: 'word' })).toBe(4);
    expect(await items.select('n', 'version').limit(1).arrays()).toEqual([
      engine.name === 'mysql' ? [2, 1] : [1, 7],
    ]);
  });

  test('a given version is the one that the caller saw', async () => {
    db.schema.table('items', { pk: 'id', version: 'version' });
    expect(
      await items.updateMany([
        { id: 1, n: 1, version: 1 },
        { id: 2, n: 2 },
        { id: 9, n: 1, version: 5 },
      ]),
    ).toBe(2);
    await expect(
      items.updateMany([
        { id: 3, n: 3, version: 1 },
        { id: 1, n: 9, version: 1 },
      ]),
    ).rejects.toThrow(StaleRowError);
    expect(await items.select('n', 'version').orderBy('id').limit(3).arrays()).toEqual([
      [1, 2],
      [2, 2],
      [0, 1],
    ]);
  });

  test('what cannot be stored or found is refused', async () => {
    for (const [rows, options] of [
      [[{ n: 1 }]],
      [[{ id: sql`1`, n: 1 }]],
      [{ id: 1 }],
      [[], { on: [] }],
      [[], { by: 'id' }],
      [[{ id: 1, n: NaN }]],
    ])
      await expect(items.updateMany(rows, options)).rejects.toThrow(UsageError);
    for (const values of engine.name === 'sqlite'
      ? []
      : [{ word: 'far too long a word' }, { n: 'many' }, { n: 2 ** 40 }])
      await expect(items.updateMany([{ id: 1, ...values }])).rejects.toThrow(DatabaseError);
    expect((await stored())[0]).toEqual([1, 0, 'old']);
  });

  test('it stores each type as update does, and finds rows by keys of each', async () => {
    const types = {
      big: 'bigint',
      price: 'decimal(30, 4)',
      ratio: 'double',
      single: 'float',
      flag: 'boolean',
      at: 'datetime',
      day: 'date',
      clock: 'time',
      doc: 'json',
      bytes: 'binary',
      note: 'string',
      secret: 'text',
      ...engine.pick<object>({
        postgres: { list: 'text[]', code: 'uuid', mark: 'char(3)' },
        mysql: { bits: 'bit(9)', size: "enum('s', 'm')", latin: 'varchar(9) character set latin1' },
        sqlite: {},
      }),
    };
    const values: any = {
      big: 9007199254740993n,
      price: engine.name === 'sqlite' ? '12.34567' : '12345678901234567890.12345',
      ratio: 0.1 + 0.2,
      single: 0.1,
      flag: true,
      at: new Date('2024-03-10T02:30:00.123Z'),
      day: '2024-03-10',
      clock: '10:30:00',
      doc: { text: 'a "b" \\ 😀', list: [1, null] },
      bytes: Buffer.from([0, 255, 39]),
      note: 'null "\\ \n 😀 \ud800',
      secret: 'hush',
      ...engine.pick<object>({
        postgres: { list: ['a,b', null], code: '0b9f5c1e-1111-4222-8333-444455556666', mark: 'ab' },
        mysql: { bits: Buffer.from([1, 2]), size: 'm', latin: 'é' },
        sqlite: {},
      }),
    };
    await engine.createTable('typed', { id: 'integer primary key', n: 'integer', ...types });
    const secret = encrypted({ keys: { a: Buffer.alloc(32, 1) }, current: 'a' });
    const typed: any = engine
      .connect({ schema: new Schema().table('typed', { pk: 'id', columns: { secret } }) })
      .table('typed');
    await typed.insertMany([{ id: 1 }, { id: 2 }]);
    await typed.search({ id: 1 }).update(values);
    await typed.updateMany([{ id: 2, ...values }]);
    const [one, two] = await typed.orderBy('id').plain().all();
    expect(two).toEqual({ ...one, id: 2 });
    for (const on of Object.keys(types).filter((name) => !['doc', 'secret', 'note'].includes(name)))
      expect([on, await typed.updateMany([{ [on]: one[on], n: 1 }], { on })]).toEqual([on, 2]);
    await typed.updateMany([
      { id: 2, ...Object.fromEntries(Object.keys(types).map((name) => [name, null])) },
    ]);
    expect(new Set(Object.values(await typed.plain().find(2)))).toEqual(new Set([2, 1, null]));
  });
});
