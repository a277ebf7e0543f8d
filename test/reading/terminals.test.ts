import { inspect } from 'node:util';
import { NotFoundError, Row, Schema, TooManyRowsError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

describeEngines('terminals', (engine) => {
  let db: any, sales: any, none: any;

  beforeAll(async () => {
    await engine.createTable('sales', {
      id: 'id',
      shop: 'string',
      units: 'integer',
      price: 'decimal(8,2)',
      at: 'datetime',
      paid: 'boolean',
      big: 'bigint',
    });
    db = engine.connect({ schema: new Schema().table('sales', { autoPk: 'id' }) });
    await db.table('sales').insertMany([
      { shop: 'b', units: 3, price: '0.10', at: new Date(3000), paid: true, big: 2n ** 62n },
      { shop: 'a', units: 1, price: '0.20', at: new Date(1000), paid: false, big: 2n ** 62n },
      { shop: 'b', units: null, price: '1.00', at: new Date(3000), paid: true, big: 1 },
    ]);
    sales = db.table('sales').orderBy('id');
    none = sales.search({ id: 0 });
  });

  test('dates are not added up', async () => {
    await engine.createTable('events', { id: 'id', at: 'datetime', day: 'date' });
    const events = engine.connect().table('events');
    await events.insert({ at: new Date(0), day: '1970-01-01' });
    await expect(events.sum('at')).rejects.toThrow(UsageError);
    await expect(events.limit(1).avg('day')).rejects.toThrow(UsageError);
    expect(await events.max('day')).toBe('1970-01-01');
  });

  test('single, one and singleValue', async () => {
    expect([(await sales.single()).id, await none.single(), await sales.limit(0).single()]).toEqual([
      1,
      undefined,
      undefined,
    ]);
    expect((await sales.offset(2).one()).id).toBe(3);
    expect((await sales.limit(1).one()).id).toBe(1);
    await expect(sales.one()).rejects.toThrow(TooManyRowsError);
    await expect(none.one()).rejects.toThrow(NotFoundError);
    expect([
      await sales.select('price').singleValue(),
      await none.singleValue(),
      await sales.select('units').offset(2).singleValue(),
    ]).toEqual(['0.10', undefined, null]);
  });

  test('columns, arrays and maps', async () => {
    expect(await sales.select('id').getColumn('paid')).toEqual([true, false, true]);
    expect(await none.select('id', { n: 'units' }).columnNames()).toEqual(['id', 'n']);
    expect(await sales.select('shop', 'units').arrays()).toEqual([
      ['b', 3],
      ['a', 1],
      ['b', null],
    ]);
    expect(await sales.pairs('id', 'price')).toEqual(
      new Map([
        [1, '0.10'],
        [2, '0.20'],
        [3, '1.00'],
      ]),
    );
    expect((await sales.keyBy('id')).get(2).shop).toBe('a');
    expect([...(await sales.groupedBy('at')).values()].map((rows: any) => rows.length)).toEqual([2, 1]);
    await expect(sales.keyBy('missing')).rejects.toThrow(UsageError);
  });

  test('count, countAll and exists', async () => {
    const shops = db.table('sales').select('shop').groupBy('shop');
    expect([await shops.count(), await shops.limit(1).count(), await shops.limit(1).countAll()]).toEqual([
      2, 1, 2,
    ]);
    expect(
      await db
        .table('sales')
        .search({ id: 0 })
        .select({ n: sql`count(*)` })
        .count(),
    ).toBe(1);
    expect([
      await sales.offset(2).exists(),
      await sales.offset(3).exists(),
      await sales.limit(0).exists(),
    ]).toEqual([true, false, false]);
    expect(
      await sales
        .innerJoin(['sales', 's'], { shop: 'shop' })
        .select('id', 's.id', { n: sql`1` })
        .count(),
    ).toBe(5);
  });

  test('find, findBy and findOrThrow', async () => {
    expect([(await sales.find(2)).shop, (await sales.find('2')).shop]).toEqual(['a', 'a']);
    for (const key of [9, null, '2abc', '', 2.5, 2 ** 40, '99999999999999999999'])
      expect(await sales.find(key)).toBeUndefined();
    expect(await sales.search({ shop: 'b' }).find(2)).toBeUndefined();
    expect([(await sales.findBy({ shop: 'b', paid: true })).id, await sales.findBy({ units: null })]).toEqual(
      [1, undefined],
    );
    await expect(sales.findOrThrow(9)).rejects.toThrow(NotFoundError);
    for (const refused of [
      sales.find(),
      sales.find(1, 2),
      sales.find([1]),
      sales.find({ '>': 0 }),
      sales.find(undefined),
      sales.findBy({}),
      sales.findBy({ id: [1] }),
      sales.findBy({ '-or': 1, id: {} }),
    ]) {
      await expect(refused).rejects.toThrow(UsageError);
    }
  });

  test('first and last cover the rows of all', async () => {
    const ends = async (rs: any) => [(await rs.first())?.id, (await rs.last())?.id];
    expect(await ends(db.table('sales'))).toEqual([1, 3]);
    expect(await ends(sales.orderBy('shop'))).toEqual([2, 3]);
    expect(await ends(sales.orderBy(sql`id desc`))).toEqual([3, 1]);
    expect(await ends(sales.limit(2))).toEqual([1, 2]);
    expect(await ends(sales.offset(1))).toEqual([2, 3]);
    expect(await ends(sales.offset(3))).toEqual([undefined, undefined]);
  });

  test("aggregates have the column's type", async () => {
    expect([await sales.sum('units'), await sales.sum('price'), await sales.sum('big')]).toEqual([
      4,
      '1.30',
      '9223372036854775809',
    ]);
    expect([
      await sales.min('at'),
      await sales.max('price'),
      await sales.max('paid'),
      await sales.min('units'),
    ]).toEqual([new Date(1000), '1.00', true, 1]);
    expect([await sales.avg('units'), await sales.sum('paid'), await sales.limit(2).avg('paid')]).toEqual([
      2, 2, 0.5,
    ]);
    expect(await sales.avg('price')).toBeCloseTo(1.3 / 3, 12);
    expect([
      await none.sum('units'),
      await none.sum('price'),
      await none.min('at'),
      await none.avg('units'),
    ]).toEqual([0, '0.00', null, null]);
    expect([await sales.limit(2).sum('price'), await sales.offset(1).max('units')]).toEqual(['0.30', 1]);
    expect(
      await db
        .table('sales')
        .select('shop', { n: sql`count(*)` })
        .groupBy('shop')
        .max('n'),
    ).toBe(2);
  });

  test('explain gives text', async () => {
    expect(await sales.search({ id: { '>': 1 } }).explain()).toMatch(/\bme\b/);
  });

  test("a Row's own properties are its columns", async () => {
    const row = await sales
      .select('shop', {
        update: 'units',
        toJSON: 'id',
        db: 'paid',
        ['__proto__']: 'price',
        constructor: 'id',
      })
      .single();
    expect(row).toBeInstanceOf(Row);
    expect(Reflect.ownKeys(row)).toEqual(['shop', 'update', 'toJSON', 'db', '__proto__', 'constructor']);
    expect(JSON.stringify(row)).toBe(
      '{"shop":"b","update":3,"toJSON":1,"db":true,"__proto__":"0.10","constructor":1}',
    );
    expect(inspect(await sales.select('shop').single())).toBe("Row { shop: 'b' }");
    expect(await sales.select('shop').plain().single()).toStrictEqual({ shop: 'b' });
  });

  test('two columns with one name are refused on objects only', async () => {
    const twice = sales.innerJoin(['sales', 's'], { id: 'id' }).select('shop', 's.shop');
    await expect(twice.all()).rejects.toThrow(/Two selected columns/);
    await expect(twice.select('me.*', 's.*').plain().all()).rejects.toThrow(UsageError);
    expect((await twice.arrays())[0]).toEqual(['b', 'b']);
  });
});
