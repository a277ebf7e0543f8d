import { NotFoundError, Schema, UsageError } from 'chainset';
import { describeEngines } from '../support';
import { numbered } from './helpers';

describeEngines('links of many', (engine) => {
  let db: any, post: any, tags: any;
  const links = () => engine.sql('select * from links order by post_id, tag_id');
  const linked = async () => (await links()).map(({ post_id, tag_id, note }) => [post_id, tag_id, note]);

  beforeAll(async () => {
    await engine.createTable('posts', { id: 'integer primary key' });
    await engine.createTable('tags', {
      id: 'integer primary key',
      name: 'varchar(9) unique',
      gone: 'datetime',
    });
    await engine.createTable(
      'links',
      { post_id: 'integer', tag_id: 'integer', note: 'string', gone: 'datetime' },
      ['primary key (post_id, tag_id)'],
    );
    const loader = engine.connect();
    await loader.table('posts').insertMany(numbered(9, (id) => ({ id })));
    await loader.table('tags').insertMany(numbered(1000, (id) => ({ id, name: `t${id}` })));
  });
  beforeEach(async () => {
    await engine.sql('delete from links');
    await engine.sql('update tags set gone = null');
    const schema = new Schema()
      .table('posts', { pk: 'id' })
      .table('tags', { pk: 'id' })
      .manyToMany('posts.id', ['links.post_id', 'links.tag_id'], 'tags.id', ['tags', 'posts']);
    db = engine.connect({ schema });
    [post, tags] = [await db.table('posts').find(1), db.table('tags')];
  });

  test('link and unlink take rows and keys', async () => {
    await post.link('tags', 1);
    expect(await post.link('tags', [1, '2', await tags.find(3), [3]], { note: 'new' })).toBeUndefined();
    await post.link('tags', []);
    expect(await linked()).toEqual([
      [1, 1, null],
      [1, 2, 'new'],
      [1, 3, 'new'],
    ]);
    expect([
      await post.unlink('tags', [1, await tags.find(2), 9999]),
      await post.unlink('tags', 1),
      await post.unlink('tags', []),
    ]).toEqual([true, false, false]);
    expect(await linked()).toEqual([[1, 3, 'new']]);
  });

  test('setLinks keeps the links that stay, and no other row is touched', async () => {
    await post.link('tags', [1, 2], { note: 'kept' });
    await (await db.table('posts').find(2)).link('tags', 1);
    expect(await post.setLinks('tags', [2, 3, 3])).toEqual({ added: 1, removed: 1 });
    expect(await linked()).toEqual([
      [1, 2, 'kept'],
      [1, 3, null],
      [2, 1, null],
    ]);
    expect([await post.setLinks('tags', []), await tags.count()]).toEqual([{ added: 0, removed: 2 }, 1000]);
  });

  test('a key that no row has, or that is no key, changes nothing', async () => {
    await post.link('tags', 1);
    for (const method of ['link', 'setLinks']) {
      await expect(post[method]('tags', [2, 9999])).rejects.toThrow(NotFoundError);
      for (const bad of [undefined, null, [{ id: 2 }], [[2, 3]], new Set([2]), tags.search({ id: 2 })])
        await expect(post[method]('tags', bad)).rejects.toThrow(UsageError);
    }
    await expect(post.link('tags', 2, { post_id: 2 })).rejects.toThrow(/filled in/);
    expect(await linked()).toEqual([[1, 1, null]]);
  });

  test('a thousand rows take as many statements as two', async () => {
    const countFor = async (ids: number[]) => [
      (await engine.queriesOf(() => post.setLinks('tags', ids))).length,
      (await engine.queriesOf(() => post.unlink('tags', ids))).length,
      (await engine.queriesOf(() => post.link('tags', ids, { note: 'n' }))).length,
      (await post.setLinks('tags', [])).removed / ids.length,
    ];
    expect(await countFor(numbered(1000, (id) => id))).toEqual(await countFor([1, 2]));
  });

  test.each([false, true])('of concurrent setLinks one wins whole (in transactions: %s)', async (nested) => {
    const run = (work: () => unknown) =>
      nested ? db.transaction(async () => [await tags.count(), await work()]) : work();
    await Promise.all(numbered(5, (n) => run(() => post.setLinks('tags', [n, 100 + n, 500]))));
    const [low, ...rest] = (await links()).map(({ tag_id }) => tag_id as number);
    expect(rest).toEqual([100 + low, 500]);
    const others = await db
      .table('posts')
      .search({ id: { '>': 1 } })
      .all();
    await Promise.all(others.map((other: any) => run(() => other.setLinks('tags', [1, 2]))));
    expect(await links()).toHaveLength(19);
  });

  test('concurrent links that overlap all succeed', async () => {
    await Promise.all(numbered(4, (n) => post.link('tags', [n, n + 1, n + 2])));
    expect(await links()).toHaveLength(6);
  });

  test('links to rows out of scope stay, and a deleted link is restored', async () => {
    db.schema.table('tags', { softDelete: 'gone' }).table('links', { softDelete: 'gone' });
    await post.link('tags', [1, 2, 3], { note: 'first' });
    const hidden = await tags.find(3);
    await hidden.delete();
    expect(await post.setLinks('tags', [1])).toEqual({ added: 0, removed: 1 });
    expect([await post.unlink('tags', hidden), await post.unlink('tags', 2)]).toEqual([false, false]);
    await expect(post.link('tags', hidden)).rejects.toThrow(NotFoundError);
    expect(await post.setLinks('tags', [2])).toEqual({ added: 1, removed: 1 });
    expect((await links()).map(({ tag_id, note, gone }) => [tag_id, note, gone !== null])).toEqual([
      [1, 'first', true],
      [2, 'first', false],
      [3, 'first', false],
    ]);
  });

  test('a named relationship links only the rows that it reaches', async () => {
    db.schema.relationship('posts', 'lowTags', 'tags', { where: { id: { '<': 10 } } });
    await post.link('tags', [1, 50]);
    await expect(post.link('lowTags', 60)).rejects.toThrow(NotFoundError);
    const ahead = () => db.table('posts').prefetch('tags', 'lowTags').find(1);
    const [one, other] = [await ahead(), await ahead()];
    expect(await one.setLinks('lowTags', [2])).toEqual({ added: 1, removed: 1 });
    await other.tags().search({ id: 0 }).update({ name: 'none' });
    expect([await one.tags().orderBy('id').getColumn('id'), await other.lowTags().getColumn('id')]).toEqual([
      [2, 50],
      [2],
    ]);
    expect((await links()).map(({ tag_id }) => tag_id)).toEqual([2, 50]);
  });

  test('keys may have several columns', async () => {
    await engine.createTable('places', { land: 'varchar(9)', n: 'integer' }, ['primary key (land, n)']);
    await engine.createTable('visits', { post_id: 'integer', land: 'varchar(9)', n: 'integer' });
    db.schema
      .table('places', { pk: ['land', 'n'] })
      .manyToMany(
        'posts.id',
        ['visits.post_id', ['visits.land', 'visits.n']],
        ['places.land', 'places.n'],
        ['places', 'posts'],
      );
    await db.table('places').insertMany(['a', 'b'].flatMap((land) => numbered(2, (n) => ({ land, n }))));
    await expect(post.link('places', ['a', 1])).rejects.toThrow(/outer array/);
    await post.link('places', [
      ['a', 1],
      ['b', 2],
    ]);
    expect(
      await post.setLinks('places', [
        ['a', 2],
        ['b', 2],
      ]),
    ).toEqual({ added: 1, removed: 1 });
    expect(await post.related('places').orderBy('land').arrays()).toEqual([
      ['a', 2],
      ['b', 2],
    ]);
  });

  test('findOrInsert links a row that is there with no statement that fails', async () => {
    const sent = await engine.queriesOf(async () =>
      expect((await post.tags().findOrInsert({ name: 't7' })).id).toBe(7),
    );
    expect([sent.length, sent.filter(({ error }) => error)]).toEqual([5, []]);
    expect(await linked()).toEqual([[1, 7, null]]);
  });
});
