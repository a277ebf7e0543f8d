/** A tour of the bookshop on embedded SQLite. Each stop prints its code, the SQL that it ran, and the result. */
import { connect, fn, sql } from 'chainset';
import { readFileSync } from 'node:fs';
import { loadBookshop, schema } from '../fixtures';

const sent: string[] = [];
const db = connect('sqlite::memory:', { schema, onQuery: (query) => sent.push(query.sql) });
const [authors, books] = [db.table('authors'), db.table('books')];

/** The body of a stop, from this file: the function's own text is what the compiler made of it. */
function codeOf(title: string): string {
  const lines = readFileSync(__filename, 'utf8').split(/\r?\n/);
  const start = lines.findIndex((line) => line.includes(title)) + 1;
  const body = lines.slice(start, lines.indexOf('  });', start));
  return body.map((line) => line.slice(2)).join('\n');
}

async function stop(title: string, visit: () => Promise<unknown>): Promise<void> {
  sent.length = 0;
  const result = await visit();
  console.log(`\n# ${title}\n\n${codeOf(title)}\n`);
  for (const statement of sent) console.log(`  sql> ${statement}`);
  console.log();
  if (typeof result === 'string') console.log(result);
  else console.dir(result, { depth: 4, breakLength: 110 });
}

async function main(): Promise<void> {
  await loadBookshop(db.knex);

  await stop('A chain runs only at its terminal call', () => {
    const old = books.search({ year: { '<': 1920 } }).orderBy('-year');
    return old.select('title', 'year', 'price').limit(3).all();
  });

  await stop('Values are the same on every engine', () => {
    return books.find(1);
  });

  await stop('A report: a join, a group and typed aggregates', () => {
    return books
      .joinRelated('author')
      .select('author.country', { books: fn.count(), dearest: fn.max('price') })
      .groupBy('author.country')
      .orderBy('-books')
      .limit(3)
      .all();
  });

  await stop('From authors to their books to the chapters, in one statement', () => {
    const chapters = authors.search({ country: 'Japan' }).books().chapters();
    return chapters.select('title', 'pages').orderBy('-pages').limit(3).all();
  });

  await stop('A plain loop is not N+1: six books, three statements', async () => {
    const lines: string[] = [];
    for (const book of await books.orderBy('id').limit(6).all())
      lines.push(`${book.title}, by ${(await book.author())?.name ?? 'an unknown hand'}`);
    return lines.join('\n');
  });

  await stop("Prefetch each author's latest book", () => {
    return authors
      .select('name')
      .orderBy('name')
      .limit(2)
      .prefetch({ books: (theirs) => theirs.select('title', 'year').orderBy('-year').limit(1) })
      .plain()
      .all();
  });

  await stop('A page, and where it lies', () => {
    return books.select('title').orderBy('title').rowsPerPage(2).page(2).plain().paginate();
  });

  await stop('Everything that a transaction awaits joins it', () => {
    return db.transaction(async () => {
      const author = await authors.insert({
        name: 'Jane Austen',
        books: [{ title: 'Emma', genre: 'drama', price: '9.50' }],
      });
      await author.books().update({ price: sql`price * 2` });
      return author.books().select('title', 'price').all();
    });
  });

  await stop('A scope holds wherever its table is mentioned', () => {
    db.schema.table('books', { scopes: { inPrint: { in_print: true } } });
    return authors.select('name').selectCount({ inPrint: 'books' }).orderBy('-inPrint').limit(2).all();
  });
}

main().finally(() => db.close());
