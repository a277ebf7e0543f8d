import { ChainsetError, Schema } from 'chainset';
import { describeEngines } from '../support';

const MOMENT = new Date('2021-03-14T02:30:00.123Z');
const csv = { encode: (list) => list.join(), decode: (text) => text.split(',') };

describeEngines('column mappings', (engine) => {
  async function mapped(mapping, type) {
    await engine.createTable('things', { id: 'id', value: type });
    const schema = new Schema()
      .table('things', { autoPk: 'id', columns: { value: mapping } })
      .oneToMany('things.id', 'things.id', ['same']);
    return engine.connect({ schema }).table('things').orderBy('id') as any;
  }

  const cases: [string, string, unknown, unknown][] = [
    ['bigint', 'bigint', 1n, 2n ** 63n - 1n],
    ['bigint', 'integer', -1n, 0n],
    ['bigint', 'decimal(12, 0)', 5n, 123456789012n],
    ['bigint', 'string', 1n, 10n ** 30n],
    ['string', 'bigint', '1', '9007199254740993'],
    ['string', 'decimal(6, 2)', '1.50', '-0.01'],
    ['string', 'double', '0.1', '2'],
    ['string', 'boolean', '0', '1'],
    ['string', 'datetime', '2021-03-14 02:30:00', '2021-03-14 02:30:00.123456'],
    ['number', 'bigint', 1, Number.MAX_SAFE_INTEGER],
    ['number', 'decimal(12, 8)', 1.1, 1e-7],
    ['number', 'string', 1.5, -2],
    ['number', 'boolean', 0, engine.pick({ postgres: 1, default: 5 })],
    ['boolean', 'integer', true, false],
    ['boolean', 'varchar(5)', true, false],
    ['json', 'text', 'a string', 12],
    ['json', 'json', 'a string', true],
    ['datetime', 'string', MOMENT, new Date(0)],
    ['datetime', 'bigint', MOMENT, new Date(-1)],
    ['datetime', 'datetime', MOMENT, new Date(0)],
  ];

  test.each(cases)("'%s' on %s holds for reads, writes and conditions", async (mapping, type, one, other) => {
    const things = await mapped(mapping, type);
    const row = await things.insert({ value: one });
    await things.insertMany([{ value: other }, { value: null }]);
    expect(row.value).toEqual(one);
    expect(await things.getColumn('value')).toEqual([one, other, null]);
    expect(await things.search({ value: other }).getColumn('id')).toEqual([2]);
    expect(await things.search({ value: [one, null] }).getColumn('id')).toEqual([1, 3]);
    expect((await row.update({ value: other })).value).toEqual(other);
    await things.upsert({ id: 2, value: one }, { on: ['id'] });
    expect((await things.findBy({ value: one })).id).toBe(2);
  });

  test("'json' on text stores objects as JSON", async () => {
    const things = await mapped('json', 'text');
    expect((await things.insert({ value: { list: [1, null] } })).value).toEqual({ list: [1, null] });
    expect(await engine.sql('select value from things')).toEqual([{ value: '{"list":[1,null]}' }]);
  });

  test("'string' on JSON gives its text", async () => {
    expect((await (await mapped('string', 'json')).insert({ value: '[1]' })).value).toBe('[1]');
  });

  test.each([
    ['number', 'bigint', '9007199254740993', /would round it/],
    ['number', 'string', '0.12345678901234567891', /would round it/],
    ['number', 'string', 'secret', /not a number/],
    ['bigint', 'decimal(6, 2)', '1.50', /has a fraction/],
    ['boolean', 'string', 'secret', /not a number/],
    ['json', 'text', '{secret', /malformed/],
    ['datetime', 'string', 'secret', /not a date/],
  ])(
    "'%s' on %s cannot read %s, and names the column but not the value",
    async (mapping, type, value, reason) => {
      const things = await mapped(mapping, type);
      await engine.sql(`insert into things (value) values ('${value}')`);
      const error = await things.all().catch((thrown) => thrown);
      expect(error).toBeInstanceOf(ChainsetError);
      expect(error.message).toMatch(reason);
      expect(error.message).toContain('things.value');
      expect(error.message).not.toContain(value);
    },
  );

  test('a codec follows its column through aliases, joins, subqueries and relationships', async () => {
    const things = await mapped(csv, 'string');
    const row = await things.insert({ value: ['a', 'b'] });
    await things.insert({ value: null });
    expect(await engine.sql('select value from things order by id')).toEqual([
      { value: 'a,b' },
      { value: null },
    ]);
    const found = [
      await things.select({ other: 'value' }).singleValue(),
      await things.joinRelated('same').select('same.value').singleValue(),
      (await things.from(things.limit(1)).one()).value,
      await things.max('value'),
      (await things.stream().toArray())[0].value,
      (await row.same().one()).value,
      (
        await things
          .prefetch({ same: (rs) => rs.limit(1) })
          .plain()
          .all()
      )[0].same[0].value,
    ];
    expect(found).toEqual(found.map(() => ['a', 'b']));
    expect(await things.getColumn('value')).toEqual([['a', 'b'], null]);
  });

  test('a codec encodes the instances in a condition', async () => {
    const things = await mapped({ encode: (url) => url.href, decode: (text) => new URL(text) }, 'string');
    await things.insertMany(['a', 'b'].map((path) => ({ value: new URL(`file:///${path}`) })));
    const wanted = new URL('file:///b');
    expect(await things.search({ value: wanted }).getColumn('id')).toEqual([2]);
    expect(await things.has('same', { value: { notIn: [wanted] } }).getColumn('id')).toEqual([1]);
  });

  test('aggregates have the mapped type, and toJSON gives a bigint as a string', async () => {
    const things = await mapped('bigint', 'bigint');
    expect(await things.sum('value')).toBe(0n);
    await things.insertMany([{ value: 2n ** 62n }, { value: 1 }]);
    expect([await things.sum('value'), await things.min('value')]).toEqual([2n ** 62n + 1n, 1n]);
    expect(JSON.stringify(await things.prefetch('same').find(2))).toBe(
      '{"id":2,"value":"1","same":[{"id":2,"value":"1"}]}',
    );
    const nested = await things.prefetch({ same: (rs) => rs.plain().prefetch('same') }).find(2);
    expect(JSON.parse(JSON.stringify(nested)).same[0].same[0].value).toBe('1');
  });
});
