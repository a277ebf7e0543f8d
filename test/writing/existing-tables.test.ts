import { randomBytes } from 'node:crypto';
import { DatabaseError, Schema, encrypted, sql } from 'chainset';
import { describeEngines } from '../support';
import { numbered } from './helpers';

describeEngines('writing back what was read', (engine) => {
  test('a value equal to the one read is stored as it was', async () => {
    await engine.createTable('things', {
      id: engine.pick({ postgres: 'integer generated always as identity primary key', default: 'id' }),
      at: 'datetime',
      doc: 'json',
      side: 'integer',
      area: 'integer generated always as (side * side) stored',
    });
    await engine.sql(
      `insert into things (at, doc, side) values ('2020-01-01 10:00:00.123456', '{"n": 9007199254740993}', 2)`,
    );
    const stored = () => engine.sql("select concat(at, ' ', doc) as text from things");
    const before = await stored();
    const row: any = await engine
      .connect({ schema: new Schema().table('things', { pk: 'id' }) })
      .table('things')
      .find(1);
    await engine.sql("update things set doc = '1'");
    expect((await row.update({ ...row, side: 3 })).area).toBe(9);
    expect(await stored()).toEqual(before);
    expect((await row.update({ area: 9 })).side).toBe(3);
    await expect(row.update({ area: 1 })).rejects.toThrow(DatabaseError);
    row.doc.n = 1;
    await row.update({ ...row });
    expect((await row.refresh()).doc).toEqual({ n: 1 });
  });

  test('a value that cannot go back as it was read is still written where the row has another by now', async () => {
    const odd = engine.pick({
      mysql: { place: 'point', legacy: 'varchar(9) character set cp932' },
      default: {},
    });
    await engine.createTable('odd', { id: 'integer primary key', word: 'string', doc: 'json', ...odd });
    const table: any = engine.connect({ schema: new Schema().table('odd', { pk: 'id' }) }).table('odd');
    const values = {
      word: 'a\ufffd',
      doc: { price: 19.9 },
      ...('place' in odd && { place: { x: 1, y: 2 } }),
    };
    const row = await table.insert({ id: 1, ...values });
    await table.update(Object.fromEntries(Object.keys(values).map((name) => [name, null])));
    await row.update(values);
    expect(await table.find(1)).toMatchObject(values);
    if (!('place' in odd)) return;
    await engine.sql("update odd set legacy = _cp932 x'8790'");
    (await row.refresh()).place.x = 5;
    await row.update({ ...row });
    expect(await engine.sql('select hex(legacy) as bytes, st_x(place) as x from odd')).toEqual([
      { bytes: '8790', x: 5 },
    ]);
  });

  test('an encrypted value is encrypted afresh', async () => {
    await engine.createTable('secrets', { id: 'id', word: 'text' });
    const keys = { old: randomBytes(32), fresh: randomBytes(32) };
    const open = (word: unknown): any =>
      engine
        .connect({ schema: new Schema().table('secrets', { autoPk: 'id', columns: { word } as any }) })
        .table('secrets');
    await open(encrypted({ keys, current: 'old' })).insert({ word: 'hush' });
    const row = await open(encrypted({ keys, current: 'fresh' })).find(1);
    await row.update({ ...row });
    expect(
      await open(encrypted({ keys: { fresh: keys.fresh }, current: 'fresh' })).getColumn('word'),
    ).toEqual(['hush']);
  });
});

describeEngines('values that read their own table', (engine) => {
  test.each(['integer primary key', 'integer'])('see it as it was, with an id that is "%s"', async (id) => {
    await engine.createTable('counts', { id, n: 'integer' });
    const counts = engine.connect().table('counts');
    await counts.insertMany(numbered(3, (n) => ({ id: n, n })));
    const most = counts.select({ most: sql`max(n) + 1` });
    await counts.insert({ id: 4, n: most });
    await counts.search({ id: [1, 2] }).update({ n: most });
    expect(await counts.orderBy('id').getColumn('n')).toEqual([5, 5, 3, 4]);
    if (id === 'integer') return;
    await counts.update({ n: sql`(select sum(n) from counts as other where other.id <= me.id)` });
    expect(await counts.orderBy('id').getColumn('n')).toEqual([5, 10, 13, 17]);
  });
});

describeEngines('the writes under camelCase', (engine) => {
  test('take the names in code, and keep a rule under its stored name too', async () => {
    await engine.createTable('page_hits', {
      hit_id: 'id',
      org_id: 'integer',
      page_name: 'varchar(9) unique',
      hit_count: 'integer',
      lastSeen: 'datetime',
    });
    const seen: unknown[] = [];
    const afterWrite = (changes: any[]) => void seen.push(...changes.map(({ after }) => after.hitCount));
    for (const rules of [{}, { tenant: 'orgId', timestamps: { updated: 'lastSeen' }, afterWrite }]) {
      const schema: any = new Schema().table('pageHits', { autoPk: 'hitId', ...rules });
      const hits: any = engine
        .connect({ schema, camelCase: true })
        .withContext({ tenant: 1 })
        .table('pageHits');
      await engine.sql('delete from page_hits');
      const update = ({ stored, incoming }: any) => ({
        hitCount: sql`${stored.hitCount} + ${incoming.hitCount}`,
        lastSeen: stored.lastSeen,
      });
      for (const where of [{}, { hitCount: 2 }])
        await hits.upsert({ pageName: 'a', hitCount: 2 }, { on: 'pageName', update, where });
      expect(
        await hits.updateMany([{ pageName: 'a', hitCount: sql`hit_count + 1`, lastSeen: null }], {
          on: 'pageName',
        }),
      ).toBe(1);
      expect(await hits.update({ hitCount: sql`hit_count * 2` }, { returning: true })).toMatchObject([
        { hitCount: 10 },
      ]);
      if ('tenant' in rules) await expect(hits.update({ org_id: 2 })).rejects.toThrow(/another tenant/);
    }
    expect(seen).toEqual([2, 4, 5, 10]);
  });
});

describeEngines('keys that the engine makes', (engine) => {
  const uuid = engine.pick({ postgres: 'gen_random_uuid()', mysql: 'uuid()', sqlite: 'hex(randomblob(16))' });

  test('a key from a default or a fragment comes back with its row', async () => {
    await engine.createTable('tokens', {
      id: `varchar(36) default (${uuid}) primary key`,
      n: 'integer',
      b: 'integer default 7',
    });
    const tokens = engine.connect().table('tokens').plain();
    const rows = [
      await tokens.insert({ n: 1 }),
      await tokens.insert({ n: 2, id: sql.unsafe(uuid) }),
      ...(await tokens.insertMany([{ n: 3 }, { n: 4, id: 'given' }, { n: 5 }], { returning: true })),
    ];
    expect(rows).toEqual(await tokens.orderBy('n').all());
  });

  test("on MySQL, a key's default may read another column", async () => {
    if (engine.name !== 'mysql') return;
    await engine.createTable('derived', {
      s: 'varchar(5)',
      id: "varchar(9) default (concat(s, 'x')) primary key",
    });
    expect(await engine.connect().table('derived').insert({ s: 'q' })).toEqual({ s: 'q', id: 'qx' });
  });

  test('an insert keeps its hint', () => {
    const table = engine.connect().table('anything').hint('set_var(a = 1)');
    expect(table.insertSql({ n: 1 }).sql).toMatch(/^(insert )?\/\*\+ set_var/);
  });

  test('rows come back in order in few statements, and nested ones take a statement for each level', async () => {
    for (const name of ['roots', 'boughs', 'leaves'])
      await engine.createTable(name, { id: 'id', up: 'integer', n: 'integer' });
    const db: any = engine.connect();
    db.schema.oneToMany('roots.id', 'boughs.up').oneToMany('boughs.id', 'leaves.up');
    const tree = { boughs: numbered(5, (n) => ({ n, leaves: [{ n }, { n }] })) };
    const sent = await engine.queriesOf(() => db.table('roots').insert(tree));
    expect(sent.filter(({ sql: text }) => text.startsWith('insert'))).toHaveLength(3);
    expect(await db.table('leaves').innerJoin('boughs', { up: 'id', n: 'n' }).count()).toBe(10);
    const rows = await db.table('roots').insertMany(
      numbered(1500, (n) => ({ n })),
      { returning: true },
    );
    expect(rows.map(({ id, n }: any) => id - n)).toEqual(Array(1500).fill(1));
    expect(engine.queries.length).toBeLessThan(35);
  });

  test('a key that * leaves out serves the methods of a row', async () => {
    if (engine.name === 'postgres') return;
    const pk = engine.pick({ sqlite: 'rowid', default: 'id' });
    await engine.createTable('bare', {
      n: 'integer',
      ...(pk === 'id' && { id: 'integer auto_increment invisible primary key' }),
    });
    const bare: any = engine.connect({ schema: new Schema().table('bare', { pk }) }).table('bare');
    const rows = [await bare.insert({ n: 1 }), await bare.insert({ n: 1 })];
    expect({ ...(await (await rows[1].update({ n: 2 })).update({ n: 3 })) }).toEqual({ n: 3 });
    const [updated] = await bare.search({ n: 1 }).update({ n: 4 }, { returning: true });
    expect([await updated.delete(), await bare.getColumn('n')]).toEqual([true, [3]]);
  });
});

describeEngines(
  'a view with INSTEAD OF triggers',
  (engine) => {
    test('takes updates and deletes, and counts them', async () => {
      await engine.createTable('back', { id: 'integer primary key', n: 'integer' });
      await engine.sql('insert into back values (1, 0), (2, 0), (3, 0), (4, 0)');
      await engine.sql('create view front as select * from back');
      await engine.sql(
        'create trigger front_update instead of update on front begin update back set n = new.n * 2 where id = old.id; end',
      );
      await engine.sql(
        'create trigger front_delete instead of delete on front begin delete from back where id = old.id; end',
      );
      const front: any = engine.connect({ schema: new Schema().table('front', { pk: 'id' }) }).table('front');
      expect(await front.search({ id: [1, 2] }).update({ n: sql`me.n + 1` })).toBe(2);
      expect((await (await front.find(3)).update({ n: 5 })).n).toBe(10);
      expect(await front.updateMany([{ id: 2, n: 3 }])).toBe(1);
      expect([await front.orderBy('-id').limit(1).delete(), await (await front.find(1)).delete()]).toEqual([
        1,
        true,
      ]);
      expect(await front.arrays()).toEqual([
        [2, 6],
        [3, 10],
      ]);
    });
  },
  ['sqlite'],
);

describeEngines(
  'tables with triggers and rights',
  (engine) => {
    test('a row that a trigger stores elsewhere is inserted', async () => {
      await engine.sql(`create table events (id serial primary key, n int, b int default 7);
        create table late_events () inherits (events);
        create function divert() returns trigger language plpgsql as 'begin insert into late_events select new.*; return null; end';
        create trigger divert before insert on events for each row execute function divert()`);
      const events = engine.connect().table('events');
      expect([await events.insert({ id: 9, n: 1 }), await events.insert({ n: 2 })]).toEqual([
        { id: 9, n: 1, b: 7 },
        { n: 2 },
      ]);
      expect(await events.insertMany([{ id: 10 }, { id: 11 }], { returning: true })).toMatchObject([
        { id: 10, b: 7 },
        { id: 11, b: 7 },
      ]);
      expect(await events.count()).toBe(4);
    });

    test('a role that may insert and not select is pointed to insertMany', async () => {
      const role = `${engine.databaseName}_writer`;
      await engine.createTable('inbox', { n: 'integer' });
      await engine.sql(`create role ${role}; grant insert on inbox to ${role}`);
      engine.defer(() => engine.sql(`drop owned by ${role}; drop role ${role}`));
      const db = engine.connect();
      const asWriter = (work: () => unknown) =>
        db.transaction(async () => [await db.execute(`set local role ${role}`), await work()]);
      await expect(asWriter(() => db.table('inbox').insert({ n: 1 }))).rejects.toThrow(/insertMany/);
      await asWriter(() => db.table('inbox').insertMany([{ n: 2 }]));
      expect(await engine.sql('select n from inbox')).toEqual([{ n: 2 }]);
    });
  },
  ['postgres'],
);

describeEngines(
  'a system-versioned table',
  (engine) => {
    test('is upserted by its declared keys', async () => {
      await engine.sql(`create table prices (id int primary key, code int unique, n int,
        since timestamp(6) generated always as row start, till timestamp(6) generated always as row end,
        period for system_time (since, till)) with system versioning`);
      const prices: any = engine
        .connect({ schema: new Schema().table('prices', { pk: 'id' }) })
        .table('prices');
      for (const [n, on] of ['id', 'id', 'code'].entries())
        await prices.upsert({ id: 1, code: 1, n }, { on });
      const row = await prices.find(1);
      expect((await row.update({ ...row, n: row.n + 1 })).n).toBe(3);
    });
  },
  ['mariadb'],
);
