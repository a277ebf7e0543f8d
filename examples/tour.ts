/** A tour of the bookshop on embedded SQLite. Each stop prints the SQL that its chain ran, and the rows. */
import { connect, sql } from 'chainset';
import { loadBookshop, schema } from '../fixtures';

const sent: string[] = [];
const db = connect('sqlite::memory:', { schema, onQuery: (query) => sent.push(query.sql) });
const [authors, books] = [db.table('authors'), db.table('books')];

async function stop(title: string, visit: () => Promise<unknown>): Promise<void> {
  sent.length = 0;
  const result = await visit();
  console.log(`\n# ${title}\n`);
  for (const statement of sent) console.log(`  ${statement}`);
  console.log();
  if (typeof result === 'string') console.log(result);
  else console.dir(result, { depth: 4, breakLength: 110 });
}

async function main(): Promise<void> {
  await loadBookshop(db.knex);
  const old = books.search({ year: { '<': 1920 } }).orderBy('-year');

  await stop('A chain runs only at its terminal call', () =>
    old.select('title', 'year', 'price').limit(3).all(),
  );

  await stop('Values are the same on every engine', () => books.find(1));

  await stop('A join, a group and a fragment', () =>
    books
      .joinRelated('author')
      .select('author.country', { books: sql<number>`count(*)` })
      .groupBy('author.country')
      .orderBy('-books')
      .limit(3)
      .all(),
  );

  await stop('From authors to their books to the chapters, in one statement', () =>
    authors
      .search({ country: 'Japan' })
      .books()
      .chapters()
      .select('title', 'pages')
      .orderBy('-pages')
      .limit(3)
      .all(),
  );

  await stop('A plain loop is not N+1: six books, three statements', async () => {
    const lines: string[] = [];
    for (const book of await old.limit(6).all())
      lines.push(`${book.title}, by ${(await book.author())?.name ?? 'an unknown hand'}`);
    return lines.join('\n');
  });

  await stop("Prefetch each author's latest book", () =>
    authors
      .select('name')
      .orderBy('name')
      .limit(2)
      .prefetch({ books: (theirs) => theirs.select('title', 'year').orderBy('-year').limit(1) })
      .plain()
      .all(),
  );

  await stop('A page, and where it lies', () =>
    old.select('title').rowsPerPage(2).page(2).plain().paginate(),
  );

  await stop('Everything that a transaction awaits joins it', () =>
    db.transaction(async () => {
      const author = await authors.insert({
        name: 'Jane Austen',
        books: [{ title: 'Emma', genre: 'drama', price: '9.50' }],
      });
      await author.books().update({ price: sql`price * 2` });
      return author.books().select('title', 'price').all();
    }),
  );
}

main().finally(() => db.close());
