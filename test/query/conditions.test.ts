import { UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

describeEngines('conditions', (engine) => {
  let db: any, things: any;
  const where = (condition: unknown) => things.search(condition).orderBy('id').getColumn('id');

  beforeAll(async () => {
    await engine.createTable('things', {
      id: 'id',
      name: 'string',
      n: 'integer',
      doc: 'json',
      big: 'bigint',
      exact: 'decimal(22,2)',
      part: 'float',
      flag: 'boolean',
      at: 'datetime',
      day: 'date',
    });
    db = engine.connect();
    things = db.table('things');
    await things.insertMany([
      {
        name: 'alice',
        n: 1,
        doc: { a: { b: 'x' }, n: 9, on: true, list: [7] },
        big: 9007199254740993n,
        exact: '1.10',
        part: 0.1,
        flag: true,
        at: new Date('2024-01-01T00:00:00Z'),
        day: '2024-01-01',
      },
      {
        name: '50%_\\',
        n: 2,
        doc: { a: { b: 'X' }, n: 10, on: false },
        big: 9007199254740992n,
        exact: '1.11',
        part: 0.5,
        flag: false,
        at: new Date('2024-01-01T00:00:00.5Z'),
        day: '2024-01-02',
      },
      { name: '0', n: null, doc: { n: '9', a: null } },
      { name: null, n: 4 },
    ]);
  });

  test.each<[unknown, number[]]>(
    [
      [{}, [1, 2, 3, 4]],
      [[], []],
      [{ '-or': [] }, []],
      [{ '-and': [] }, [1, 2, 3, 4]],
      [{ n: null }, [3]],
      [{ n: { '!=': null } }, [1, 2, 4]],
      [{ n: { '<>': 1 } }, [2, 4]],
      [{ n: [] }, []],
      [{ n: [1, null] }, [1, 3]],
      [{ n: [{ '<': 2 }, { '>': 3 }] }, [1, 4]],
      [{ n: { '>=': 2, '<': 4 } }, [2]],
      [{ n: { eq: null } }, []],
      [{ n: { notIn: [] } }, [1, 2, 3, 4]],
      [{ n: { '-not_in': [1, null] } }, [2, 4]],
      [{ n: { '-in': new Set([2]) } }, [2]],
      [{ n: { between: [2, 4] } }, [2, 4]],
      [{ n: { '-not_between': [2, 3] } }, [1, 4]],
      [{ n: { '=': { '-ident': 'id' } } }, [1, 2, 4]],
      [{ '-not': { n: 1 } }, [2, 4]],
      [{ '-or': { n: 1, name: '0' } }, [1, 3]],
      [
        [{ n: 1 }, { '-and': [{ n: 2 }, { id: 2 }] }],
        [1, 2],
      ],
      [{ name: { like: 'al_c%' } }, [1]],
      [{ name: { 'not like': 'a%' } }, [2, 3]],
      [{ name: { ilike: 'ALI%' } }, [1]],
      [{ name: { like: '50\\%%' } }, [2]],
      [{ name: { startsWith: 'AL' } }, [1]],
      [{ name: { startsWith: 'ál' } }, []],
      [{ name: { endsWith: '\\' } }, [2]],
      [{ name: { contains: '_' } }, [2]],
      [{ name: { contains: '%' } }, [2]],
      [{ name: 0 }, [3]],
      [{ name: [0, 1] }, [3]],
      [{ name: false }, []],
      [{ n: '1' }, [1]],
      [{ n: '1abc' }, []],
      [{ n: ['1abc', 2, ''] }, [2]],
      [{ n: { '!=': 'x' } }, [1, 2, 4]],
      [{ n: 1.5 }, []],
      [{ n: { '>': 1.5 } }, [2, 4]],
      [{ n: { '<': 2 ** 40 } }, [1, 2, 4]],
      [{ n: [2 ** 40, 1] }, [1]],
      [{ n: { '<': Infinity } }, [1, 2, 4]],
      [{ big: '9007199254740993' }, [1]],
      [{ big: [9007199254740992n, 1] }, [2]],
      [{ big: { '>': '9007199254740992' } }, [1]],
      [{ exact: 1.1 }, [1]],
      [{ exact: ['1.110', 5] }, [2]],
      [{ part: 0.1 }, [1]],
      [{ flag: false }, [2]],
      [{ at: new Date('2024-01-01T00:00:00Z') }, [1]],
      [{ at: { '>': '2024-01-01T01:00:00+01:00' } }, [2]],
      [{ at: { '<': new Date(8.64e15) } }, [1, 2]],
      [{ day: { '>=': '2024-01-02' } }, [2]],
      [{ day: new Date('2024-01-01T00:00:00Z') }, [1]],
      [{ day: '2024-02-30' }, []],
      [{ 'doc->a->b': 'x' }, [1]],
      [{ 'doc->a->b': { ilike: 'x' } }, [1, 2]],
      [{ 'doc->n': { '>': 9 } }, [2]],
      [{ 'doc->n': 9 }, [1]],
      [{ 'doc->n': ['9', 10] }, [2, 3]],
      [{ 'doc->n': { '!=': 9 } }, [2, 3]],
      [{ 'doc->n': { notIn: [9, 'x'] } }, [2, 3]],
      [{ 'doc->n': { '>': { '-ident': 'n' } } }, [1, 2]],
      [{ n: ['-and', { '>': 1 }, { '<': 4 }] }, [2]],
      [{ name: ['-and', '0'] }, [3]],
      [{ 'doc->on': false }, [2]],
      [{ 'doc->list->0': 7 }, [1]],
      [{ 'doc->a': null }, [3, 4]],
      [{ 'doc->it\'s "odd"?': 1 }, []],
    ].map(([condition, ids]) => [condition, ids as number[]]),
  )('%p', async (condition, ids) => {
    expect(await where(condition)).toEqual(ids);
  });

  test('a step of digits is an index or a key, as the document has it', async () => {
    await engine.createTable('docs', { id: 'id', doc: 'json' });
    const docs = db.table('docs').orderBy('id');
    await docs.insertMany(
      [
        { at: ['x', 'y'] },
        { at: { 0: 'x', '-1': 'y', '01': 'y', 4294967296: 'x' } },
        { at: 'x' },
        { at: [{ 2020: ['x'] }] },
        { at: { 0: { 2020: { 0: 'x' } } } },
        ['x'],
      ].map((doc) => ({ doc })),
    );
    const ids = (path, value) => docs.search({ [`doc->${path}`]: value }).getColumn('id');
    expect(await ids('at->0', 'x')).toEqual([1, 2]);
    expect(await ids('at->01', 'y')).toEqual([1, 2]);
    expect(await ids('at->+1', 'y')).toEqual([]);
    expect(await ids('at->4294967296', 'x')).toEqual([2]);
    expect(await ids('at->0->2020->0', 'x')).toEqual([4, 5]);
    expect(await ids('at->0', null)).toEqual([3, 6]);
    expect(await ids('at->+1', null)).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await ids('at->-1', 'y').catch((error) => error)).toEqual(
      engine.pick({ mysql: expect.any(UsageError), default: [2] }),
    );
    expect(await ids('0', 'x')).toEqual([6]);
    expect(await ids('0->0->0->0->0->0', 'x')).toEqual([]);
    await expect(ids('0->0->0->0->0->0->0', 'x')).rejects.toThrow(UsageError);
  });

  test('in JSON, spaces at the end count, and a Date is its ISO text', async () => {
    await engine.createTable('docs', { id: 'id', doc: 'json' });
    const docs = db.table('docs').orderBy('id');
    const [morning, evening] = [new Date('2024-01-01T08:00Z'), new Date('2024-01-01T20:00Z')];
    await docs.insertMany([{ doc: { word: 'x', at: morning } }, { doc: { word: 'x ', at: evening } }]);
    const ids = (condition) => docs.search(condition).getColumn('id');
    expect(await ids({ 'doc->word': 'x' })).toEqual([1]);
    expect(await ids({ 'doc->word': ['x ', 'y'] })).toEqual([2]);
    expect(await ids({ 'doc->word': { '!=': 'x' } })).toEqual([2]);
    expect(await ids({ 'doc->at': morning })).toEqual([1]);
    expect(await ids({ 'doc->at': [evening, new Date(0)] })).toEqual([2]);
    expect(await ids({ 'doc->at': { '>': morning } })).toEqual([2]);
  });

  test('subqueries and fragments as operands', async () => {
    const inner = things.tableAlias('t');
    expect(await where({ id: { in: inner.select('n').orderBy('-id').limit(1) } })).toEqual([4]);
    expect(await where({ id: { notIn: inner.select('id').search({ n: 1 }) } })).toEqual([2, 3, 4]);
    expect(await where({ id: { in: sql`select ${2} + 0` } })).toEqual([2]);
    expect(await where({ n: { '<': inner.select({ most: sql`max(t.n)` }) } })).toEqual([1, 2]);
    expect(await where({ n: sql`1 + 1` })).toEqual([2]);
    expect(await where({ '-exists': inner.search({ n: { '>': { '-ident': 'me.n' } } }) })).toEqual([1, 2]);
  });

  test('a value meets a computed column as it would a stored one', async () => {
    const counts = things.select('flag', { total: sql`count(*)` }).groupBy('flag');
    expect(
      await counts.having({ total: ['2', ...Array.from({ length: 200 }, (_, i) => `${i + 9}`)] }).count(),
    ).toBe(1);
    expect(
      await things
        .from(sql`select * from things`)
        .search({ name: 0n })
        .count(),
    ).toBe(1);
  });

  test('an OR never escapes its search', async () => {
    expect(
      await things
        .search({ n: 2 })
        .search(sql`id = 1 or id = 2`)
        .search([{ id: 4 }, { id: 2 }])
        .getColumn('id'),
    ).toEqual([2]);
  });

  test('lists of any length, of any type', async () => {
    const many = Array.from({ length: 200_000 }, (_, i) => i * 2);
    expect(await where({ n: many })).toEqual([2, 4]);
    expect(await where({ n: { notIn: many } })).toEqual([1]);
    expect(await where({ name: [...many.slice(0, 70_000), 'alice', "'?\\"] })).toEqual([1, 3]);
    expect(await where({ big: [...many.slice(0, 500), 9007199254740993n] })).toEqual([1]);
    expect(await where({ exact: [...many.slice(0, 500), '1.11'] })).toEqual([2]);
    expect(
      await where({
        at: [...many.slice(0, 500).map((n) => new Date(n)), new Date('2024-01-01T00:00:00.5Z')],
      }),
    ).toEqual([2]);
  });

  test('thousands of conditions', async () => {
    let rs = things;
    for (let i = 2; i < 3000; i++) rs = rs.search({ id: { '!=': i } });
    expect(await rs.getColumn('id')).toEqual([1]);
    expect(await where(Array.from({ length: 3000 }, (_, i) => ({ id: i + 4 })))).toEqual([4]);
  });

  test('nesting stops at 64 levels', async () => {
    const nested = (levels: number): unknown => (levels === 1 ? { id: 1 } : [nested(levels - 1), { id: 0 }]);
    expect(await where(nested(64))).toEqual([1]);
    expect(() => things.search(nested(65))).toThrow(/deeper than 64/);
  });

  test.each<[unknown]>([
    [undefined],
    [null],
    ['id = 1'],
    [{ id: undefined }],
    [{ id: [1, undefined] }],
    [[undefined]],
    [{ id: { '>': undefined } }],
    [{ id: NaN }],
    [{ at: new Date(NaN) }],
    [{ id: {} }],
    [{ id: { regexp: 'a' } }],
    [{ '-xor': [] }],
    [{ id: { '<': null } }],
    [{ id: { eq: [1] } }],
    [{ id: { eq: { '>': 0 } } }],
    [{ id: { eq: sql`id` } }],
    [{ id: { between: [1] } }],
    [{ name: { contains: { '-ident': 'name' } } }],
    [{ name: { like: 'a\\' } }],
    [{ '-exists': sql`select 1` }],
    [{ '': 1 }],
  ])('refuses %p at once', (condition) => {
    expect(() => things.search(condition)).toThrow(UsageError);
  });

  test('an order with a value of another type is refused, and a NUL matches nothing', async () => {
    await expect(where({ n: { '>': 'many' } })).rejects.toThrow(UsageError);
    expect(await where({ name: 'ali\0ce' })).toEqual([]);
  });

  test('neighbouring decimals of 19 digits stay apart', async () => {
    if (engine.name === 'sqlite') return expect(await where({ exact: '1.100000000001' })).toEqual([]);
    await engine.createTable('sums', { total: 'decimal(21,2)' });
    await db.table('sums').insertMany([{ total: '12345678901234567.01' }, { total: '12345678901234567.02' }]);
    expect(
      await db
        .table('sums')
        .search({ total: ['12345678901234567.01', '1'] })
        .count(),
    ).toBe(1);
  });
});
