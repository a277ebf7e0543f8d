import { Schema } from 'chainset';
import { describeEngines } from '../support';
import { counted, inTurn } from './library';

const UUIDS = ['1', '2', 'a'].map((digit) => `${digit.repeat(8)}-0000-4000-8000-00000000000${digit}`);
const AWKWARD = ['', `"quoted' \\ [1]`, 'null', '漢字😀', 'x'.repeat(250), '1', '01'];
const moments = ['.000001', '.000002', '.5', ''].map((fraction) => `2021-03-14 02:30:00${fraction}`);
const each = (type) => ({ default: type });

/** A type on each engine that has it, and keys that differ from each other. */
const KEYS: [string, Record<string, string>, unknown[]][] = [
  ['text', each('string'), AWKWARD],
  ['short text', each('string'), AWKWARD.filter(({ length }) => length < 20)],
  ['fixed text', each('char(5)'), ['a', 'ab', 'abcde']],
  [
    'binary',
    each('binary'),
    [[0xff], [0xfe], [0xff, 0], [0], [0x5c, 0x78]].map((bytes) => Buffer.from(bytes)),
  ],
  ['uuid', { mysql: 'char(36)', default: 'uuid' }, UUIDS],
  ['big', each('bigint'), [2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n), 0n]],
  ['unsigned', { mysql: 'bigint unsigned' }, [2n ** 64n - 1n, 2n ** 64n - 2n, 1n]],
  ['decimal', each('decimal(10, 2)'), ['1.10', '1.01', '11', '-0.5']],
  [
    'long decimal',
    { postgres: 'decimal(25, 2)', mysql: 'decimal(25, 2)' },
    ['1', '2', '3'].map((n) => `1234567890123456789.0${n}`),
  ],
  ['float', each('float'), [0.1, 0.3, 1e10]],
  ['boolean', each('boolean'), [true, false]],
  ['date', each('date'), ['2020-02-29', '2020-03-01', '1969-12-31']],
  ['datetime', each('datetime'), moments],
  ['timestamp', { mysql: 'timestamp(6)', default: 'timestamptz' }, moments],
];

const schema = new Schema()
  .table('parents', { pk: 'k' })
  .table('children', { autoPk: 'id' })
  .oneToMany('parents.k', 'children.k', 'parent')
  .manyToMany('parents.k', ['links.a', 'links.b'], 'parents.k', ['follows', 'followers']);

describeEngines('keys', (engine) => {
  async function create(type, childType = type) {
    await engine.createTable('parents', { k: `${type} primary key`, n: 'integer' });
    await engine.createTable('children', { id: 'id', k: childType, n: 'integer' });
    await engine.createTable('links', { a: childType, b: childType });
    return engine.connect({ schema }) as any;
  }

  /** Each row's related `n`s: alone, batched, loaded ahead and prefetched. */
  async function expectRelated(db, table, name, expected) {
    const rows = () => db.table(table).orderBy('n');
    const read = (row) => row.related(name).getColumn('n');
    const alone = await inTurn(expected, async (_, i) => read(await rows().offset(i).single()));
    const batched = await counted(engine, async () => Promise.all((await rows().all()).map(read)));
    const ahead = await inTurn(await rows().all(), read);
    const prefetched = await inTurn(
      await rows()
        .prefetch({ [name]: (rs) => rs.limit(9) })
        .all(),
      read,
    );
    expect({ alone, batched, ahead, prefetched }).toEqual({
      alone: expected,
      batched: [expected, 2],
      ahead: expected,
      prefetched: expected,
    });
  }

  for (const [label, types, keys] of KEYS) {
    const type = types[engine.name] ?? types.default;
    if (!type) continue;
    test(`${label} keys pair rows, and find them for writes`, async () => {
      const db = await create(type);
      const parents = await db.table('parents').insertMany(
        keys.map((k, n) => ({ k, n })),
        { returning: true },
      );
      for (const [n, parent] of parents.entries()) {
        await parent.insertRelated('children', { n });
        await parent.link('follows', parents[(n + 1) % keys.length]);
        expect((await parent.update({ n })).n).toBe(n);
      }
      const same = keys.map((_, n) => [n]);
      await expectRelated(db, 'parents', 'children', same);
      await expectRelated(db, 'children', 'parent', same);
      await expectRelated(
        db,
        'parents',
        'follows',
        same.map(([n]) => [(n + 1) % keys.length]),
      );
      expect(await parents[1].delete()).toBe(true);
      expect(await db.table('children').hasNo('parent').getColumn('n')).toEqual([1]);
    });
  }

  test('the database pairs keys under its collation', async () => {
    if (engine.name === 'postgres')
      await engine.sql(
        `create collation blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`,
      );
    const db = await create(
      `string collate ${engine.pick({ sqlite: 'nocase', postgres: 'blind', mysql: 'utf8mb4_general_ci' })}`,
    );
    await engine.sql(`insert into parents values ('ann', 0), ('Bob', 1), ('cy', 2)`);
    await engine.sql(
      `insert into children (k, n) values ('ANN', 0), ('bob', 1), ('ann', 2), (null, 3), ('di', 4)`,
    );
    await engine.sql(`insert into links values ('ann', 'BOB'), ('ANN', 'bob'), ('CY', 'Ann')`);
    await expectRelated(db, 'parents', 'children', [[0, 2], [1], []]);
    await expectRelated(db, 'children', 'parent', [[0], [1], [0], [], []]);
    await expectRelated(db, 'parents', 'follows', [[1], [], [0]]);
  });

  test('the two sides may have different types', async () => {
    const db = await create('smallint', 'bigint');
    await engine.sql('insert into parents values (1, 0), (2, 1)');
    await engine.sql(
      'insert into children (k, n) values (2, 0), (70000, 1), (9223372036854775807, 2), (1, 3)',
    );
    await expectRelated(db, 'children', 'parent', [[1], [], [], [0]]);
  });

  test('a key with a codec is used as it is stored', async () => {
    const db = await create('binary');
    const k = { encode: (text) => Buffer.from(text, 'hex'), decode: (bytes) => bytes.toString('hex') };
    db.schema.table('parents', { columns: { k } });
    await db.table('parents').insertMany(['ff', 'fe'].map((key, n) => ({ k: key, n, children: [{ n }] })));
    await expectRelated(db, 'parents', 'children', [[0], [1]]);
    await expectRelated(db, 'children', 'parent', [[0], [1]]);
    expect((await (await db.table('parents').find('fe')).update({ n: 5 })).toJSON()).toEqual({
      k: 'fe',
      n: 5,
    });
  });

  test('a Date that the relationship would fill in may be given too', async () => {
    const db = await create('datetime');
    const parent = await db.table('parents').insert({ k: new Date(1500) });
    expect((await parent.children().insert({ k: new Date(1500) })).k).toEqual(new Date(1500));
    await expect(parent.children().insert({ k: new Date(1501) })).rejects.toThrow(/another value/);
  });

  test('a composite key needs all of its parts', async () => {
    const key = { shop: 'integer', code: 'varchar(20)' };
    await engine.createTable('orders', { ...key, n: 'integer' }, ['primary key (shop, code)']);
    await engine.createTable('items', { id: 'id', ...key, n: 'integer' });
    await engine.createTable('pairs', { ...key, other_shop: 'integer', other_code: 'varchar(20)' });
    const order = ['orders.shop', 'orders.code'];
    const db: any = engine.connect({
      schema: new Schema()
        .table('orders', { pk: ['shop', 'code'] })
        .table('items', { autoPk: 'id' })
        .oneToMany(order, ['items.shop', 'items.code'], 'order')
        .manyToMany(
          order,
          [
            ['pairs.shop', 'pairs.code'],
            ['pairs.other_shop', 'pairs.other_code'],
          ],
          order,
          ['twins'],
        ),
    });
    const orders = db.table('orders').orderBy('n');
    const [a, b] = await orders.insertMany(
      [
        { shop: 1, code: '11', n: 0, items: [{ n: 0 }, { n: 1 }] },
        { shop: 11, code: '1', n: 1, items: [{ n: 2 }] },
        { shop: 1, code: '1', n: 2 },
      ],
      { returning: true },
    );
    await db.table('items').insertMany([
      { shop: 1, n: 3 },
      { shop: 11, code: '11', n: 4 },
    ]);
    await a.link('twins', b);
    await expectRelated(db, 'orders', 'items', [[0, 1], [2], []]);
    await expectRelated(db, 'items', 'order', [[0], [0], [1], [], []]);
    await expectRelated(db, 'orders', 'twins', [[1], [], []]);
    expect(await orders.limit(1).items().count()).toBe(2);
    expect(await orders.twins().getColumn('n')).toEqual([1]);
    expect(await orders.hasNo('items').getColumn('n')).toEqual([2]);
    expect(await orders.selectCount({ twin: 'twins' }).getColumn('twin')).toEqual([1, 0, 0]);
    expect(await orders.joinRelated('items').count()).toBe(3);
    expect((await (await orders.find(11, '1')).update({ code: '2' })).toJSON()).toEqual({
      shop: 11,
      code: '2',
      n: 1,
    });
  });

  if (engine.name !== 'sqlite') return;

  test('moments that another program stored keep their spelling', async () => {
    const db = await create('datetime');
    await engine.sql(`insert into parents values ('2020-01-01T00:00:00.000Z', 0), (1600000000000, 1)`);
    for (const parent of await db.table('parents').all())
      await (await parent.refresh()).children().insert({ n: parent.n });
    await expectRelated(db, 'parents', 'children', [[0], [1]]);
    expect(await db.table('children').has('parent').count()).toBe(2);
  });

  test('links that differ only under their own collation give a row once', async () => {
    const db = await create('string collate nocase', 'string');
    await engine.sql(`insert into parents values ('ann', 0), ('bob', 1)`);
    await engine.sql(`insert into links values ('ann', 'BOB'), ('ann', 'bob')`);
    await expectRelated(db, 'parents', 'follows', [[1], []]);
  });
});
