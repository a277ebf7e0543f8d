import { Row, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';
import { counted, createLibrary, createLibraryTables, librarySchema, names, titles } from './library';

describeEngines('prefetch', (engine) => {
  let db, authors, books;
  const prefetchedTitles = (rows) => rows.map((author) => titles(author.prefetched('books')));
  beforeEach(async () => {
    await createLibrary(engine);
    db = engine.connect({ schema: librarySchema() });
    [authors, books] = ['authors', 'books'].map((name) => db.table(name).orderBy('id'));
  });

  test('takes one statement for each relationship, and accessors take none', async () => {
    const query = authors.prefetch('books', 'books.chapters', 'books.tags').prefetch('mentor');
    const [[ann, bob], statements] = await counted(engine, () => query.all());
    expect(statements).toBe(5);
    const answers = await counted(engine, async () => [
      titles(await (await ann.books().first()).chapters().all()),
      names(await (await bob.related('books').single()).tags().all()),
      [await ann.books().count(), await ann.books().exists(), (await ann.books().last()).title],
      await ann.books().getColumn('year'),
      titles(await bob.books().stream().toArray()),
      [await ann.mentor(), (await bob.mentor()).name, ann.prefetched('mentor')],
    ]);
    expect(answers).toEqual([
      [
        ['a1', 'a2'],
        ['small', 'wild'],
        [3, true, 'Dogs'],
        [1990, 2010, 2000],
        ['Bees', 'Eels'],
        [undefined, 'Ann', undefined],
      ],
      0,
    ]);
  });

  test('sends nothing for no parents', async () => {
    expect(await counted(engine, () => authors.search({ id: 0 }).prefetch('books').all())).toEqual([[], 1]);
  });

  test('limit and offset are per parent', async () => {
    const read = (refine) =>
      counted(engine, async () => prefetchedTitles(await authors.prefetch({ books: refine }).all()));
    expect(await read((rs) => rs.orderBy('-year').limit(2))).toEqual([
      [['Cats', 'Dogs'], ['Eels', 'Bees'], [], []],
      2,
    ]);
    expect(await read((rs) => rs.offset(1))).toEqual([[['Cats', 'Dogs'], ['Eels'], [], []], 2]);
    expect(await read((rs) => rs.limit(0))).toEqual([[[], [], [], []], 2]);
    const tagged = await books
      .limit(2)
      .prefetch({ tags: (rs) => rs.orderBy('-name').limit(1) })
      .all();
    expect(tagged.map((book) => names(book.prefetched('tags')))).toEqual([['small'], ['wild']]);
  });

  test('functions nest, and add up over calls', async () => {
    const rows = await authors
      .limit(2)
      .select('name')
      .prefetch({
        books: (rs) => rs.select('title').prefetch({ chapters: (chapters) => chapters.select('title') }),
      })
      .prefetch({ books: (rs) => rs.limit(1), 'books.chapters': (rs) => rs.orderBy('-id').limit(1) })
      .all();
    expect(JSON.parse(JSON.stringify(rows))).toEqual([
      { name: 'Ann', books: [{ title: 'Ants', chapters: [{ title: 'a2' }] }] },
      { name: 'Bob', books: [{ title: 'Bees', chapters: [{ title: 'b1' }] }] },
    ]);
    expect(Object.keys(rows[0])).toEqual(['name']);
  });

  test('plain rows and toJSON nest the same data, with null for a missing row', async () => {
    const query = books
      .search({ id: [1, 6, 7] })
      .select('title')
      .prefetch({
        author: (rs) => rs.select('name'),
        tags: (rs) => rs.select('name'),
      });
    const expected = [
      { title: 'Ants', author: { name: 'Ann' }, tags: [{ name: 'small' }] },
      { title: 'Foxes', author: null, tags: [{ name: 'wild' }] },
      { title: 'Gulls', author: null, tags: [] },
    ];
    const plain = await query.plain().all();
    expect(plain).toStrictEqual(expected);
    expect(plain[0].author).not.toBeInstanceOf(Row);
    expect((await query.all()).map((row) => row.toJSON())).toStrictEqual(expected);
  });

  test('works with every terminal that gives rows', async () => {
    const query = authors.prefetch('books');
    const rows = [
      await query.find(1),
      await query.first(),
      await query.limit(1).one(),
      await query.orderBy('-id').last(),
      (await query.keyBy('id')).get(1),
      (await query.page(1).paginate()).rows[0],
      (await query.cursorPage({ first: 2 })).rows[0],
      (await query.stream().toArray())[0],
      await (await books.find(1)).related('author').prefetch('books').one(),
    ];
    expect(prefetchedTitles(rows)).toEqual(rows.map(() => ['Ants', 'Cats', 'Dogs']));
    expect(await counted(engine, () => query.count())).toEqual([4, 1]);
  });

  test('a narrowed prefetch stands for the accessor, until a step is added', async () => {
    const ann = await authors.prefetch({ books: (rs) => rs.search({ year: { '>=': 2000 } }) }).find(1);
    expect([await ann.books().count(), await ann.books().min('year')]).toEqual([2, 2000]);
    expect(await ann.books().orderBy('year').count()).toBe(3);
    expect(await ann.books().delete()).toBe(2);
    expect(titles(await ann.books().all())).toEqual(['Ants']);
  });

  test('is dropped by writes through the row, and by no others', async () => {
    const read = () => authors.prefetch('books', 'mentor').find(2);
    const kept = await read();
    await books.insert({ title: 'Hens', author_id: 2 });
    await kept.update({ name: 'Rob' });
    expect([kept.prefetched('books').length, kept.prefetched('mentor').name]).toEqual([2, 'Ann']);
    await kept.update({ mentor_id: 3 });
    expect([kept.prefetched('books').length, (await kept.mentor()).name]).toEqual([2, 'Cy']);
    const writes = [
      (row) => row.insertRelated('books', { title: 'Ibis' }),
      (row) => row.books().insertMany([{ title: 'Jays' }]),
      (row) => row.books().search({ id: 2 }).update({ year: 1 }),
      (row) => row.refresh(),
    ];
    for (const write of writes) {
      const row = await read();
      await write(row);
      expect(() => row.prefetched('books')).toThrow(/was not prefetched/);
      expect(row.toJSON()).not.toHaveProperty('books');
    }
  });

  test('an array that was handed out can be changed', async () => {
    const ann = await authors.prefetch('books').find(1);
    ann.prefetched('books').pop();
    (await ann.books().all()).pop();
    expect(ann.prefetched('books')).toHaveLength(3);
  });

  test('groups, aggregates and locks are per parent', async () => {
    const read = async (refine) =>
      (await authors.prefetch({ books: refine }).plain().all()).map((row) => row.books);
    const n = sql`count(*)`;
    expect(await read((rs) => rs.select({ n }))).toEqual([[{ n: 3 }], [{ n: 2 }], [{ n: 0 }], [{ n: 0 }]]);
    expect(await read((rs) => rs.select({ n }).groupBy('author_id'))).toEqual([
      [{ n: 3 }],
      [{ n: 2 }],
      [],
      [],
    ]);
    const locked = await db.transaction(() => read((rs) => rs.select('id').limit(1).forUpdate()));
    expect(locked).toEqual([[{ id: 1 }], [{ id: 2 }], [], []]);
  });

  test('refuses what is not a relationship or a step on it', async () => {
    for (const item of [
      1,
      undefined,
      ['books'],
      'books.',
      'books.nothing',
      { books: 1 },
      { books: () => {} },
      { books: () => authors },
    ])
      expect(() => authors.prefetch(item)).toThrow(UsageError);
    await expect(authors.selectAlso({ books: 'name' }).prefetch('books').all()).rejects.toThrow(/would hide/);
  });
});

describeEngines('prefetch for many parents', (engine) => {
  const PARENTS = 100_000;
  // Each author has the book with the mirrored id, so that the children come in another order.
  const mirrored = (id) => PARENTS + 1 - id;
  let authors;
  beforeAll(async () => {
    await createLibraryTables(engine);
    const db = engine.connect({
      schema: librarySchema().oneToMany('authors.name', 'books.title', ['namesakes']),
    });
    const ids = Array.from({ length: PARENTS }, (_, i) => i + 1);
    await db.table('authors').insertMany(ids.map((id) => ({ id, name: `n${id}` })));
    await db
      .table('books')
      .insertMany(ids.map((id) => ({ id, author_id: mirrored(id), title: `n${mirrored(id)}` })));
    authors = db.table('authors').orderBy('id');
  });

  test.each([
    ['an integer key', 'books', (rs) => rs],
    ['a text key with no index, and a limit', 'namesakes', (rs) => rs.limit(1)],
  ])('100,000 parents with %s', async (_, name, refine) => {
    const [rows, statements] = await counted<any>(engine, () => authors.prefetch({ [name]: refine }).all());
    const wrong = rows.filter(
      (row) =>
        row
          .prefetched(name)
          .map(({ id }) => id)
          .join() !== `${mirrored(row.id)}`,
    );
    expect([rows.length, wrong.length, statements]).toEqual([PARENTS, 0, 2]);
  });

  test('a stream prefetches piece by piece', async () => {
    const [right, statements] = await counted(engine, async () => {
      let count = 0;
      for await (const row of authors.limit(5000).prefetch('books').plain())
        count += Number(row.books[0].id === mirrored(row.id));
      return count;
    });
    expect(right).toBe(5000);
    expect(statements).toBeGreaterThan(2);
    expect(statements).toBeLessThan(60);
  });
});
