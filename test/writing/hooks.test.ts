import * as v from 'valibot';
import { z } from 'zod';
import { Schema, UsageError, ValidationError, sql } from 'chainset';
import { describeEngines } from '../support';
import { numbered } from './helpers';

describeEngines('validators and hooks', (engine) => {
  beforeAll(async () => {
    await engine.createTable('users', { id: 'id', name: 'string' });
    await engine.createTable('posts', {
      id: 'integer primary key',
      user_id: 'integer',
      org: 'integer',
      title: 'varchar(20) unique',
      slug: 'string',
      meta: 'json',
      gone: 'datetime',
    });
    await engine.createTable('likes', { user_id: 'integer', post_id: 'integer', gone: 'datetime' });
    await engine.createTable('audit', { id: 'id', entry: 'string' });
  });
  beforeEach(async () => {
    for (const table of ['users', 'posts', 'likes', 'audit']) await engine.sql(`delete from ${table}`);
  });

  /** On a pool of one, a hook's statement that did not join the write would wait for ever. */
  function open(rules: any, linkRules: any = {}): any {
    const schema = new Schema()
      .table('users', { autoPk: 'id' })
      .table('posts', { pk: 'id', ...rules })
      .table('likes', linkRules)
      .oneToMany('users.id', 'posts.user_id', 'user')
      .manyToMany('users.id', ['likes.user_id', 'likes.post_id'], 'posts.id', ['liked', 'fans']);
    return engine.connect({ schema, pool: { max: 1 } });
  }

  const validators = {
    zod: { title: z.string().trim().min(1), meta: z.object({ tags: z.array(z.string()) }) },
    valibot: {
      title: v.pipeAsync(
        v.string(),
        v.trim(),
        v.checkAsync(async (title) => title !== ''),
      ),
      meta: v.object({ tags: v.array(v.string()) }),
    },
  };

  test.each(Object.entries(validators))(
    'the schemas of %s check and convert each given value',
    async (_, validate) => {
      const posts = open({ validate }).table('posts');
      const row = await posts.insert({ id: 1, title: ' a ' });
      expect(row.title).toBe('a');
      expect((await row.update({ title: sql`' b '` })).title).toBe(' b ');
      const bad = { title: ' ', meta: { tags: ['x', 1] } };
      for (const [attempt, index] of [
        [() => posts.insert({ id: 2, ...bad })],
        [() => posts.update(bad)],
        [() => row.update(bad)],
        [() => posts.findOrInsert({ id: 2 }, bad)],
        [() => posts.upsert({ id: 1 }, { on: 'id', update: bad })],
        [() => posts.insertMany([{ id: 2 }, { id: 3, ...bad }]), 1],
        [() => posts.updateMany([{ id: 1, ...bad }]), 0],
        [() => posts.upsert([{ id: 2 }, { id: 1, ...bad }], { on: 'id' }), 1],
      ] as [() => Promise<unknown>, number?][]) {
        const error: any = await attempt().catch((thrown) => thrown);
        expect(error).toBeInstanceOf(ValidationError);
        expect([error.issues, error.index]).toEqual([
          [
            { path: ['title'], message: expect.any(String) },
            { path: ['meta', 'tags', 1], message: expect.any(String) },
          ],
          index,
        ]);
      }
      await expect(posts.update({ title: NaN })).rejects.toThrow(ValidationError);
      expect(await posts.select('id', 'title').arrays()).toEqual([[1, ' b ']]);
    },
  );

  test('beforeWrite gets the validated values of every write, and gives those that are written', async () => {
    const seen: unknown[] = [];
    const db = open({
      validate: { title: validators.zod.title },
      async beforeWrite(values: any, { action, db: view }: any) {
        seen.push([action, values]);
        await view.table('users').count();
        return values.title ? { ...values, slug: `${values.title}!` } : values;
      },
    });
    const posts = db.table('posts');
    const user = await db.table('users').insert({ posts: [{ id: 1, title: ' a' }] });
    await posts.insertMany([
      { id: 2, title: 'b' },
      { id: 3, title: 'c' },
    ]);
    await posts.upsert({ id: 1, title: 'd' }, { on: 'id', update: ['title'] });
    await posts.upsert({ id: 2 }, { on: 'id', update: { title: 'e' } });
    await posts.updateMany([{ id: 3, title: 'f' }]);
    expect((await posts.findOrInsert({ title: ' f ' }, { id: 4 })).id).toBe(3);
    expect(await posts.orderBy('id').getColumn('slug')).toEqual(['d!', 'e!', 'f!']);
    await posts.delete();
    expect(posts.insertSql({ title: ' g ' }).bindings).toEqual([' g ']);
    expect(seen).toEqual([
      ['insert', { id: 1, title: 'a', user_id: user.id }],
      ['insert', { id: 2, title: 'b' }],
      ['insert', { id: 3, title: 'c' }],
      ['upsert', { id: 1, title: 'd' }],
      ['update', { title: 'e' }],
      ['upsert', { id: 2 }],
      ['update', { id: 3, title: 'f' }],
      ['insert', { id: 4, title: 'f' }],
    ]);
  });

  test("a column that beforeWrite fills joins an upsert's list, and one that it converts does not", async () => {
    const posts = open({
      beforeWrite: (values: any) => ({ ...values, title: values.title.toUpperCase(), slug: values.title }),
    }).table('posts');
    await posts.insert({ id: 1, title: 'a' });
    const row = await posts.upsert(
      { id: 1, title: 'b', slug: null, org: 1 },
      { on: 'id', update: ['org'], returning: true },
    );
    expect(row).toMatchObject({ title: 'A', slug: 'b', org: 1 });
  });

  test('beforeWrite cannot change the tenant, and has to give values', async () => {
    for (const beforeWrite of [(values: object) => ({ ...values, org: 2 }), () => undefined]) {
      const posts = open({ tenant: 'org', beforeWrite }).withContext({ tenant: 1 }).table('posts');
      await expect(posts.insert({ id: 1 })).rejects.toThrow(UsageError);
      await expect(posts.update({ title: 'a' })).rejects.toThrow(UsageError);
    }
    expect(await engine.sql('select * from posts')).toEqual([]);
  });

  test('afterWrite gets each written row before and after, with its hidden columns', async () => {
    const seen: string[] = [];
    const afterWrite = (changes: any[]) => {
      seen.push(...changes.map(({ before, after }) => `${before?.title ?? '-'} ${after?.title ?? '-'}`));
    };
    const posts = open({ softDelete: 'gone', hidden: ['title'], afterWrite }).table('posts');
    const row = await posts.insert({ id: 1, title: 'a' });
    await row.update({ title: 'b' });
    await posts.upsert(
      [
        { id: 2, title: 'c' },
        { id: 1, title: 'd' },
      ],
      { on: 'id' },
    );
    await posts.upsert(
      [
        { id: 2, title: 'left' },
        { id: 1, title: 'd' },
      ],
      { on: 'id', where: { id: 1 } },
    );
    await posts.upsert({ id: 2, title: 'left' }, { on: 'id', update: [] });
    await posts.search({ id: 2 }).update({ id: sql`id + 1`, title: 'e' });
    await posts.search({ id: 9 }).update({ title: 'none' });
    await row.delete();
    await posts.restore();
    await posts.search({ id: 3 }).delete({ force: true });
    expect(seen).toEqual(['- a', 'a b', '- c', 'b d', 'd d', 'c e', 'd -', '- d', 'e -']);
  });

  test("afterWrite runs in the write's transaction, and a throw undoes both", async () => {
    let committed = 0;
    const db = open({
      async afterWrite(changes: any[], { db: view }: any) {
        await view.table('audit').insertMany(changes.map(() => ({ entry: view.context.user })));
        view.afterCommit(() => committed++);
        if (changes.some(({ after }) => after?.title === 'no')) throw new RangeError('no');
      },
    });
    const mine = db.withContext({ user: 'ann' });
    const posts = mine.table('posts');
    await mine.table('users').insert({ posts: [{ id: 1, title: 'a' }] });
    const row = await posts.find(1);
    const attempts = [
      () => posts.insert({ id: 2, title: 'no' }),
      () => posts.update({ title: 'no' }),
      () => row.update({ title: 'no' }),
      () => posts.updateMany([{ id: 1, title: 'no' }]),
      () => posts.upsert({ id: 1, title: 'no' }, { on: 'id' }),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow(RangeError);
    await db.transaction(async () => {
      for (const attempt of attempts) await expect(attempt()).rejects.toThrow(RangeError);
      await Promise.all([2, 3].map((id) => posts.insert({ id })));
    });
    expect([row.title, await posts.orderBy('id').getColumn('title')]).toEqual(['a', ['a', null, null]]);
    expect([await db.table('audit').getColumn('entry'), committed]).toEqual([['ann', 'ann', 'ann'], 3]);
  });

  test('concurrent writes of different rows do not lock each other out', async () => {
    const schema = new Schema().table('posts', { pk: 'id', afterWrite() {} });
    const posts: any = engine.connect({ schema }).table('posts');
    const rows = await posts.insertMany(
      numbered(3, (id) => ({ id, org: 0, title: `t${id}` })),
      { returning: true },
    );
    const work = async (row: any) => {
      for (let n = 0; n < 5; n++) {
        await row.update({ org: sql`org + 1` });
        await posts.upsert(
          { id: row.id, title: row.title },
          { on: 'title', update: ({ stored }: any) => ({ org: sql`${stored.org} + 1` }) },
        );
      }
    };
    await Promise.all(rows.map(work));
    expect(await posts.getColumn('org')).toEqual([10, 10, 10]);
  });

  test("links run the link table's hooks", async () => {
    const seen: string[] = [];
    const afterWrite = (changes: any[]) => {
      seen.push(...changes.map(({ before, after }) => (after ? `+${after.post_id}` : `-${before.post_id}`)));
    };
    const beforeWrite = (values: any) => (seen.push(`?${values.post_id}`), values);
    const db = open({}, { softDelete: 'gone', beforeWrite, afterWrite });
    const user = await db.table('users').insert({ liked: [{ id: 1 }] });
    await db.table('posts').insert({ id: 2 });
    await user.setLinks('liked', [2]);
    await user.link('liked', [1, 2]);
    await user.unlink('liked', 2);
    expect(seen).toEqual(['?1', '+1', '?2', '+2', '-1', '+1', '-2']);
  });

  test('a write of more rows than are kept in memory reaches the hook a thousand at a time', async () => {
    const count = 22_500;
    const sizes: number[] = [];
    let total = 0;
    const posts = open({
      async afterWrite(changes: any[], { db }: any) {
        sizes.push(changes.length);
        for (const { before, after } of changes) total += (after?.org ?? 0) - (before?.org ?? 0);
        await db.table('users').count();
      },
    }).table('posts');
    const rows = numbered(count, (id) => ({ id, org: 1, meta: { id } }));
    const results = [];
    for (const write of [
      () => posts.insertMany(rows),
      () => posts.update({ org: sql`org + 2` }),
      () => posts.delete(),
    ])
      results.push(await write(), total);
    expect(results).toEqual([count, count, count, 3 * count, count, 0]);
    expect([Math.max(...sizes), sizes.length]).toEqual([1000, 69]);
  }, 60_000);
});
