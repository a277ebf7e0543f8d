import { Schema, UsageError, fn, offline, sql } from 'chainset';
import { describeEngines } from '../support';

const ids = (rs: any) => rs.orderBy('id').getColumn('id');

const schema = (posts: object = {}): any =>
  (new Schema() as any)
    .table('users', { pk: 'id', tenant: 'org', softDelete: 'gone' })
    .table('posts', { pk: 'id', tenant: 'org', softDelete: 'gone', ...posts })
    .table('tags', { pk: 'id', softDelete: 'gone' })
    .oneToMany('users.id', 'posts.user_id', 'user')
    .manyToMany('posts.id', ['post_tags.post_id', 'post_tags.tag_id'], 'tags.id', ['tags', 'posts']);

describeEngines('scopes', (engine) => {
  const open = (posts?: object): any => engine.connect({ schema: schema(posts) });

  beforeEach(async () => {
    const gone = new Date(0);
    const own = { id: 'integer primary key', gone: 'datetime' };
    await engine.createTable('users', { ...own, org: 'integer', token: 'string' });
    await engine.createTable('posts', { ...own, org: 'integer', user_id: 'integer', token: 'string' });
    await engine.createTable('tags', own);
    await engine.createTable('post_tags', { post_id: 'integer', tag_id: 'integer' });
    const db = engine.connect();
    await db.table('users').insertMany([
      { id: 1, org: 1, token: 'u' },
      { id: 2, org: 1, gone },
      { id: 3, org: 2 },
    ]);
    const posts = [
      [1, 1, 1],
      [2, 1, 2],
      [3, 1, 1, gone],
      [4, 2, 1],
      [5, 2, 3],
    ];
    await db
      .table('posts')
      .insertMany(posts.map(([id, org, user_id, gone]) => ({ id, org, user_id, gone, token: `p${id}` })));
    await db.table('tags').insertMany([{ id: 1 }, { id: 2, gone }]);
    await db.table('post_tags').insertMany(
      [
        [1, 1],
        [1, 2],
        [2, 2],
      ].map(([post_id, tag_id]) => ({ post_id, tag_id })),
    );
    engine.queries.length = 0;
  });

  test('a view merges its values over those of its parent, and rows keep it', async () => {
    const db = open();
    const given = { tenant: 1, userId: 7 };
    const mine = db.withContext(given).withContext({ userId: 8 });
    given.tenant = 2;
    expect([db.context, mine.context]).toEqual([{}, { tenant: 1, userId: 8 }]);
    expect(mine.schema).toBe(db.schema);
    const post = await mine.table('posts').find(1);
    expect([post.db, (await post.user()).db]).toEqual([mine, mine]);
    expect(() => db.withContext(null)).toThrow(UsageError);
  });

  test('tenants share one statement', async () => {
    const db = open();
    for (const tenant of [1, 2]) await db.withContext({ tenant }).table('posts').all();
    expect(engine.queries[0].sql).toBe(engine.queries[1].sql);
  });

  test.each([undefined, null, NaN, { '!=': 0 }, [1, 2], sql`1`, () => 1])(
    'the tenant %p is refused before any SQL',
    async (tenant) => {
      const view = open().withContext({ tenant });
      for (const read of [
        () => view.table('posts').all(),
        () => view.table('tags').has('posts').count(),
        () => view.table('tags').search({ id: 0 }).prefetch('posts').all(),
        () => view.table('tags').leftJoin('users', { id: 'id' }).exists(),
        () => view.select(sql`select * from ${view.table('posts')} as p`).all(),
        () => view.table('posts').stream().toArray(),
        () => view.table('posts').selectSql(),
        () => view.table('posts').toKnex(),
        () => view.table('posts').deleteSql(),
      ])
        await expect((async () => read())()).rejects.toThrow(UsageError);
      expect(engine.queries).toEqual([]);
    },
  );

  test('a scope that reads a missing key, or gives no condition, is refused', async () => {
    const mine = open({ scopes: { own: ({ userId }: any) => ({ user_id: userId }) } }).withContext({
      tenant: 1,
    });
    await expect(mine.table('posts').all()).rejects.toThrow(/"own" of "posts" reads "userId"/);
    expect(await ids(mine.withContext({ userId: 2 }).table('posts'))).toEqual([2]);
    expect(await ids(mine.table('posts').unscoped('own'))).toEqual([1, 2]);
    for (const wrong of [() => undefined, async () => ({}), () => true])
      await expect(
        open({ scopes: { wrong } }).withContext({ tenant: 1 }).table('posts').all(),
      ).rejects.toThrow(UsageError);
  });

  test('a scope may hold a fragment or a relationship, at any alias', async () => {
    for (const scope of [
      sql`me.user_id = 1 or me.user_id = 9`,
      { '-has': { user: {} } },
      { 'me.user_id': 1 },
    ]) {
      const mine = open({ scopes: { scope } }).withContext({ tenant: 1 });
      expect(await ids(mine.table('posts').tableAlias('p'))).toEqual([1]);
      expect(
        await mine.table('tags').withDeleted().selectCount({ n: 'posts' }).orderBy('id').getColumn('n'),
      ).toEqual([1, 1]);
      const joined = mine.table('users').withDeleted().joinRelated('posts', { type: 'left' });
      expect(await joined.select('id', { post: 'posts.id' }).orderBy('id').arrays()).toEqual([
        [1, 1],
        [2, null],
      ]);
    }
  });

  test('scopes that lead back to their table are refused', async () => {
    const db = open({ scopes: { byUser: { '-has': { user: {} } } } });
    db.schema.table('users', { scopes: { writes: { '-has': { posts: {} } } } });
    await expect(db.withContext({ tenant: 1 }).table('posts').all()).rejects.toThrow(/lead back/);
  });

  test('unscoped lifts from one mention, wherever it stands in the chain', async () => {
    const mine = open().withContext({ tenant: 1 });
    const [users, posts] = [mine.table('users'), mine.table('posts')];
    expect(await ids(users.posts().unscoped('tenant'))).toEqual([1, 4]);
    expect(await ids(users.withDeleted().posts())).toEqual([1, 2]);
    expect(await ids(posts.search({ id: 3 }).union(posts).withDeleted())).toEqual([1, 2, 3]);
    expect(await ids(posts.search({ id: 1 }).union(posts).withDeleted())).toEqual([1, 2]);
    expect(await ids(posts.onlyDeleted().withDeleted())).toEqual([1, 2, 3]);
    expect(await ids(posts.withDeleted().onlyDeleted().clearSearch())).toEqual([3]);
    expect(await ids(mine.unscoped('tenant', 'softDelete').table('users').posts())).toEqual([1, 2, 3, 4, 5]);
    const prefetched = await posts
      .prefetch({ tags: (tags: any) => tags.onlyDeleted() })
      .plain()
      .all();
    expect(prefetched.map(({ tags }: any) => tags.length)).toEqual([1, 1]);
    for (const wrong of [
      () => posts.unscoped(),
      () => posts.unscoped('visible'),
      () => mine.table('tags').unscoped('tenant'),
      () => mine.table('post_tags').withDeleted(),
      () => mine.unscoped(),
      () => mine.unscoped(['tenant']),
    ])
      expect(wrong).toThrow(UsageError);
  });

  test('a subquery keeps the view that it came from, and cannot widen a write', async () => {
    const db = open();
    const [one, two] = [1, 2].map((tenant) => db.withContext({ tenant }));
    expect(
      await ids(one.table('users').search({ id: { in: two.table('posts').select('user_id') } })),
    ).toEqual([1]);
    expect(await one.table('posts').from(db.unscoped('tenant').table('posts')).update({ token: 'x' })).toBe(
      2,
    );
    const shadowing = one.table('posts').with({ posts: sql`select 4 as id` });
    await expect(shadowing.update({ token: 'y' })).rejects.toThrow(UsageError);
  });

  test('a left join makes up no row for a link to a row out of scope', async () => {
    const joined = open().withContext({ tenant: 1 }).table('posts').joinRelated('tags', { type: 'left' });
    expect(await joined.select('id', { tag: 'tags.id' }).orderBy('id').arrays()).toEqual([
      [1, 1],
      [2, null],
    ]);
  });

  test('another spelling of the table is refused at any mention', async () => {
    const db = open().withContext({ tenant: 1 });
    db.schema.oneToMany('tags.id', 'POSTS.user_id', ['shouted']);
    const tags = db.table('tags');
    for (const read of [
      () => db.table('POSTS').all(),
      () => tags.innerJoin('public.posts', { id: 'id' }).all(),
      () => tags.from('Posts').all(),
      () => tags.has('shouted').all(),
    ])
      await expect((async () => read())()).rejects.toThrow(/which has rules/);
  });

  test('what is loaded ahead does not serve a scope that has changed', async () => {
    let shown = [1, 2, 3, 4, 5];
    const db = open({ scopes: { shown: () => ({ id: shown }) } }).unscoped('tenant', 'softDelete');
    const [first, second, third] = await db.table('users').orderBy('id').all();
    for (const user of [first, second]) await user.posts().all();
    shown = [1, 2, 3, 4, 6];
    expect(await third.posts().all()).toEqual([]);
  });

  describe('hidden columns', () => {
    const view = () => open({ hidden: ['token', 'user_id'] }).withContext({ tenant: 1 });
    const SHOWN = ['id', 'gone', 'org'];

    test('are in no row, though conditions and relationships use them', async () => {
      const db = view();
      const posts = db.table('posts').search({ token: 'p1' });
      const post = await posts.one();
      expect((await post.user()).id).toBe(1);
      const rows = [
        post,
        await post.refresh(),
        await post.update({ token: 'p1' }),
        await posts.plain().one(),
        await posts.union(posts).one(),
        await db.table('tags').from(posts).one(),
        await db.table('users').joinRelated('posts').select('posts.*').one(),
        (
          await db
            .table('users')
            .prefetch({ posts: (rs: any) => rs.limit(1) })
            .plain()
            .one()
        ).posts[0],
        (await posts.stream().toArray())[0],
        await db.table('posts').insert({ id: 9, token: 'new' }),
      ];
      expect(rows.map(Object.keys)).toEqual(rows.map(() => SHOWN));
      expect([await posts.columnNames(), await posts.arrays()]).toEqual([SHOWN, [[1, null, 1]]]);
    });

    test('show where they are named', async () => {
      const db = view();
      const posts = db.table('posts').orderBy('id').limit(1);
      const named = posts.selectAlso('token');
      for (const rs of [named, db.table('posts').from(named), named.distinct()])
        expect(await rs.plain().one()).toEqual({ id: 1, gone: null, org: 1, token: 'p1' });
      expect(await named.distinct().count()).toBe(1);
      expect(
        await db
          .table('posts')
          .select({ last: fn.max('token') })
          .singleValue(),
      ).toBe('p2');
      const both = db.table('users').joinRelated('posts').select('posts.*', 'me.*');
      expect(await both.arrays()).toEqual([[1, null, 1, 1, null, 1, 'u']]);
      expect((await (await named.one()).update({ token: 'next' })).token).toBe('next');
    });
  });
});

test('rules that make no sense are refused, and a second definition adds to the first', () => {
  for (const wrong of [
    { tenant: 1 },
    { softDelete: true },
    { timestamps: { made: 'at' } },
    { scopes: { tenant: {} } },
    { scopes: { live: 'live = 1' } },
    { hidden: 'token' },
    { validate: { title: (title: string) => title } },
    { afterWrite: {} },
  ])
    expect(() => schema(wrong)).toThrow(UsageError);
  const twice = schema({ scopes: { a: { n: 1 } } }).table('posts', { scopes: { b: { m: 2 } } });
  const view: any = offline('postgres', { schema: twice }).withContext({ tenant: 3 });
  expect(view.table('posts').whereSql().bindings).toEqual([3, 1, 2]);
});
