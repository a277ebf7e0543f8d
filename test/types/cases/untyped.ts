import { connect, offline, Schema, sql } from 'chainset';
import type { AnyResultSet, Database, ResultSet, Row, RowSource } from 'chainset';
import * as shop from './bookshop';
import { typeOf } from './exact';

export const db = connect();
export const row = await db.table('anything').one();
typeOf(db.table('anything')).is<ResultSet>();
typeOf(row).is<Row>();
typeOf(row.whatever).is<unknown>();
typeOf(await row.update({ a: row.b })).is<Row>();
typeOf(await db.table('a').select('b', 'c.d').plain().one()).is<{ [column: string]: unknown }>();
typeOf(
  (
    await db
      .table('a')
      .select({ n: sql<number>`1` })
      .one()
  ).n,
).is<number>();

declare const name: string;
declare const names: string[];
interface Filter {
  year: number;
}
declare const filter: Filter;
let chain = offline('mysql').table(name);
chain = chain
  .search(filter)
  .search({ a: row.a, 'b.c': { '>': row.b } })
  .search([{ '-has': { x: {} } }]);
chain = chain
  .select(...names)
  .selectAlso('x.*', { a: 'b' })
  .orderBy(name, '-a')
  .groupBy(name)
  .having({ a: 1 });
chain = chain
  .innerJoin(name, { a: 'b' })
  .leftJoin([chain, 'c'], { a: 1 })
  .joinRelated('d')
  .with({ chain })
  .from('e');
chain = chain.has('a', { b: 1 }).selectCount({ n: 'a' }).union(chain).tableAlias(name);
chain = chain
  .related('a')
  .prefetch('a.b', { c: (rs) => rs.select('d').limit(1) })
  .prefetch(...names);
chain.find(row.id, 2);
chain.findBy(filter);
chain.insert(filter);
chain.insertMany([row]);
chain.upsert(filter, { on: names });
chain.sum(name);
row.related('a').insert({});
row.link('a', row);
typeOf(row.prefetched('a')).is<Row[] | Row | undefined>();

// Relationships are inferred with no Tables too.
const related = connect(undefined, {
  schema: new Schema().oneToMany('authors.id', 'books.author_id', 'author'),
});
typeOf((await (await related.table('authors').books().one()).author())!.name).is<unknown>();
related.table('authors').related('discovered').search({ a: 1 });
related.table('authors').prefetch({ books: (rs) => rs.limit(1), discovered: (rs) => rs.limit(1) });
related.schema.table(name, { pk: names }).oneToMany(name, name, name);

// One table
interface Book {
  id: number;
  title: string;
}
export const books = db.table<Book>('books');
typeOf(await books.getColumn('title')).is<string[]>();
typeOf((await shop.db.table<Book>('elsewhere').one()).title).is<string>();
export const annotated: ResultSet<Book> = books;
export const annotatedRow: Row<Book> = await books.one();
books.related('anything').search({ a: 1 });
// @ts-expect-error no such column
books.search({ year: 1815 });

// What is typed passes for what is not.
export const anySchema: Schema = shop.schema;
export const anyDatabase: Database = shop.db;
export const anyBooks: ResultSet = shop.books.joinRelated('author').select('title').prefetch('tags');
export const wider: ResultSet<shop.Shop, 'books'> = shop.books.joinRelated('author').prefetch('tags');
export const widerRow: Row<shop.Shop, 'books'> = await shop.books
  .selectCount({ n: 'tags' })
  .prefetch('author')
  .one();
export const sources: RowSource[] = [shop.books, shop.books.plain(), db.select('select 1'), chain];
declare function rowOf<R>(source: AnyResultSet<R>): R;
typeOf(rowOf(shop.tags.select('name').plain())).is<{ name: string }>();
// @ts-expect-error another table
export const otherTable: ResultSet<shop.Shop, 'books'> = shop.authors;
// @ts-expect-error columns are missing
export const narrower: ResultSet<shop.Shop, 'books'> = shop.books.select('title');
// @ts-expect-error columns are missing
export const narrowerRow: Row<shop.Shop, 'books'> = await shop.books.select('title').one();
