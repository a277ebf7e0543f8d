import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'chainset';
import { describeEngines } from '../support';
import { counted, createLargeLibrary, inTurn, librarySchema } from './library';

describeEngines('loading ahead', (engine) => {
  let db;
  const first = (table, count) => db.table(table).orderBy('id').limit(count).all();
  const authorId = async (book) => (await book.author()).id;
  const authorIds = (books) => books.map((book) => book.author_id);
  const rename = (id, name) => db.table('authors').search({ id }).update({ name });
  const rowsRead = () =>
    engine.queries
      .filter((query) => query.sql.startsWith('select'))
      .reduce((sum, { rowCount }) => sum + rowCount, 0);
  beforeAll(() => createLargeLibrary(engine, 2500));
  beforeEach(() => {
    db = engine.connect({ schema: librarySchema() });
  });

  /** Books whose loop has begun, so that the authors of the rest are loaded. */
  async function begun() {
    const books = await first('books', 20);
    await inTurn(books.slice(0, 2), authorId);
    return books;
  }

  test('the first miss reads one row, and the second reads for the others', async () => {
    const books = await first('books', 100);
    expect(await counted(engine, () => inTurn(books, authorId))).toEqual([authorIds(books), 2]);
    expect(engine.queries.map(({ rowCount }) => rowCount)).toEqual([100, 1, 50]);
  });

  test('lookAhead: false reads once for each row', async () => {
    db = engine.connect({ schema: librarySchema(), lookAhead: false });
    const books = await first('books', 10);
    expect(await counted(engine, () => inTurn(books, authorId))).toEqual([authorIds(books), 10]);
  });

  test('a loop may run backwards, skip rows, and wait between them', async () => {
    const books = (await first('books', 60)).reverse().filter(({ id }) => id % 3 === 0);
    const read = (book) => sleep(1).then(() => authorId(book));
    expect(await counted(engine, () => inTurn(books, read))).toEqual([authorIds(books), 2]);
  });

  test('it loads for up to 1,000 rows at a time', async () => {
    const authors = await first('authors', 2500);
    const [ids, statements] = await counted(engine, () =>
      inTurn(authors, (author: any) => author.books().getColumn('id')),
    );
    expect(ids).toEqual(authors.map(({ id }) => [2 * id - 1, 2 * id]));
    expect(statements).toBe(4);
    expect(Math.max(...engine.queries.slice(1).map(({ rowCount }) => rowCount))).toBe(2000);
  });

  test('several accessors in one loop take two statements each', async () => {
    const books = await first('books', 50);
    const read = async (book) => [
      await authorId(book),
      await book.chapters().count(),
      await book.cover(),
      await authorId(book),
    ];
    expect(await counted(engine, () => inTurn(books, read))).toEqual([
      books.map((book) => [book.author_id, 1, undefined, book.author_id]),
      8,
    ]);
  });

  test.each([
    [50, 6],
    [2500, 14],
  ])('nested loops over %i authors take at most %i statements', async (count, most) => {
    const authors = await first('authors', count);
    const [ids, statements] = await counted(engine, () =>
      inTurn(authors, async (author: any) =>
        inTurn(await author.books().all(), (book: any) => book.chapters().getColumn('id')),
      ),
    );
    expect(ids.flat(2)).toEqual(Array.from({ length: 2 * count }, (_, i) => i + 1));
    expect(statements).toBeLessThanOrEqual(most);
  });

  test('a chain of to-one accessors is loaded ahead at each step', async () => {
    const chapters = await first('chapters', 200);
    const [ids, statements] = await counted(engine, () =>
      inTurn(chapters, async (chapter: any) => authorId(await chapter.book())),
    );
    expect(ids).toEqual(chapters.map(({ id }) => Math.ceil(id / 2)));
    expect(statements).toBe(5);
  });

  test('prefetched rows and streamed rows are loaded ahead for', async () => {
    const authors = await db.table('authors').orderBy('id').limit(50).prefetch('books').all();
    const books = authors.flatMap((author) => author.prefetched('books'));
    expect(await counted(engine, () => inTurn(books, authorId))).toEqual([authorIds(books), 2]);
    const [wrong, statements] = await counted(engine, async () => {
      let count = 0;
      for await (const book of db.table('books')) count += Number((await authorId(book)) !== book.author_id);
      return count;
    });
    expect(wrong).toBe(0);
    expect(statements).toBeLessThan(100);
  });

  test('a read with values of its own for each row loads nothing ahead', async () => {
    const authors = await first('authors', 30);
    await inTurn(authors, (author: any) =>
      author
        .books()
        .search({ id: { '!=': author.id * 2 } })
        .all(),
    );
    expect(rowsRead()).toBe(30 + 30);
  });

  test('an answer is handed out once', async () => {
    const books = await begun();
    await books[10].author();
    await engine.sql(`update authors set name = 'once' where id = 6`);
    expect((await books[10].author()).name).toBe('once');
  });

  test('what is loaded expires when the loop has stopped', async () => {
    const books = await begun();
    await engine.sql(`update authors set name = 'later' where id = 6`);
    await sleep(1100);
    expect((await books[10].author()).name).toBe('later');
  });

  test.each<[string, (name: string) => Promise<unknown>]>([
    ['a ResultSet', (name) => rename(6, name)],
    ['a row', async (name) => (await db.table('authors').find(6)).update({ name })],
    ['an upsert', (name) => db.table('authors').upsert({ id: 6, name }, { on: ['id'] })],
    ['execute', (name) => db.execute('update authors set name = ? where id = 6', [name])],
    ['a script', (name) => db.script(`update authors set name = '${name}' where id = 6`)],
    ['knex', (name) => db.knex('authors').where({ id: 6 }).update({ name })],
    ['a transaction', (name) => db.transaction(() => rename(6, name))],
  ])('a write through %s drops it', async (name, write) => {
    const books = await begun();
    await write(name);
    expect((await books[10].author()).name).toBe(name);
  });

  test('it is dropped on the way into a transaction, and on the way out', async () => {
    const books = await begun();
    await engine.sql(`update authors set name = 'outside' where id in (6, 9)`);
    const rolledBack = db.transaction(async () => {
      expect((await books[10].author()).name).toBe('outside');
      await rename(9, 'inside');
      await inTurn(books.slice(2, 6), authorId);
      expect((await books[16].author()).name).toBe('inside');
      throw new Error('undo');
    });
    await expect(rolledBack).rejects.toThrow('undo');
    expect((await books[17].author()).name).toBe('outside');
  });

  test('it works inside a transaction, and is dropped with a savepoint', async () => {
    const books = await first('books', 40);
    await db.transaction(async () => {
      const undone = db.transaction(async () => {
        await rename(20, 'undone');
        expect((await counted(engine, () => inTurn(books.slice(0, 30), authorId)))[1]).toBe(2);
        throw new Error('undo');
      });
      await expect(undone).rejects.toThrow('undo');
      expect((await books[39].author()).name).toBe('author 20');
    });
  });

  test.each([false, true])(
    'an error in rows that nobody asks for is not seen (transaction: %s)',
    async (atomic) => {
      const authors = await first('authors', 10);
      const overflows = sql`abs(-9223372036854775807 - case when id = 20 then 1 else 0 end)`;
      const loop = () =>
        inTurn(
          authors.slice(0, 4),
          async (author: any) => (await author.books().select({ overflows }).all()).length,
        );
      expect(await (atomic ? db.transaction(loop) : loop())).toEqual([2, 2, 2, 2]);
    },
  );

  test('a locking read is never made ahead', async () => {
    const authors = await first('authors', 10);
    await db.transaction(() =>
      inTurn(authors.slice(0, 3), (author: any) => author.books().forUpdate().all()),
    );
    expect(rowsRead()).toBe(10 + 6);
  });

  test('after one write, the loop is loaded ahead again', async () => {
    const books = await first('books', 500);
    const read = async (book, i) => (i === 100 && (await rename(1, 'one')), authorId(book));
    expect(await counted(engine, () => inTurn(books, read))).toEqual([authorIds(books), 3]);
  });

  test.each([1, 5])(
    'a loop that writes at every %i. row sees its writes, and reads few rows in vain',
    async (every) => {
      const authors = await first('authors', 300);
      const seen = await db.transaction(() =>
        inTurn(authors, async (author: any, i) => {
          if (i % every === 0)
            await db.table('books').search({ author_id: author.id }).update({ year: every });
          return (await author.books().first()).year;
        }),
      );
      expect(seen.filter((_, i) => i % every === 0)).toEqual(Array(300 / every).fill(every));
      expect(rowsRead()).toBeLessThan(300 * (every === 1 ? 5 : 8));
    },
  );
});
