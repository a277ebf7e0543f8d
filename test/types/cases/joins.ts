import { sql } from 'chainset';
import { authors, books, db, tags } from './bookshop';
import { typeOf } from './exact';

export const joined = books.innerJoin('authors', { author_id: 'id' });
joined.search({ 'authors.name': { startsWith: 'J' } }).orderBy('-authors.name');
typeOf(await joined.select('title', 'authors.name').plain().one()).is<{ title: string; name: string }>();
typeOf(await joined.one()).is<Awaited<ReturnType<typeof books.one>>>();

export const left = authors.leftJoin(['books', 'b'], { id: 'author_id', 'b.year': { '>': 1900 } });
typeOf(await left.select('name', 'b.title').plain().one()).is<{ name: string; title: string | null }>();
typeOf(
  await books
    .leftJoin('tags', sql`true`)
    .select('tags.*')
    .plain()
    .one(),
).is<{ id: number | null; name: string | null }>();
left
  .innerJoin('chapters', { 'b.id': 'book_id' }, { preventDuplicates: true })
  .select('chapters.heading', 'b.id');
authors.innerJoin('archive.books', { id: 'books.author_id' }).select('books.title');

const counts = books.select('author_id', { n: sql<number>`count(*)` }).groupBy('author_id');
typeOf(await authors.innerJoin([counts, 'c'], { id: 'author_id' }).select('c.n').getColumn('n')).is<
  number[]
>();
typeOf(
  await authors.with({ counts }).leftJoin('counts', { id: 'author_id' }).select('counts.n').getColumn('n'),
).is<(number | null)[]>();
typeOf(await books.with({ counts }).from('counts').plain().one()).is<{ author_id: number; n: number }>();
typeOf(await books.from(counts).getColumn('n')).is<number[]>();
typeOf(
  await books
    .withRecursive({ r: sql<{ i: number }>`…` })
    .from('r')
    .getColumn('i'),
).is<number[]>();
typeOf(await books.from(sql`generate_series(1, 2)`).getColumn('anything')).is<unknown[]>();
books
  .with({ r: sql`…` })
  .innerJoin('r', { id: 'anything' })
  .search({ 'r.more': 1 });
typeOf(await authors.select('name').union(tags.select('name')).orderBy('name').plain().one()).is<{
  name: string;
}>();
db.table<{ id: number }>('nodes').innerJoin('tree', { id: 'parent_id' });

// @ts-expect-error no such table
books.innerJoin('writers', { author_id: 'id' });
// @ts-expect-error no such column of mine
books.innerJoin('authors', { writer_id: 'id' });
// @ts-expect-error no such column of theirs
books.innerJoin('authors', { author_id: 'key' });
// @ts-expect-error a string is a column, and this table has no such column
books.innerJoin('tags', { id: 'title' });
// @ts-expect-error no such joined column
joined.select('authors.title');
// @ts-expect-error an unqualified column is the table's own
joined.search({ name: 'Jane' });
// @ts-expect-error the alias replaces the name
left.select('books.title');
// @ts-expect-error the join is gone
joined.clearJoins().select('authors.name');
// @ts-expect-error with replaces
books.with({ counts }).with({ tags }).from('counts');
// @ts-expect-error not among the combined columns
authors.select('name').union(tags.select('name')).search({ id: 1 });
