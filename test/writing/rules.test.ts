import { NotFoundError, Schema, StaleRowError, UniqueViolationError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

const LONG_AGO = new Date('2001-01-01T00:00:00Z');

describeEngines("writes under a table's rules", (engine) => {
  let db: any, posts: any, all: any;
  const schema = () =>
    new Schema().table('posts', {
      pk: 'id',
      tenant: 'org',
      softDelete: 'gone',
      version: 'version',
      timestamps: { created: 'made', updated: 'changed' },
      scopes: { visible: [{ title: null }, { title: { '!=': 'draft' } }] },
      hidden: ['token'],
    });
  const column = (name: string) => all.orderBy('id').getColumn(name);
  const isRecent = (at: Date) => Math.abs(+at - Date.now()) < 60_000;

  beforeAll(() =>
    engine.createTable('posts', {
      id: 'integer primary key',
      org: 'integer',
      title: 'string',
      token: 'string',
      version: 'integer default 1',
      gone: 'datetime',
      made: 'datetime',
      changed: 'datetime',
    }),
  );
  beforeEach(async () => {
    db = engine.connect({ schema: schema() });
    posts = db.withContext({ tenant: 1 }).table('posts');
    all = engine.connect().table('posts');
    await all.delete();
    const old = { title: 'old', made: LONG_AGO, changed: LONG_AGO };
    await all.insertMany([
      { id: 1, org: 1, ...old },
      { id: 2, org: 1, ...old },
      { id: 3, org: 1, ...old, gone: LONG_AGO },
      { id: 4, org: 2, ...old },
    ]);
  });

  test('every insert fills in the tenant and the timestamps', async () => {
    const row = await posts.insert({ id: 5, token: 'secret' });
    await posts.insertMany([{ id: 6 }, { id: 7 }]);
    await posts.upsert({ id: 8, org: '1' }, { on: 'id' });
    await posts.findOrInsert({ id: 9 });
    await db.table('posts').unscoped('tenant').insert({ id: 10, org: 3, made: LONG_AGO });
    expect([row.made, 'token' in row]).toEqual([row.changed, false]);
    expect((await column('org')).slice(4)).toEqual([1, 1, 1, 1, 1, 3]);
    expect((await column('made')).slice(4).map(isRecent)).toEqual([true, true, true, true, true, false]);
  });

  test('another tenant, a fragment or no tenant is refused before any SQL', async () => {
    const row = await posts.find(1);
    const spellings = engine.name === 'postgres' ? [] : [{ ORG: 2 }];
    const sent = await engine.queriesOf(async () => {
      for (const bad of [{ org: 2 }, { org: null }, { org: [1] }, { org: sql`1` }, ...spellings]) {
        for (const attempt of [
          () => posts.insert({ id: 5, ...bad }),
          () => posts.insertMany([{ id: 5 }, { id: 6, ...bad }]),
          () => posts.update(bad),
          () => posts.updateMany([{ id: 1, ...bad }]),
          () => posts.upsert({ id: 1, ...bad }, { on: 'id' }),
          () => posts.upsert({ id: 1 }, { on: 'id', update: bad }),
          () => posts.findOrInsert({ id: 5 }, bad),
          () => row.update(bad),
          async () => posts.insertSql(bad),
        ])
          await expect(attempt()).rejects.toThrow(UsageError);
      }
      await expect(db.table('posts').insert({ id: 5, org: 1 })).rejects.toThrow(UsageError);
      await expect(db.table('posts').delete({ returning: true })).rejects.toThrow(UsageError);
      await expect(posts.unscoped('tenant').insert({ id: 5 })).rejects.toThrow(/must give "org"/);
    });
    expect(sent).toEqual([]);
  });

  test('a tenant that its column would convert is refused', async () => {
    for (const tenant of ['1.6', 1.6, true]) {
      const table = db.withContext({ tenant }).table('posts');
      await expect(table.insert({ id: 5 })).rejects.toThrow(UsageError);
      await expect(table.upsert([{ id: 5 }, { id: 6 }], { on: 'id' })).rejects.toThrow(UsageError);
    }
    expect((await db.withContext({ tenant: '2' }).table('posts').insert({ id: 5 })).org).toBe(2);
  });

  test('nested rows need their tenant before any SQL, and a tree is restored as it was deleted', async () => {
    await engine.createTable('nodes', { id: 'integer primary key', up: 'integer', gone: 'datetime' });
    db.schema
      .table('nodes', { pk: 'id', softDelete: 'gone' })
      .oneToMany('nodes.id', 'nodes.up', ['kids', 'parent'])
      .oneToMany('nodes.id', 'posts.id');
    const nodes = db.table('nodes');
    const refused = () =>
      expect(nodes.insert({ id: 1, kids: [{ id: 2, posts: [{}] }] })).rejects.toThrow(/tenant/);
    expect(await engine.queriesOf(refused)).toEqual([]);
    const root = await nodes.insert({ id: 1, kids: [{ id: 2, kids: [{ id: 3 }] }] });
    const below = root.relatedRecursively('kids');
    expect([await below.delete(), await below.restore()]).toEqual([2, 2]);
  });

  test('a row out of scope is neither changed nor shown', async () => {
    for (const id of [3, 4]) {
      for (const options of [{}, { update: [] }, { returning: true }, { where: { title: 'none' } }])
        await expect(
          posts.upsert([{ id: 1, title: 'new' }, { id: 7 }, { id, title: 'new' }], { on: 'id', ...options }),
        ).rejects.toThrow(UniqueViolationError);
      await expect(posts.findOrInsert({ id })).rejects.toThrow(UniqueViolationError);
      const inSnapshot = db.transaction(() => posts.findOrInsert({ id }), { isolation: 'repeatable read' });
      await expect(inSnapshot).rejects.toThrow(UniqueViolationError);
      expect(await posts.updateMany([{ id, title: 'new' }])).toBe(0);
    }
    expect(await column('title')).toEqual(['old', 'old', 'old', 'old']);
    const revived = await posts.withDeleted().upsert({ id: 3, gone: null }, { on: 'id', returning: true });
    expect(revived).toMatchObject({ gone: null, version: 2 });
  });

  test('a write that takes its row out of scope still gives it', async () => {
    expect(await posts.search({ id: 1 }).update({ title: 'draft' }, { returning: true })).toMatchObject([
      { title: 'draft' },
    ]);
    const rows = await posts.upsert(
      [2, 5].map((id) => ({ id, title: 'draft' })),
      { on: 'id', returning: true },
    );
    expect(rows.map(({ id }: any) => id)).toEqual([2, 5]);
    expect((await (await rows[0].refresh()).update({ title: 'back' })).title).toBe('back');
  });

  test('a row is found by its key and the tenant, unless it was read without that', async () => {
    const [own, lifted] = [await posts.find(1), await posts.unscoped('tenant').find(2)];
    const inserted = await posts.unscoped('tenant').insert({ id: 5, org: 2 });
    await all.update({ org: 2 });
    await expect(own.update({ title: 'new' })).rejects.toThrow(NotFoundError);
    await expect(own.refresh()).rejects.toThrow(NotFoundError);
    expect(await own.delete({ force: true })).toBe(false);
    for (const row of [lifted, inserted]) for (const title of ['newer', 'new']) await row.update({ title });
    expect(await column('title')).toEqual(['old', 'new', 'old', 'old', 'new']);
  });

  test('delete marks rows, restore clears the mark, and force removes', async () => {
    expect(await posts.search({ id: 1 }).delete({ returning: true })).toMatchObject([
      { id: 1, gone: null, version: 1 },
    ]);
    expect([
      await posts.onlyDeleted().delete(),
      await posts.withDeleted().orderBy('-id').limit(1).delete(),
    ]).toEqual([0, 0]);
    expect((await column('gone')).map((at: any) => at && isRecent(at))).toEqual([true, null, false, null]);
    expect(await posts.withDeleted().orderBy('id').limit(2).restore()).toBe(1);
    expect(await posts.search({ id: 1 }).delete({ force: true })).toBe(1);
    expect(await posts.restore({ returning: true })).toMatchObject([{ id: 3, gone: null }]);
    await posts.delete();
    expect([await posts.delete({ force: true }), await posts.onlyDeleted().delete({ force: true })]).toEqual([
      0, 2,
    ]);
    expect(await column('id')).toEqual([4]);
  });

  test('a row deletes and restores itself in place', async () => {
    const [post, rival] = [await posts.find(1), await posts.find(1)];
    expect([await post.delete(), await post.delete(), await rival.delete(), isRecent(post.gone)]).toEqual([
      true,
      false,
      false,
      true,
    ]);
    await expect(rival.restore()).rejects.toThrow(StaleRowError);
    expect(await (await post.restore()).restore()).toMatchObject({ gone: null, version: 3 });
    await expect(rival.delete()).rejects.toThrow(StaleRowError);
    expect(await post.delete({ force: true })).toBe(true);
    await expect(post.restore()).rejects.toThrow(NotFoundError);
  });

  test('every update stamps the row, and never its creation', async () => {
    const made = new Date('2010-01-01');
    const row = await posts.find(1);
    for (const write of [
      () => row.update({ ...row }),
      () => posts.update({ title: 'new', made }),
      () => posts.updateMany([{ id: 1, title: 'new', made }]),
      () => posts.upsert({ id: 1, title: 'new', made }, { on: 'id' }),
      () => posts.upsert({ id: 1 }, { on: 'id', update: { title: 'new', made } }),
      () => posts.upsert({ id: 1 }, { on: 'id', update: ['changed'] }),
      () => posts.delete(),
      () => posts.restore(),
    ]) {
      await all.update({ changed: LONG_AGO });
      await write();
      const now = await all.findBy({ id: 1 });
      expect([now.made, isRecent(now.changed)]).toEqual([LONG_AGO, true]);
    }
    expect((await (await row.refresh()).update({ changed: made })).changed).toEqual(made);
    await posts.upsert({ id: 1, title: 'kept' }, { on: 'id', update: [] });
    expect(await all.findBy({ id: 1 })).toMatchObject({ changed: made, title: 'new' });
  });

  test("the clock is the statement's, inside a transaction too", async () => {
    const [first, second] = await db.transaction(async () => {
      const one = await posts.insert({ id: 5 });
      await new Promise((resolve) => setTimeout(resolve, 5));
      return [one, await posts.insert({ id: 6 })];
    });
    expect(+second.made).toBeGreaterThan(+first.made);
  });

  test('a hidden column is written, and shown only by a row that selected it', async () => {
    const [plain, revealing] = [await posts.find(1), await posts.selectAlso('token').find(2)];
    expect('token' in (await plain.update({ token: 'a' }))).toBe(false);
    expect((await revealing.update({ token: 'b' })).token).toBe('b');
    expect(await column('token')).toEqual(['a', 'b', null, null]);
  });

  test('exported SQL keeps the stamps and the scopes', () => {
    expect(posts.insertSql({ id: 5 })).toMatchObject({
      sql: expect.stringMatching(/org.*made.*changed/),
      bindings: { length: 2 },
    });
    expect(posts.updateSql({ title: 'a' }).sql).toMatch(/set .*title.*changed.*version.* where .*org.*gone/);
    expect([posts.deleteSql().sql, posts.deleteSql({ force: true }).sql]).toEqual([
      expect.stringMatching(/^update .* set .gone. = .* where .*org/),
      expect.stringMatching(/^delete .* where .*org/),
    ]);
  });

  test('a read-only Database refuses every write before any hook or statement', async () => {
    const beforeWrite = jest.fn((values) => values);
    const reader: any = engine.connect({ schema: schema().table('posts', { beforeWrite }), readOnly: true });
    const table = reader.withContext({ tenant: 1 }).table('posts');
    const row = await table.find(1);
    const values = { id: 1, title: 'new' };
    const sent = await engine.queriesOf(async () => {
      for (const attempt of [
        ...['insert', 'update', 'findOrInsert'].map((method) => () => table[method](values)),
        ...['insertMany', 'updateMany'].map((method) => () => table[method]([values])),
        ...[table, row].flatMap((target) => [() => target.delete(), () => target.restore()]),
        () => table.upsert(values, { on: 'id' }),
        () => row.update(values),
      ])
        await expect(attempt()).rejects.toThrow(/read-only/);
    });
    expect([sent, beforeWrite.mock.calls]).toEqual([[], []]);
  });
});
