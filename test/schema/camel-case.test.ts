import { Schema } from 'chainset';
import { counted, createLibrary, titles } from '../relations/library';
import { describeEngines } from '../support';

const schema = new Schema()
  .table('authors', { autoPk: 'id' })
  .table('books', { autoPk: 'id', columns: { authorId: 'string' } })
  .table('tags', { autoPk: 'id' })
  .table('shelfMarks', { pk: 'markCode', version: 'lockVersion' })
  .oneToMany('authors.id', 'books.authorId', ['ownBooks', 'mainAuthor'])
  .oneToMany('tags.name', 'shelfMarks.tagName', 'tag')
  .manyToMany('books.id', ['bookTags.bookId', 'bookTags.tagId'], 'tags.id', ['allTags', 'books']);

describeEngines('a schema in camelCase', (engine) => {
  let db;
  beforeEach(async () => {
    await createLibrary(engine);
    await engine.createTable('shelf_marks', {
      mark_code: 'string primary key',
      tag_name: 'string',
      lock_version: 'integer default 1',
    });
    db = engine.connect({ schema, camelCase: true });
  });

  test('accessors are batched, with hidden keys and limits', async () => {
    const books = await db.table('books').select('title').orderBy('id').limit(2).all();
    const read = (book) => Promise.all([book.mainAuthor(), book.allTags().orderBy('-name').limit(1).all()]);
    const [found, statements] = await counted(engine, () => Promise.all(books.map(read)));
    expect([JSON.parse(JSON.stringify(found)), statements]).toEqual([
      [
        [{ id: 1, name: 'Ann', mentorId: null }, [{ id: 1, name: 'small' }]],
        [{ id: 2, name: 'Bob', mentorId: 1 }, [{ id: 2, name: 'wild' }]],
      ],
      2,
    ]);
  });

  test('traversal, has, joins and counts', async () => {
    const authors = db.table('authors').orderBy('id');
    expect(titles(await authors.limit(1).ownBooks().has('allTags').all())).toEqual(['Ants']);
    expect(
      await authors.selectCount({ bookCount: 'ownBooks' }).orderBy('-bookCount').getColumn('bookCount'),
    ).toEqual([3, 2, 0, 0]);
    const joined = db.table('books').joinRelated('mainAuthor').joinRelated('allTags');
    expect(await joined.select('authorId', 'mainAuthor.mentorId', 'allTags.name').plain().find(1)).toEqual({
      authorId: '1',
      mentorId: null,
      name: 'small',
    });
  });

  test('nested inserts, links, row writes and prefetch', async () => {
    const tag = await db.table('tags').insert({ name: 'new', shelfMarks: [{ markCode: 'N1' }] });
    await (await db.table('books').find(3)).link('allTags', tag);
    const mark = await tag.shelfMarks().select('tagName').one();
    expect((await mark.update({ markCode: 'N2' })).toJSON()).toEqual({ tagName: 'new', markCode: 'N2' });
    const rows = await db.table('tags').orderBy('id').prefetch('shelfMarks', 'books').plain().all();
    expect(rows[3]).toMatchObject({
      shelfMarks: [{ markCode: 'N2', tagName: 'new', lockVersion: 2 }],
      books: [{ title: 'Cats', authorId: '1' }],
    });
  });
});

describeEngines('camelCase over names that are stored so', (engine) => {
  test('each table has its own spelling', async () => {
    await engine.knex.schema.createTable('Post', (table) => {
      table.integer('postId').primary();
      table.integer('authorId');
      table.integer('view_count');
    });
    await engine.createTable('people', { author_id: 'integer primary key' });
    const db: any = engine.connect({ camelCase: true });
    db.schema
      .table('Post', { pk: 'postId', columns: { viewCount: 'string' } })
      .table('people', { pk: 'authorId' })
      .oneToMany('people.authorId', 'Post.authorId', ['posts', 'author']);
    const posts = db.table('Post');
    await db.table('people').insert({ authorId: 7, posts: [{ postId: 1, viewCount: 1 }] });
    await posts.insertMany([{ postId: 2, authorId: 8 }]);
    await posts.upsert({ postId: 2, authorId: 9 }, { on: ['postId'] });
    await posts.updateMany([{ postId: 2, authorId: 6 }]);
    const row = await posts.select('viewCount').find(2);
    await row.update({ authorId: 7 });
    expect(await posts.search({ authorId: 7 }).orderBy('-postId').limit(1).update({ viewCount: 2 })).toBe(1);
    const [person] = await db
      .table('people')
      .has('posts')
      .prefetch({ posts: (own) => own.orderBy('-postId').limit(1) })
      .plain()
      .all();
    expect(person).toEqual({ authorId: 7, posts: [{ postId: 2, authorId: 7, viewCount: '2' }] });
    for (const inner of [posts, posts.select('authorId'), posts.select({ authorId: 'authorId' })])
      expect(
        await posts.from(inner).search({ authorId: 7 }).groupBy('authorId').select('authorId').all(),
      ).toEqual([{ authorId: 7 }]);
    const { pageInfo } = await posts.orderBy('authorId').cursorPage({ first: 1 });
    expect(
      (await posts.orderBy('authorId').cursorPage({ first: 1, after: pageInfo.endCursor })).rows[0].postId,
    ).toBe(2);
    expect([
      await posts.sum('postId'),
      await posts.joinRelated('author').count(),
      await row.delete(),
    ]).toEqual([3, 2, true]);
  });
});
