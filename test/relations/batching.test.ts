import { DatabaseError, UndefinedColumnError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';
import { counted, createLibrary, librarySchema, titles } from './library';

describeEngines('reads in one tick', (engine) => {
  let db, authors, books;
  const together = (rows, read) => counted<any>(engine, () => Promise.all(rows.map(read)));
  beforeEach(async () => {
    await createLibrary(engine);
    db = engine.connect({ schema: librarySchema(), lookAhead: false });
    authors = await db.table('authors').orderBy('id').all();
    books = await db.table('books').orderBy('id').all();
  });

  test('to-one accessors are one statement, and each gets a row of its own', async () => {
    const [found, statements] = await together(books, (book) => book.author());
    expect(found.map((row) => row?.name)).toEqual(['Ann', 'Bob', 'Ann', 'Ann', 'Bob', undefined, undefined]);
    expect(statements).toBe(1);
    expect(found[0]).not.toBe(found[2]);
  });

  test.each<[string, (rs) => unknown, unknown[]]>([
    [
      'all',
      async (rs) =>
        titles(
          await rs
            .search({ year: { '>': 1985 } })
            .orderBy('-year')
            .limit(2)
            .all(),
        ),
      [['Cats', 'Dogs'], ['Eels'], []],
    ],
    ['count', (rs) => rs.count(), [3, 2, 0]],
    ['a limited count', (rs) => rs.offset(1).limit(1).count(), [1, 1, 0]],
    ['exists', (rs) => rs.exists(), [true, true, false]],
    ['last', async (rs) => (await rs.last())?.title, ['Dogs', 'Eels', undefined]],
    ['find', async (rs) => (await rs.find(2))?.title, [undefined, 'Bees', undefined]],
    ['getColumn', (rs) => rs.getColumn('id'), [[1, 3, 4], [2, 5], []]],
    ['sum', (rs) => rs.sum('year'), [6000, 4000, 0]],
    ['avg', (rs) => rs.avg('year'), [2000, 2000, null]],
    ['min', (rs) => rs.min('year'), [1990, 1980, null]],
  ])('%s is one statement', async (_, read, expected) => {
    expect(await together(authors.slice(0, 3), (author) => read(author.books()))).toEqual([expected, 1]);
  });

  test('rows that were read apart are batched, level by level', async () => {
    const apart = [await db.table('books').find(1), await db.table('books').select('title').find(2)];
    const read = async (book) => (await book.author()).books().count();
    expect(await together(apart, read)).toEqual([[3, 2], 2]);
  });

  test('other values or shapes are other statements', async () => {
    const read = (author, i) =>
      author
        .books()
        .search({ year: { '>': i % 2 ? 2015 : 0 } })
        .count();
    expect(await together(authors, read)).toEqual([[3, 1, 0, 0], 2]);
  });

  test('nothing is cached from one tick to the next', async () => {
    await together(books, (book) => book.author());
    await engine.sql(`update authors set name = 'Anne' where id = 1`);
    expect((await together(books, (book) => book.author()))[0][0].name).toBe('Anne');
  });

  test('no batch crosses a transaction', async () => {
    let written, checked;
    const isWritten = new Promise((resolve) => (written = resolve));
    const isChecked = new Promise((resolve) => (checked = resolve));
    const inside = db.transaction(async () => {
      await db.table('books').search({ id: 1 }).delete();
      written();
      await isChecked;
      const count = await authors[0].books().count();
      throw new Error(`rolled back with ${count}`);
    });
    await isWritten;
    checked();
    const outside = isChecked.then(() => authors[0].books().count());
    await expect(inside).rejects.toThrow('rolled back with 2');
    expect(await outside).toBe(3);
  });

  test('a write does not overtake the reads that were asked for before it', async () => {
    const chapters = db.table('chapters');
    const round = () =>
      Promise.all([
        books[0].chapters().count(),
        books[1].chapters().count(),
        chapters.insert({ book_id: 1, title: 'new' }),
      ]);
    // The first round meets a table that the catalog was not asked about.
    expect((await db.transaction(round)).slice(0, 2)).toEqual([2, 1]);
    expect((await db.transaction(round)).slice(0, 2)).toEqual([3, 1]);
  });

  test('a transaction may await reads that were asked for before it, on a pool of one', async () => {
    const narrow = engine.connect({ schema: librarySchema(), pool: { max: 1, acquireTimeoutMs: 5000 } });
    const rows = await narrow.table('authors').orderBy('id').all();
    const counts = Promise.all(rows.map((row: any) => row.books().count()));
    expect(await narrow.transaction(() => counts)).toEqual([3, 2, 0, 0]);
  });

  test('a locking read runs by itself, and only in a transaction', async () => {
    const read = (author) => author.books().forUpdate().getColumn('id');
    expect(await db.transaction(() => together(authors, read))).toEqual([[[1, 3, 4], [2, 5], [], []], 4]);
    await expect(read(authors[0])).rejects.toThrow(UsageError);
  });

  test.each<[string, (rs) => any, unknown[]]>([
    ['a window', (rs) => rs.select({ n: sql`count(*) over ()` }).limit(1), [[3], [2]]],
    [
      'a position',
      (rs) =>
        rs
          .select('year')
          .orderBy(sql`1 desc`)
          .limit(1),
      [[2010], [2020]],
    ],
    [
      'an alias in a fragment',
      (rs) =>
        rs
          .select({ year: sql`0 - year` })
          .orderBy(sql`year`)
          .limit(1),
      [[-2010], [-2020]],
    ],
    [
      'an alias in sql.id',
      (rs) =>
        rs
          .select({ n: 'year' })
          .orderBy(sql`${sql.id('n')} desc`)
          .limit(1),
      [[2010], [2020]],
    ],
    [
      'a name that a join repeats',
      (rs) =>
        rs
          .joinRelated('author')
          .select({ id: 'id' })
          .orderBy(sql`id desc`)
          .limit(1),
      [[4], [5]],
    ],
  ])('%s means the same as for one parent', async (_, chain, expected) => {
    const read = async (author) => (await chain(author.books()).arrays()).flat();
    expect((await db.transaction(() => together(authors.slice(0, 2), read)))[0]).toEqual(expected);
  });

  test('two columns of one name are refused, with a limit too', async () => {
    const read = (book) => book.chapters().joinRelated('book').select('book.title', 'me.*').limit(1).all();
    await expect(together(books.slice(0, 2), read)).rejects.toThrow(/Two selected columns are named "title"/);
  });

  test('each caller gets an error of its own', async () => {
    const results: any[] = await Promise.allSettled(
      authors.map((author) => author.books().search({ nothing: 1 }).all()),
    );
    for (const { reason } of results) expect(reason).toBeInstanceOf(UndefinedColumnError);
    expect(results[0].reason).not.toBe(results[1].reason);
  });

  test("an error in one parent's rows spares the others", async () => {
    // Only the second book overflows.
    const risky = sql`abs(-9223372036854775807 - case when id = 2 then 1 else 0 end) > 0`;
    const results: any[] = await Promise.allSettled(
      authors.map((author) => author.books().select({ risky }).all()),
    );
    expect(results.map(({ value }) => value?.length)).toEqual([3, undefined, 0, 0]);
    expect(results[1].reason).toBeInstanceOf(DatabaseError);
  });

  test("an aborted signal rejects only its own caller's read", async () => {
    const controller = new AbortController();
    const reads = [authors[0].books().signal(controller.signal).count(), authors[1].books().count()];
    controller.abort('enough');
    expect(await Promise.allSettled(reads)).toEqual([
      { status: 'rejected', reason: 'enough' },
      { status: 'fulfilled', value: 2 },
    ]);
  });
});
