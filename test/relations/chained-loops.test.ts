import { UsageError } from 'chainset';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';

describeEngines('loops that go further than one relationship', (engine) => {
  let db: any;
  beforeAll(() => engine.loadBookshop({ books: 60, maxChapters: 40 }));
  beforeEach(() => {
    db = engine.connect({ schema });
  });

  test.each([[[]], [['book']]])(
    'many rows lead to one, and on from there (prefetching %j)',
    async (prefetched) => {
      const chapters = db.table('chapters').orderBy('id');
      const names: unknown[] = [];
      for (const chapter of await chapters.prefetch(...prefetched).all())
        names.push((await (await chapter.book()).author())?.name ?? null);
      expect(engine.queries.length).toBeLessThan(12);
      expect(names).toEqual(
        await chapters
          .joinRelated('book')
          .leftJoin('authors', { 'book.author_id': 'id' })
          .getColumn('authors.name'),
      );
    },
  );

  test('a prefetch on an accessor is batched, and loaded ahead', async () => {
    const authors = db.table('authors').orderBy('id');
    const read = (author: any) => author.books().prefetch('chapters.book').plain().all();
    const expected = (await authors.prefetch('books.chapters.book').plain().all()).map(
      ({ books }: any) => books,
    );
    const [together, inTurn] = [await authors.all(), await authors.all()];
    expect(
      await engine.queriesOf(async () => expect(await Promise.all(together.map(read))).toEqual(expected)),
    ).toHaveLength(3);
    const sent = await engine.queriesOf(async () => {
      for (const [i, author] of inTurn.entries()) expect(await read(author)).toEqual(expected[i]);
    });
    expect(sent.length).toBeLessThan(16);
  });

  test('a plain hand-written SELECT in the loop drops nothing', async () => {
    for (const book of await db.table('books').all()) {
      await db.select('select count(*) from tags where id in (?)', [[1]]).all();
      await book.author();
    }
    expect(engine.queries.filter(({ sql }) => sql.includes('authors'))).toHaveLength(2);
  });

  test("a prefetch's function cannot make one set of all parents' rows", () => {
    const misuses = [
      (rs: any) => rs.limit(1).union(rs),
      (rs: any) => rs.from(rs.limit(2)),
      (rs: any) => rs.search({ id: { in: rs.select('id') } }),
      (rs: any) => rs.tags().books(),
    ];
    for (const books of misuses) expect(() => db.table('authors').prefetch({ books })).toThrow(UsageError);
  });

  test('the pages of a prefetched accessor are those of its rows', async () => {
    const book = await db
      .table('books')
      .has('chapters', { number: 9 })
      .prefetch({ chapters: (rs: any) => rs.search({ number: [1, 2] }) })
      .first();
    const chapters = book.chapters();
    expect([
      (await chapters.pager()).totalEntries,
      (await chapters.paginate()).rows.length,
      (await chapters.cursorPage({ first: 9 })).rows.length,
    ]).toEqual([2, 2, 2]);
  });

  test.each([
    ['char(5)', 'varchar(5)', ['ab', 'cd']],
    ...(engine.name === 'mysql'
      ? [
          ['datetime', 'date', ['2024-01-01', '2024-01-02']],
          ['binary', 'varchar(5)', ['ab', 'cd']],
        ]
      : []),
  ] as [string, string, string[]][])('a %s key finds its %s children', async (near, far, keys) => {
    await engine.createTable('near', { k: near });
    await engine.createTable('far', { k: far });
    for (const table of ['near', 'far']) await db.table(table).insertMany(keys.map((k) => ({ k })));
    db.schema.oneToMany('near.k', 'far.k');
    const rows = await db.table('near').prefetch('far').all();
    expect(rows.map((row: any) => row.prefetched('far').length)).toEqual([1, 1]);
  });
});
