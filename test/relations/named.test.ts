import { Schema, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

const ids = (rs: any) => rs.orderBy('id').getColumn('id');

describeEngines('named, polymorphic and recursive relationships', (engine) => {
  const schema = (): any =>
    new Schema()
      .table('authors', { autoPk: 'id' })
      .table('books', { autoPk: 'id', softDelete: 'gone' })
      .table('notes', { autoPk: 'id' })
      .table('nodes', { pk: 'id', softDelete: 'gone' })
      .oneToMany('authors.id', 'books.author_id', 'author')
      .oneToMany('nodes.id', 'nodes.up', ['children', 'parent'])
      .polymorphic('notes.kind', 'notes.about', { book: 'books.id', author: 'authors.id' }, [
        'notes',
        'subject',
      ])
      .relationship('authors', 'poems', 'books', {
        where: { genre: 'poetry', year: { '>': 0 } },
        orderBy: ['-year'],
      })
      .relationship('authors', 'latest', 'books', { orderBy: ['-year'], one: true })
      .relationship('authors', 'reviews', 'books.notes');
  let db: any;

  beforeEach(async () => {
    await engine.createTable('authors', { id: 'id', name: 'string' });
    await engine.createTable('books', {
      id: 'id',
      author_id: 'integer',
      genre: 'string',
      year: 'integer',
      gone: 'datetime',
    });
    await engine.createTable('notes', { id: 'id', kind: 'string', about: 'string' });
    await engine.createTable('nodes', { id: 'integer primary key', up: 'integer', gone: 'datetime' });
    db = engine.connect({ schema: schema() });
    await db.table('authors').insertMany([{ name: 'a' }, { name: 'b' }]);
    await db.table('books').insertMany([
      { author_id: 1, genre: 'poetry', year: 1900 },
      { author_id: 1, genre: 'poetry', year: 1910 },
      { author_id: 1, genre: 'drama', year: 1920, gone: new Date() },
    ]);
    const notes = [
      ['book', '1'],
      ['author', '1'],
      ['film', '1'],
      [null, null],
      ['book', '2abc'],
      ['book', '3'],
    ];
    await db.table('notes').insertMany(notes.map(([kind, about]) => ({ kind, about })));
  });

  test("a relationship's order holds until the chain has its own, and not for groups", async () => {
    const author = await db.table('authors').find(1);
    expect(await author.poems().getColumn('id')).toEqual([2, 1]);
    expect(await db.table('authors').poems().getColumn('id')).toEqual([2, 1]);
    expect(await ids(author.poems().clearSearch())).toEqual([1, 2]);
    expect(await author.poems().select('genre').distinct().getColumn('genre')).toEqual(['poetry']);
  });

  test('the first row is chosen among those in scope, and a further condition tests it', async () => {
    const authors = db.table('authors');
    expect((await (await authors.find(1)).latest()).id).toBe(2);
    expect(await (await authors.find(1)).related('latest').search({ year: 1900 }).all()).toEqual([]);
    expect(await ids((await authors.find(1)).related('latest').withDeleted())).toEqual([3]);
    expect(await ids(authors.latest().withDeleted())).toEqual([3]);
    const all = await authors
      .orderBy('id')
      .prefetch({ latest: (rs: any) => rs.withDeleted() })
      .plain()
      .all();
    expect(all.map(({ latest }: any) => latest?.id)).toEqual([3, undefined]);
  });

  test('an insert through one step fills in the plain values, and through more is refused', async () => {
    const author = await db.table('authors').find(2);
    expect(await author.poems().insert({ year: 1 })).toMatchObject({ author_id: 2, genre: 'poetry' });
    await expect(author.poems().insert({ genre: 'drama' })).rejects.toThrow(UsageError);
    await expect(author.reviews().insert({})).rejects.toThrow(UsageError);
    await expect(db.table('authors').insert({ reviews: [{}] })).rejects.toThrow(UsageError);
    expect(await author.notes().insert({})).toMatchObject({ kind: 'author', about: '2' });
    const { id } = await db.table('authors').insert({ name: 'c', notes: [{}] });
    expect(await db.table('notes').search({ kind: 'author', about: id }).count()).toBe(1);
  });

  test('a write through a path or a first row changes those rows alone', async () => {
    expect(await db.table('authors').latest().update({ genre: 'new' })).toBe(1);
    expect(await (await db.table('authors').find(1)).related('latest').update({ year: sql`year + 1` })).toBe(
      1,
    );
    expect(await ids(db.table('books').search({ genre: 'new', year: 1911 }))).toEqual([2]);
    expect(await db.table('authors').reviews().delete()).toBe(1);
  });

  test('a subject is a row of the table that the type names', async () => {
    const notes = db.table('notes').orderBy('id');
    const shown = (subject: any) => subject && (subject.name ?? subject.year);
    const expected = [1900, 'a', undefined, undefined, undefined, undefined];
    const rows = await notes.all();
    const batched = await engine.queriesOf(async () =>
      expect((await Promise.all(rows.map((note: any) => note.subject()))).map(shown)).toEqual(expected),
    );
    expect(batched).toHaveLength(2);
    const prefetched = await notes.prefetch('subject', 'subject.author').all();
    const later = await engine.queriesOf(async () => {
      expect((await Promise.all(prefetched.map((note: any) => note.subject()))).map(shown)).toEqual(expected);
      expect(prefetched[0].prefetched('subject').prefetched('author').name).toBe('a');
    });
    expect(later).toEqual([]);
    const plain = await notes.prefetch('subject').plain().all();
    expect(plain.map(({ subject }: any) => shown(subject))).toEqual(expected.map((value) => value ?? null));
    await rows[0].update({ kind: 'author' });
    expect(shown(await rows[0].subject())).toBe('a');
  });

  test('a key held as text matches only its own spelling', async () => {
    expect(await ids(db.table('books').has('notes'))).toEqual([1]);
    expect(await ids(db.table('books').notes())).toEqual([1]);
    const exported = db.table('books').joinRelated('notes').select('id').selectSql();
    expect(await db.select(exported.sql, exported.bindings).getColumn('id')).toEqual([1]);
  });

  test('what cannot be followed is refused', () => {
    const notes = db.table('notes');
    for (const wrong of [
      () => notes.subject(),
      () => notes.joinRelated('subject'),
      () => notes.has('subject'),
      () => notes.selectCount({ n: 'subject' }),
      () => notes.prefetch('subject.nothing'),
      () => db.table('authors').relatedRecursively('books'),
      () => db.table('nodes').relatedRecursively('children', { depth: 1 }),
      () => db.table('nodes').relatedRecursively('children', { maxDepth: -1 }),
      () => db.schema.relationship('notes', 'x', 'subject.notes'),
      () => db.schema.relationship('authors', 'x', 'books.nothing'),
      () => db.schema.relationship('authors', 'x', 'books', { where: undefined }),
      () => db.schema.relationship('authors', 'x', 'books', { limit: 1 }),
      () => db.schema.relationship('authors', 'x', 'books', { orderBy: [sql`year desc`], one: true }),
      () => db.schema.relationship('authors', 'x', 'books', { orderBy: [sql`abs(year), id`], one: true }),
      () => db.schema.relationship('authors', 'poems', 'books'),
      () => db.schema.polymorphic('notes.kind', 'books.id', { a: 'authors.id' }, ['x', 'y']),
    ])
      expect(wrong).toThrow(UsageError);
  });

  test('a tree is walked in one statement, safely on cycles, and not through rows out of scope', async () => {
    const edges = [
      [1, 3],
      [2, 1],
      [3, 2],
      [4, 3],
      [5, 4, new Date()],
      [6, 5],
      [7, null],
    ];
    const nodes = db.table('nodes');
    await nodes.insertMany(edges.map(([id, up, gone = null]) => ({ id, up, gone })));
    const node = await nodes.find(1);
    const below = (options?: object) => ids(node.relatedRecursively('children', options));
    expect(await engine.queriesOf(async () => expect(await below()).toEqual([1, 2, 3, 4]))).toHaveLength(1);
    expect([await below({ maxDepth: 0 }), await below({ maxDepth: 2 })]).toEqual([[], [2, 3]]);
    expect(await below({ maxDepth: 1e9 })).toEqual([1, 2, 3, 4]);
    expect(await ids(nodes.search({ id: [4, 7] }).relatedRecursively('parent'))).toEqual([1, 2, 3]);
    expect(await ids(node.relatedRecursively('children').withDeleted())).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await node.relatedRecursively('children', { maxDepth: 2 }).delete({ force: true })).toBe(2);
  });

  test('a tree may be deeper than the engines allow by default', async () => {
    const nodes = db.table('nodes');
    await nodes.insertMany(Array.from({ length: 1200 }, (_, i) => ({ id: i + 1, up: i || null })));
    const below = nodes.search({ id: 1 }).relatedRecursively('children');
    expect(await below.count()).toBe(1199);
    expect(await below.update({ gone: null })).toBe(1199);
  });
});
