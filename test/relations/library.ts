/** A library small enough to know by heart, for tests that assert rows. */
import { Schema } from 'chainset';
import type { TestEngine } from '../support';

export function librarySchema() {
  return new Schema()
    .table('authors', { autoPk: 'id' })
    .table('books', { autoPk: 'id' })
    .table('chapters', { autoPk: 'id' })
    .table('tags', { autoPk: 'id' })
    .table('covers', { pk: 'book_id' })
    .oneToMany('authors.id', 'authors.mentor_id', ['pupils', 'mentor'])
    .oneToMany('authors.id', 'books.author_id', 'author')
    .oneToMany('books.id', 'chapters.book_id', 'book')
    .oneToOne('books.id', 'covers.book_id', ['cover', 'book'])
    .manyToMany('books.id', ['book_tags.book_id', 'book_tags.tag_id'], 'tags.id', ['tags', 'books']);
}

export async function createLibraryTables(engine: TestEngine): Promise<void> {
  await engine.createTable('authors', { id: 'id', name: 'string not null', mentor_id: 'integer' });
  await engine.createTable('books', {
    id: 'id',
    author_id: 'integer',
    title: 'string not null',
    year: 'integer',
  });
  await engine.createTable('chapters', { id: 'id', book_id: 'integer', title: 'string not null' });
  await engine.createTable('tags', { id: 'id', name: 'string not null' });
  await engine.createTable('covers', { book_id: 'integer primary key', colour: 'string' });
  await engine.createTable('book_tags', { book_id: 'integer', tag_id: 'integer' });
}

/** Ids count from 1, in the order given. Foxes has no author, and the author of Gulls is missing. */
export async function createLibrary(engine: TestEngine): Promise<void> {
  await createLibraryTables(engine);
  await engine.sql(
    `insert into authors (name, mentor_id) values ('Ann', null), ('Bob', 1), ('Cy', 1), ('Di', 2)`,
  );
  await engine.sql(`insert into books (author_id, title, year) values (1, 'Ants', 1990), (2, 'Bees', 1980),
    (1, 'Cats', 2010), (1, 'Dogs', 2000), (2, 'Eels', 2020), (null, 'Foxes', 1970), (99, 'Gulls', null)`);
  await engine.sql(`insert into chapters (book_id, title) values (1, 'a1'), (2, 'b1'), (1, 'a2'), (3, 'c1')`);
  await engine.sql(`insert into tags (name) values ('small'), ('wild'), ('unused')`);
  await engine.sql(`insert into covers values (1, 'red'), (3, 'blue')`);
  // Bees is linked to "wild" twice.
  await engine.sql(`insert into book_tags values (1, 1), (2, 2), (2, 1), (2, 2), (6, 2)`);
}

/** Author i has the books 2i - 1 and 2i, and book i has the chapter i. */
export async function createLargeLibrary(engine: TestEngine, authors: number): Promise<void> {
  await createLibraryTables(engine);
  const db = engine.connect();
  const ids = (length: number) => Array.from({ length }, (_, i) => i + 1);
  await db.table('authors').insertMany(ids(authors).map((id) => ({ id, name: `author ${id}` })));
  await db
    .table('books')
    .insertMany(ids(2 * authors).map((id) => ({ id, author_id: Math.ceil(id / 2), title: `book ${id}` })));
  await db
    .table('chapters')
    .insertMany(ids(2 * authors).map((id) => ({ id, book_id: id, title: `chapter ${id}` })));
  await engine.sql('create index books_by_author on books (author_id)');
  await engine.sql('create index chapters_by_book on chapters (book_id)');
}

export const titles = (rows) => rows.map((row) => row.title);
export const names = (rows) => rows.map((row) => row.name);

/** What `work` gives, and how many SELECTs it sends. */
export async function counted<T>(engine: TestEngine, work: () => Promise<T>): Promise<[T, number]> {
  let result;
  const queries = await engine.queriesOf(async () => (result = await work()));
  return [result as T, queries.filter(({ sql }) => /^(select|with)/.test(sql)).length];
}

export async function inTurn<T, R>(
  items: readonly T[],
  read: (item: T, i: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) results.push(await read(item, results.length));
  return results;
}
