import { ChainsetError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

const SAME: Record<string, unknown[]> = {
  integer: [0, -2147483648, 2147483647],
  bigint: [9007199254740991, -9007199254740991, '9007199254740992', '-9223372036854775808'],
  'decimal(12,2)': ['1.90', '0.00', '-0.05', '9999999999.99'],
  'decimal(5,0)': ['12'],
  float: [0.1, -1.5, 3, 16777216],
  double: [0.1 + 0.2, 1e300, 5e-300, 2],
  boolean: [true, false],
  datetime: [
    new Date('2024-03-10T02:30:00.123Z'),
    new Date(0),
    new Date('1600-02-28T23:59:59Z'),
    new Date('9999-12-31T23:59:59Z'),
  ],
  timestamptz: [new Date('2024-11-03T04:00:00.001Z')],
  date: ['2024-02-29', '1000-01-01'],
  json: [{ a: [1, null], b: 'é😀' }, [], {}, 'text', '123', '{"a":1}', 123, 1.5, true, false, ''],
  blob: [Buffer.from([0, 255, 39, 92]), Buffer.alloc(0)],
  text: ['', '5', '007', "O'Neil ? \\ $1 😀", 'null', '{"a":1}'],
};

describeEngines('values', (engine) => {
  test.each(Object.entries(SAME))(
    '%s comes back as it went in, by every way of reading',
    async (type, given) => {
      await engine.createTable('cells', { id: 'id', v: type });
      const db = engine.connect();
      const cells: any = db.table('cells');
      const values = [...given, null];
      for (const v of values) expect((await cells.insert({ v })).v).toEqual(v);
      const sorted = cells.orderBy('id');
      const streamed = [];
      for await (const row of sorted) streamed.push(row.v);
      expect(streamed).toEqual(values);
      for (let run = 0; run < 3; run++) expect(await sorted.getColumn('v')).toEqual(values);
      expect(
        await cells
          .from(cells.select('id', { w: 'v' }))
          .orderBy('id')
          .getColumn('w'),
      ).toEqual(values);
      expect(await cells.unionAll(cells.limit(0)).orderBy('id').getColumn('v')).toEqual(values);
      expect(await db.select('select v from cells order by id').getColumn('v')).toEqual(values);
      expect(await engine.connect({ prepare: false }).table('cells').orderBy('id').getColumn('v')).toEqual(
        values,
      );
      for (const [i, v] of given.entries()) {
        if (type !== 'json') expect((await cells.findBy({ v }))?.id).toBe(i + 1);
        await cells.search({ id: 1 }).update({ v });
        expect((await sorted.single()).v).toEqual(v);
        await cells.search({ id: 1 }).update({ v: given[0] });
      }
    },
  );

  test('a union of columns of different types loses nothing, whichever comes first', async () => {
    await engine.createTable('mixed', {
      signed: 'bigint',
      positive: engine.pick({ mysql: 'integer unsigned', default: 'integer' }),
      cents: 'decimal(8,2)',
      rate: 'decimal(10,4)',
    });
    const mixed = engine.connect().table('mixed') as any;
    await mixed.insert({ signed: '-9007199254740993', positive: 2, cents: '1.50', rate: '1.2345' });
    const both = (one, other) =>
      [
        [one, other],
        [other, one],
      ].flatMap(([left, right]) => {
        const union = mixed.select({ v: left }).unionAll(mixed.select({ v: right }));
        return [union, mixed.with({ union }).from('union')].map((rows) => rows.orderBy('v'));
      });
    for (const rows of both('signed', 'positive'))
      expect(await rows.getColumn('v')).toEqual(['-9007199254740993', 2]);
    for (const rows of both('positive', 'cents')) expect(await rows.getColumn('v')).toEqual(['1.50', '2.00']);
    for (const rows of both('cents', 'rate')) {
      expect(await rows.plain().all()).toEqual([{ v: '1.2345' }, { v: '1.5000' }]);
      expect([await rows.sum('v'), await rows.min('v')]).toEqual(['2.7345', '1.2345']);
      expect(await rows.search({ v: '1.2345' }).count()).toBe(1);
    }
    for (const rows of both('cents', sql`cents * 0.25`))
      expect((await rows.getColumn('v')).map(Number)).toEqual([0.375, 1.5]);
  });

  test('other forms of a value are stored as the column wants them', async () => {
    await engine.createTable('forms', {
      id: 'id',
      zip: 'string',
      n: 'bigint',
      price: 'decimal(6,2)',
      at: 'datetime',
      day: 'date',
      doc: 'json',
      bytes: 'blob',
    });
    const given = {
      zip: 5,
      n: 7n,
      price: 1.005,
      at: '2024-01-01T12:00:00+02:00',
      day: new Date('2024-05-06T00:00Z'),
      doc: sql.json(['a']),
      bytes: new Uint8Array([1]),
    };
    expect(await engine.connect().table('forms').insert(given)).toEqual({
      id: 1,
      zip: '5',
      n: 7,
      price: '1.01',
      at: new Date('2024-01-01T10:00:00Z'),
      day: '2024-05-06',
      doc: ['a'],
      bytes: Buffer.from([1]),
    });
  });

  test('a column with no zone holds UTC, and now() is now', async () => {
    await engine.createTable('moments', { at: 'datetime' });
    const moments = engine.connect().table('moments');
    await moments.insert({ at: new Date('2024-07-01T12:00:00Z') });
    expect(await engine.sql("select 1 as hit from moments where at = '2024-07-01 12:00:00'")).toEqual([
      { hit: 1 },
    ]);
    await moments.update({ at: sql.now() });
    expect(Math.abs(((await moments.singleValue()) as Date).getTime() - Date.now())).toBeLessThan(600_000);
  });

  test('what is stored in another form is found by the value that it reads as', async () => {
    await engine.createTable('forms', {
      price: 'decimal(6,2)',
      day: 'date',
      flag: 'boolean',
      at: 'datetime',
      n: 'bigint',
    });
    const forms = engine.connect().table('forms');
    await forms.insert({
      price: '0.10',
      day: '2020-03-04T00:00:00.000Z',
      flag: 'true',
      at: '2020-01-01T12:00:00.500000Z',
    });
    await forms.update({ price: sql`price + 0.2` });
    expect(
      await forms
        .search({ price: '0.30', day: '2020-03-04', flag: true, at: new Date('2020-01-01T12:00:00.5Z') })
        .count(),
    ).toBe(1);
    await expect(forms.update({ n: 2n ** 63n })).rejects.toThrow(ChainsetError);
  });

  test("a codec gets the program's own object, and toJSON has its say", async () => {
    await engine.createTable('cells', { colour: 'string', doc: 'json', bytes: 'binary' });
    const db = engine.connect();
    const red = { hue: 0 };
    db.schema.table('cells', {
      columns: { colour: { encode: (colour) => (colour === red ? 'red' : 'other'), decode: (name) => name } },
    });
    const row = {
      colour: red,
      doc: Object.defineProperty({ secret: 1 }, 'toJSON', { value: () => 'shown' }),
      bytes: 1e15,
    };
    await db.table('cells').insert(row);
    await db.table('cells').insertMany([row]);
    expect(await db.table('cells').arrays()).toEqual(
      Array(2).fill(['red', 'shown', Buffer.from('1000000000000000')]),
    );
  });

  test('arithmetic on a big integer stays exact', async () => {
    await engine.createTable('counters', { n: 'bigint' });
    const counters = engine.connect().table('counters');
    await counters.insert({ n: 9007199254740993n });
    await counters.update({ n: sql`n + ${2}` });
    expect(await counters.singleValue()).toBe('9007199254740995');
  });

  test('what no column can hold is refused', async () => {
    await engine.createTable('cells', { v: 'double' });
    for (const v of [NaN, new Date(NaN), () => 1, Symbol('v'), new Map()]) {
      await expect(engine.connect().table('cells').insert({ v })).rejects.toThrow(UsageError);
    }
  });

  test('a change of type by another session is seen', async () => {
    await engine.createTable('cells', { v: 'integer' });
    const cells = engine.connect().table('cells');
    await cells.insert({ v: 1 });
    expect(await cells.search({ v: 1 }).getColumn('v')).toEqual([1]);
    await engine.createTable('cells', { v: 'string', flag: 'boolean' });
    expect(await cells.insert({ v: 'x', flag: true })).toEqual({ v: 'x', flag: true });
    expect(await cells.search({ v: 'x' }).all()).toEqual([{ v: 'x', flag: true }]);
  });
});

describeEngines(
  "an engine's own types",
  (engine) => {
    test('arrays, enums and uuids', async () => {
      await engine.sql("create type mood as enum ('sad', 'glad')");
      await engine.createTable('own', {
        tags: 'text[]',
        grid: 'int[]',
        doc: 'jsonb',
        mood: 'mood',
        moods: 'mood[]',
        id: 'uuid',
      });
      const own = engine.connect().table('own');
      const values = {
        tags: ['a,"b"', null, 'NULL', '\\'],
        grid: [[1], [2]],
        doc: [],
        mood: 'sad',
        moods: ['glad'],
        id: '123e4567-e89b-12d3-a456-426614174000',
      };
      expect(await own.insert(values)).toEqual(values);
      expect([await own.findBy({ id: 'x' }), await own.findBy({ mood: 'mad' })]).toEqual([
        undefined,
        undefined,
      ]);
      expect(await own.search({ id: ['x', values.id], mood: { startsWith: 's' } }).count()).toBe(1);
    });
  },
  ['postgres'],
);

describeEngines(
  "an engine's own types",
  (engine) => {
    test('text that is no time and no year matches none', async () => {
      await engine.createTable('own', { t: 'time', y: 'year' });
      const own = engine.connect().table('own');
      await own.insert({ t: '00:00:00', y: 2000 });
      expect([
        await own.search([{ t: 'zz' }, { y: '2000abc' }]).count(),
        await own.search({ t: '00:00', y: 2000 }).count(),
      ]).toEqual([0, 1]);
    });

    test('TIMESTAMP is right whatever zone the session had', async () => {
      await engine.createTable('own', { at: 'timestamp(6) null', small: 'tinyint', huge: 'bigint unsigned' });
      const afterCreate = (connection: any, done: any) => connection.query("set time_zone = '+05:00'", done);
      const own = engine.connect({}, { ...engine.knexConfig, pool: { afterCreate } }).table('own');
      const values = { at: new Date(86_400_000), small: 2, huge: '18446744073709551615' };
      await own.insert(values);
      expect(await own.all()).toEqual([values]);
      expect(Number((await engine.sql('select unix_timestamp(at) as s from own'))[0].s)).toBe(86_400);
    });
  },
  ['mysql'],
);

describeEngines(
  "an engine's own types",
  (engine) => {
    test('a statement that has run often sees a temporary table that hides its own', async () => {
      await engine.createTable('own', { n: 'integer' });
      const db = engine.connect();
      for (let run = 0; run < 3; run++) await db.table('own').all();
      await db.script('create temporary table own (flag boolean); insert into own values (1)');
      expect(await db.table('own').all()).toEqual([{ flag: true }]);
    });

    test('and a column that another connection has renamed', async () => {
      await engine.createTable('own', { n: 'integer' });
      const own = engine.connect().table('own');
      await own.insert({ n: 1 });
      for (let run = 0; run < 3; run++) await own.all();
      await engine.sql('alter table own rename column n to m');
      expect([await own.all(), await own.all()]).toEqual([[{ m: 1 }], [{ m: 1 }]]);
    });

    test('a full-text query works on every run', async () => {
      const db = engine.connect();
      await db.script("create virtual table words using fts5(body); insert into words values ('a b')");
      const found = db.select("select highlight(words, 0, '[', ']') from words where words match 'a'");
      for (let run = 0; run < 4; run++) expect(await found.arrays()).toEqual([['[a] b']]);
    });

    test('moments that other programs stored are read', async () => {
      await engine.createTable('own', { at: 'datetime' });
      await engine.sql(
        "insert into own values ('2024-01-01T00:00:01Z'), (1704067201000), ('2024-01-01 01:00:01+01:00')",
      );
      expect(await engine.connect().table('own').getColumn('at')).toEqual(
        Array(3).fill(new Date('2024-01-01T00:00:01Z')),
      );
    });
  },
  ['sqlite'],
);
