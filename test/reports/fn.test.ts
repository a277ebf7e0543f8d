import { RequestError, Schema, UsageError, encrypted, fn as typedFn, sql } from 'chainset';
import { describeEngines } from '../support';

const fn: any = typedFn;
const at = (text: string) => new Date(`${text}Z`);

describeEngines('fn', (engine) => {
  const schema = new Schema()
    .table('shops', { pk: 'id' })
    .table('sales', { pk: 'id', columns: { counted: 'bigint' } })
    .oneToMany('shops.id', 'sales.shop_id', 'shop');
  let db: any, sales: any;

  beforeAll(async () => {
    if (engine.name === 'postgres') await engine.sql("create type size as enum ('small', 'large')");
    await engine.createTable('shops', { id: 'integer primary key' });
    await engine.createTable('sales', {
      id: 'integer primary key',
      shop_id: 'integer',
      at: 'datetime',
      zoned: 'timestamptz',
      day: 'date',
      hour: 'time',
      n: 'integer',
      big: 'bigint',
      counted: 'integer',
      price: 'decimal(8,2)',
      weight: 'float',
      paid: 'boolean',
      name: 'string',
      bytes: 'binary',
      size: engine.pick({ postgres: 'size', mysql: "enum('small', 'large')", sqlite: 'text' }),
    });
    db = engine.connect({ schema });
    sales = db.table('sales');
    await db.table('shops').insertMany([{ id: 1 }, { id: 2 }, { id: 3 }]);
    const rows = [
      [1, '2023-12-31T23:30', 1, '1.10', true, 'small'],
      [1, '2024-01-01T00:00', 2, '2.20', false, 'large'],
      [2, '2024-01-07T23:59', 4, '999999.99', true, 'small'],
      [2, '2024-03-03T12:00', 4, '0.02', true, null],
    ] as const;
    await sales.insertMany(
      rows.map(([shop_id, moment, n, price, paid, size], i) => ({
        ...{
          id: i + 1,
          shop_id,
          at: at(moment),
          zoned: at(moment),
          day: moment.slice(0, 10),
          n,
          price,
          paid,
          size,
        },
        ...{ big: 2n ** 62n, counted: n, weight: n / 10, name: `n${i}`, bytes: Buffer.from([i]) },
      })),
    );
  });

  test.each([
    ...['n', 'big', 'counted', 'price', 'paid'].flatMap((column) => [
      ['sum', column],
      ['avg', column],
    ]),
    ...[
      'n',
      'big',
      'counted',
      'price',
      'weight',
      'paid',
      'at',
      'zoned',
      'day',
      'name',
      'bytes',
      'size',
    ].flatMap((column) => [
      ['min', column],
      ['max', column],
    ]),
  ])(
    'fn.%s of %s is what the terminal gives, with a condition and with no rows too',
    async (name, column) => {
      const late = { id: { '>': 1 } };
      const row = await sales
        .select({
          all: fn[name](column),
          some: fn[name](column).where(late),
          none: fn[name](column).where(late).where({ id: 1 }),
        })
        .plain()
        .one();
      expect(row).toEqual({
        all: await sales[name](column),
        some: await sales.search(late)[name](column),
        none: await sales.search({ id: 0 })[name](column),
      });
    },
  );

  test('counts and sums are the same everywhere', async () => {
    const totals = sales.select('shop_id', {
      rows: fn.count(),
      sized: fn.count('size'),
      kinds: fn.countDistinct('n').where(sql`n > ${0}`),
      price: fn.sum('price'),
      big: fn.sum('big'),
    });
    const expected = [
      [1, 2, 2, 2, '3.30', '9223372036854775808'],
      [2, 2, 1, 1, '1000000.01', '9223372036854775808'],
    ];
    expect(await totals.groupBy('shop_id').orderBy('shop_id').arrays()).toEqual(expected);
    expect(await sales.from(totals.groupBy('shop_id')).orderBy('shop_id').arrays()).toEqual(expected);
    expect(await sales.select({ n: fn.count() }).count()).toBe(1);
  });

  test('an aggregate sorts, compares and pages as a number', async () => {
    const totals = sales
      .select('shop_id', { price: fn.sum('price'), top: fn.max('price') })
      .groupBy('shop_id');
    const shops = (rs: any) => rs.getColumn('shop_id');
    expect(await shops(totals.orderBy('-price'))).toEqual([2, 1]);
    expect(await shops(totals.orderBy({ column: fn.sum('price'), direction: 'desc' }))).toEqual([2, 1]);
    expect(await shops(totals.having({ price: '3.30' }))).toEqual([1]);
    expect(await shops(totals.having({ price: { '>': '1000000.00' } }))).toEqual([2]);
    expect(await shops(totals.having({ top: { '<': '10' } }))).toEqual([1]);
    expect(await shops(totals.having(sql`${fn.sum('price')} < 10`))).toEqual([1]);
    expect(await totals.max('price')).toBe('1000000.01');
    const { pageInfo } = await totals.orderBy('price').cursorPage({ first: 1 });
    const { rows } = await totals.orderBy('price').cursorPage({ first: 5, after: pageInfo.endCursor });
    expect(rows.map(({ price }: any) => price)).toEqual(['1000000.01']);
    const dear = sales.search({ price: { '>': sales.select({ mean: fn.avg('price') }) } });
    expect(await dear.getColumn('id')).toEqual([3]);
  });

  test('an aggregate goes inside a fragment, and before OVER', async () => {
    expect(
      Number(
        await sales
          .select({ n: sql`${fn.sum('n')} + 1` })
          .limit(1)
          .singleValue(),
      ),
    ).toBe(12);
    const running = sales.select({ n: sql`${fn.sum('n')} over (order by id)` }).orderBy('id');
    expect((await running.getColumn('n')).map(Number)).toEqual([1, 3, 7, 11]);
  });

  test.each(['at', 'zoned', 'day'])('startOf gives the periods of "%s"', async (column) => {
    const periods = (period: string) =>
      sales
        .select({ start: fn.startOf(period, column) })
        .orderBy('id')
        .getColumn('start');
    expect(await periods('day')).toEqual(['2023-12-31', '2024-01-01', '2024-01-07', '2024-03-03']);
    expect(await periods('week')).toEqual(['2023-12-25', '2024-01-01', '2024-01-01', '2024-02-26']);
    expect(await periods('month')).toEqual(['2023-12-01', '2024-01-01', '2024-01-01', '2024-03-01']);
    expect(await periods('year')).toEqual(['2023-01-01', '2024-01-01', '2024-01-01', '2024-01-01']);
  });

  test('a period can be grouped by, tested and paged by', async () => {
    const month = () => fn.startOf('month', 'at');
    const report = sales.select({ month: month(), n: fn.count() });
    const later = [
      ['2024-01-01', 2],
      ['2024-03-01', 1],
    ];
    expect(await report.groupBy(month()).orderBy(month()).offset(1).arrays()).toEqual(later);
    const months = report.groupBy('month').orderBy('month');
    expect(await months.having({ month: { '>=': '2024-01-01' } }).arrays()).toEqual(later);
    expect(await months.having(sql`${month()} >= ${'2024-01-01'}`).arrays()).toEqual(later);
    const nullsLast = report.groupBy('month').orderBy({ column: 'month', nulls: 'last' });
    expect((await nullsLast.cursorPage({ first: 5 })).rows.slice(1).map(Object.values)).toEqual(later);
    const distinct = sales.select({ month: month() }).distinct().orderBy({ column: 'month', nulls: 'last' });
    expect(await distinct.offset(1).getColumn('month')).toEqual(later.map(([start]) => start));
    expect((await months.rowsPerPage(2).page(2).paginate()).pager.totalEntries).toBe(3);
    const { pageInfo } = await months.cursorPage({ first: 1 });
    const { rows } = await months.cursorPage({ first: 5, after: pageInfo.endCursor });
    expect(rows.map(Object.values)).toEqual(later);
    const years = sales
      .select({ month: fn.startOf('year', 'at') })
      .groupBy('month')
      .orderBy('month');
    await expect(years.cursorPage({ first: 1, after: pageInfo.endCursor })).rejects.toThrow(RequestError);
  });

  test('periods are those of the time zone, for epoch numbers too', async () => {
    await engine.createTable('visits', {
      at: 'datetime',
      zoned: 'timestamptz',
      ms: 'bigint',
      seconds: 'integer',
    });
    const mapped = new Schema().table('visits', {
      columns: { ms: 'epochMs', seconds: 'epochSeconds' },
    } as any);
    // A MySQL with no zone tables can keep only to an offset that never changes.
    const timeZone = engine.pick({ mysql: 'UTC', default: 'Asia/Tokyo' });
    const visits: any = engine.connect({ schema: mapped, timeZone }).table('visits');
    const moment = at('2023-12-31T23:30');
    const { ...row } = await visits.insert({ at: moment, zoned: moment, ms: moment, seconds: moment });
    const years = Object.fromEntries(Object.keys(row).map((column) => [column, fn.startOf('year', column)]));
    const year = timeZone === 'UTC' ? '2023-01-01' : '2024-01-01';
    expect(await visits.select(years).arrays()).toEqual([[year, year, year, year]]);
  });

  test('selectRelated adds aggregates that can be ordered and paged by', async () => {
    const shops = db
      .table('shops')
      .selectRelated('sales', {
        worth: fn.sum('price'),
        last: fn.max('me.at'),
        paid: fn.count().where(sql`me.paid = ${true}`),
      })
      .orderBy('-worth');
    expect(await shops.arrays()).toEqual([
      [2, '1000000.01', at('2024-03-03T12:00'), 2],
      [1, '3.30', at('2024-01-01T00:00'), 1],
      [3, '0.00', null, 0],
    ]);
    const { pageInfo } = await shops.cursorPage({ first: 1 });
    const { rows } = await shops.cursorPage({ first: 5, after: pageInfo.endCursor });
    expect(rows.map(({ id }: any) => id)).toEqual([1, 3]);
  });

  test("the totals of rows' relationships are batched, also for a row with none", async () => {
    const shops = await db.table('shops').orderBy('id').all();
    const totals = (shop: any) =>
      shop
        .sales()
        .select({ n: fn.count(), worth: fn.sum('price') })
        .arrays();
    const sent = await engine.queriesOf(async () =>
      expect(await Promise.all(shops.map(totals))).toEqual([
        [[2, '3.30']],
        [[2, '1000000.01']],
        [[0, '0.00']],
      ]),
    );
    expect(sent).toHaveLength(2);
  });

  test('what has no meaning is refused', async () => {
    for (const wrong of [
      () => fn.sum(),
      () => fn.count('*'),
      () => fn.count(undefined),
      () => fn.count({ n: 1 }),
      () => fn.sum('n', { n: 1 }),
      () => fn.count().where(undefined),
      () => fn.startOf('quarter', 'at'),
      () => db.table('shops').selectRelated('sales', { n: sql`count(*)` }),
    ])
      expect(wrong).toThrow(UsageError);
    for (const wrong of [fn.sum('at'), fn.sum('hour'), fn.avg('name'), fn.startOf('day', 'n')])
      await expect(sales.select({ wrong }).all()).rejects.toThrow(UsageError);
    const secret = encrypted({ keys: { a: Buffer.alloc(32) }, current: 'a' });
    const hiding: any = engine.connect({
      schema: new Schema().table('sales', { columns: { name: secret } }),
    });
    await expect(
      hiding
        .table('sales')
        .select({ name: fn.max('name') })
        .all(),
    ).rejects.toThrow(UsageError);
  });
});
