import { setTimeout as sleep } from 'node:timers/promises';
import { NotFoundError, Schema, TimeoutError, UndefinedColumnError, sql } from 'chainset';
import { describeEngines } from '../support';

const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i + 1);
const outcomeOf = (promise) => promise.catch((error) => error);

describeEngines(
  'finds made together',
  (engine) => {
    let allowed = 0;
    const schema = new Schema()
      .table('items', { pk: 'id' })
      .table('codes', { pk: 'code' })
      .table('cells', { pk: ['x', 'y'] })
      .table('files', { pk: 'id', tenant: 'org', scopes: { allowed: () => ({ id: { '<=': allowed } }) } })
      .oneToMany('items.id', 'cells.x', 'item');
    const open = (options = {}): any => engine.connect({ schema, ...options });

    beforeAll(async () => {
      await engine.createTable('items', {
        id: 'integer primary key',
        n: 'integer',
        data: 'binary',
        meta: 'json',
      });
      await engine.createTable('codes', { code: 'varchar(20) primary key' });
      await engine.createTable('cells', { x: 'integer', y: 'varchar(5)' }, ['primary key (x, y)']);
      await engine.createTable('files', { id: 'integer primary key', org: 'integer' });
      const db = open();
      await db
        .table('items')
        .insertMany(range(60).map((id) => ({ id, n: id % 3, data: Buffer.of(id), meta: { id } })));
      await db.table('codes').insertMany(['a', 'B', '7', "'\\", 'é'].map((code) => ({ code })));
      await db.table('cells').insertMany(
        range(4).flatMap((x) => [
          { x, y: 'a' },
          { x, y: 'b' },
        ]),
      );
      await db
        .unscoped('tenant')
        .table('files')
        .insertMany(range(4).map((id) => ({ id, org: id % 2 })));
    });

    test('take one statement, also as the first of a process', async () => {
      const db = open();
      const rows = await Promise.all(range(100).map((id) => db.table('items').find(id)));
      expect(rows.map((row) => row?.id)).toEqual(range(100).map((id) => (id <= 60 ? id : undefined)));
      expect(Object.keys(rows[0])).toEqual(['id', 'n', 'data', 'meta']);
      expect(engine.queries).toHaveLength(1);
    });

    test.each([
      [
        'items',
        [1, '2', 3n, '03', '4abc', 5.5, 2 ** 40, '9007199254740993', -1, true, null, 1].map((id) => [id]),
      ],
      [
        'codes',
        ['a', 'A', 'a ', 'b', 'B', 7, '7', "'\\", 'e', 'é', '', 'a\0', '\ud800', 'a'].map((code) => [code]),
      ],
      ['codes', [[7], [0], [8]]],
      [
        'cells',
        [
          [1, 'a'],
          ['1', 'b'],
          [2, 'A'],
          [9, 'a'],
          [1, 'a'],
          [2 ** 40, 'a'],
        ],
      ],
    ])('get what each gets alone, from %s', async (table, keys: unknown[][]) => {
      const db = open();
      const find = (key) => outcomeOf(db.table(table).find(...key));
      const cold = await Promise.all(keys.map(find));
      const alone: unknown[] = [];
      for (const key of keys) alone.push(await find(key));
      expect(alone.some(Boolean)).toBe(true);
      expect(cold).toEqual(alone);
      expect(await Promise.all(keys.map(find))).toEqual(alone);
      expect(await db.transaction(() => Promise.all(keys.map(find)))).toEqual(alone);
    });

    test('are gathered by text and composite keys, and through findBy and findOrThrow', async () => {
      const db = open();
      const [codes, cells] = [db.table('codes'), db.table('cells')];
      const finds = [
        codes.find('a'),
        cells.find(1, 'a'),
        codes.findOrThrow('z'),
        cells.findBy({ y: 'b', x: 2 }),
      ];
      expect(await Promise.all(finds.map(outcomeOf))).toEqual([
        { code: 'a' },
        { x: 1, y: 'a' },
        expect.any(NotFoundError),
        { x: 2, y: 'b' },
      ]);
      expect(engine.queries).toHaveLength(2);
    });

    if (engine.name === 'postgres') {
      test('keep a plan only where the key is their one condition', async () => {
        const db = open({ pool: { max: 1 } });
        const kept = async (items) => {
          const rows = await Promise.all(range(50).map((id) => items.find(id)));
          expect(rows.map(({ id }) => id)).toEqual(range(50));
          const { sql } = engine.queries.at(-1)!;
          return (
            await db.select('select statement from pg_prepared_statements').getColumn('statement')
          ).includes(sql);
        };
        expect(await kept(db.table('items'))).toBe(true);
        expect(await kept(db.table('items').search({ n: { '<': 3 } }))).toBe(false);
      });

      test.each([8, 50])('stop scanning a table that has grown, with %d keys', async (count) => {
        const table = `growing${count}`;
        await engine.sql(`create table ${table} (id integer primary key) with (autovacuum_enabled = off)`);
        await engine.sql(`insert into ${table} select generate_series(1, 100); analyze ${table}`);
        const db = open({ schema: new Schema().table(table, { pk: 'id' }), pool: { max: 1 } });
        const findAll = () => Promise.all(range(count).map((id) => db.table(table).find(id)));
        for (let i = 0; i < 12; i++) await findAll();
        await engine.sql(`insert into ${table} select generate_series(101, 50000)`);
        await sleep(1100);
        await findAll();
        const { sql } = engine.queries.at(-1)!;
        const kept = 'select generic_plans, custom_plans from pg_prepared_statements where statement = ?';
        expect(await db.select(kept, [sql]).all()).toEqual([{ generic_plans: 0, custom_plans: 1 }]);
      });
    }

    test('share nothing, even for one key', async () => {
      const items = open().table('items');
      const [one, other, plain] = await Promise.all([items.find(1), items.find(1), items.plain().find(1)]);
      expect(one).not.toBe(other);
      one.data[0] = one.meta.id = 99;
      expect({ ...other }).toEqual({ id: 1, n: 1, data: Buffer.of(1), meta: { id: 1 } });
      expect(plain).toStrictEqual({ ...other });
      expect((await other.cells().all()).map(({ y }) => y)).toEqual(['a', 'b']);
    });

    test('keep their own conditions, columns and prefetches', async () => {
      const items = open().table('items').select('id');
      const rows = await Promise.all([
        items.search({ n: 1 }).find(1),
        items.search({ n: 2 }).find(1),
        items.search({ n: 1 }).find(2),
        items.select('n').find(2),
        ...[3, 4].map((id) => items.prefetch('cells').plain().find(id)),
      ]);
      const withCells = (id) => ({ id, cells: ['a', 'b'].map((y) => ({ x: id, y })) });
      expect(rows).toEqual([{ id: 1 }, undefined, undefined, { n: 2 }, withCells(3), withCells(4)]);
      expect(engine.queries).toHaveLength(5);
    });

    test('keep the scopes of their view, as they were when each was made', async () => {
      const db = open();
      const [odd, even] = [1, 0].map((tenant) => db.withContext({ tenant }).table('files'));
      allowed = 2;
      const finds = [odd.find(1), odd.find(2), odd.find(3), even.find(1), even.find(2)];
      allowed = 4;
      finds.push(odd.find(3));
      allowed = 0;
      expect((await Promise.all(finds)).map((row) => row?.id)).toEqual([
        1,
        undefined,
        undefined,
        undefined,
        2,
        3,
      ]);
    });

    test('are gathered while they wait for a connection', async () => {
      const db = open({ pool: { max: 1 } });
      const finds: Promise<any>[] = [];
      await db.transaction(async () => {
        await db.table('items').count();
        for (const id of range(5)) {
          finds.push(db.outsideTransaction(() => db.table('items').find(id)));
          await new Promise(setImmediate);
        }
      });
      expect((await Promise.all(finds)).map(({ id }) => id)).toEqual(range(5));
      expect(engine.queries.filter(({ sql }) => /\bitems\b/.test(sql))).toHaveLength(2);
    });

    test.each(['a transaction', 'a pool of one'])(
      'do not pass a write that came between, in %s',
      async (where) => {
        const db = open({ pool: { max: 1 } });
        const items = db.table('items');
        await items.search({ id: 60 }).update({ n: 0 });
        const find = async () => (await items.find(60)).n;
        const work = () =>
          Promise.all([find(), find(), find(), items.search({ id: 60 }).update({ n: 5 }), find(), find()]);
        expect(await (where === 'a transaction' ? db.transaction(work) : work())).toEqual([0, 0, 0, 1, 5, 5]);
      },
    );

    test("do not see another task's transaction", async () => {
      const db = open();
      const items = db.table('items');
      const rows = await db.transaction(async () => {
        await items.search({ id: 59 }).update({ n: 77 });
        const outside = () => db.outsideTransaction(() => items.find(59));
        return Promise.all([outside(), items.find(59), items.find(59), outside()]);
      });
      expect(rows.map(({ n }) => n)).toEqual([2, 77, 77, 2]);
    });

    test('each have their own timeout and signal', async () => {
      const db = open({ pool: { max: 1 } });
      const items = db.table('items');
      const controller = new AbortController();
      const [patient, later] = await db.transaction(async () => {
        await items.count();
        const outside = (rs, id) => outcomeOf(db.outsideTransaction(() => rs.find(id)));
        const finds = [
          outside(items.timeout(600), 1),
          outside(items.signal(controller.signal), 2),
          outside(items, 3),
        ];
        await sleep(200);
        const joiner = outside(items.timeout(600), 4);
        controller.abort('enough');
        expect(await Promise.all(finds.slice(0, 2))).toEqual([expect.any(TimeoutError), 'enough']);
        return [finds[2], joiner];
      });
      expect([(await patient).id, (await later).id]).toEqual([3, 4]);
    });

    test('each get an error of their own', async () => {
      const wrong = open().table('items').select('nothing');
      const [one, other] = await Promise.all([1, 2].map((id) => outcomeOf(wrong.find(id))));
      expect([one, other]).toEqual([expect.any(UndefinedColumnError), expect.any(UndefinedColumnError)]);
      expect(one).not.toBe(other);
    });

    test('run apart if they have SQL of their own', async () => {
      const items = open()
        .table('items')
        .select({ twice: sql`id * 2` });
      expect(await Promise.all([1, 2].map((id) => items.find(id)))).toEqual([{ twice: 2 }, { twice: 4 }]);
      expect(engine.queries).toHaveLength(2);
    });
  },
  ['postgres', 'mysql'],
);
