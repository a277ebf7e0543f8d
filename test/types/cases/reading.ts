import { sql, type Pager, type Row } from 'chainset';
import { authors, books, db, tags, type Shop } from './bookshop';
import { typeOf } from './exact';

type Book = Row<Shop, 'books'>;
typeOf(await books.all()).is<Book[]>();
typeOf(await books.search({ id: 1 }).orderBy('-year').limit(1).single()).is<Book | undefined>();
typeOf(await tags.plain().one()).is<{ id: number; name: string }>();
typeOf((await tags.one()).toJSON()).is<{ id: number; name: string }>();
typeOf((await books.one()).genre).is<'novel' | 'poetry'>();
for await (const book of books) typeOf(book).is<Book>();
for await (const batch of books.batches(10)) typeOf(batch).is<Book[]>();

typeOf(await books.getColumn('year')).is<(number | null)[]>();
typeOf(await books.select('title').singleValue()).is<string | undefined>();
typeOf(await books.keyBy('id')).is<Map<number, Book>>();
typeOf(await books.groupedBy('title')).is<Map<string, Book[]>>();
typeOf(await books.pairs('id', 'title')).is<Map<number, string>>();
typeOf(await books.sum('year')).is<number>();
typeOf(await books.max('added_at')).is<Date | null>();
typeOf((await books.paginate()).pager).is<Pager>();
typeOf((await books.cursorPage({ first: 1, after: null })).rows).is<Book[]>();
// @ts-expect-error first goes with after
books.cursorPage({ first: 1, before: 'x' });
// @ts-expect-error no such column
books.getColumn('name');
// @ts-expect-error no such column
books.sum('pages');
// @ts-expect-error a ResultSet is not thenable
books.then;

books.find(1);
books.find('1');
books.findOrThrow(1n);
db.table('chapters').find(1, '2');
db.table('covers').find(1);
books.findBy({ title: 'Emma', year: null });
// @ts-expect-error the key has two columns
db.table('chapters').find(1);
// @ts-expect-error find takes no object
books.find({ id: 1 });
// @ts-expect-error findBy takes no operator
books.findBy({ year: { '>': 1 } });

// select
typeOf(await books.select('id', 'me.title').plain().one()).is<{ id: number; title: string }>();
typeOf(await tags.select('me.*', { label: 'name' }).plain().one()).is<{
  id: number;
  name: string;
  label: string;
}>();
typeOf(
  await books
    .plain()
    .select({ n: sql<number>`count(*)`, raw: sql`1`, by: authors.select('name') })
    .one(),
).is<{ n: number; raw: unknown; by: string | null }>();
typeOf(await tags.selectAlso({ a: 'id' }).selectAlso({ b: 'name' }).plain().one()).is<{
  id: number;
  name: string;
  a: number;
  b: string;
}>();
typeOf(await tags.selectAlso({ a: 'id' }).select('name').plain().one()).is<{ name: string }>();
declare const wanted: ('id' | 'name')[];
typeOf(
  await tags
    .select(...wanted)
    .plain()
    .one(),
).is<{ id?: number; name?: string }>();
export const counted = books.select('year', { n: sql<number>`count(*)` }).groupBy('year');
counted.having({ n: { '>': 1 } }).orderBy('-n', '+title', { column: 'year', nulls: 'last' }, sql`1`);
// @ts-expect-error not selected
(await books.select('id').one()).title;
// @ts-expect-error no such column
books.select('id', 'titel');
// @ts-expect-error no such column under an alias
books.select({ name: 'titel' });
// @ts-expect-error no such column
books.orderBy('-yaer');
// @ts-expect-error search cannot see an alias
counted.search({ n: 1 });
// @ts-expect-error the count is a number
counted.having({ n: 'many' });
// @ts-expect-error a plain row has no methods
(await books.plain().one()).refresh();

// A column that shares a method's name wins.
typeOf((await books.select({ update: 'title' }).one()).update).is<string>();
typeOf((await books.select({ author: 'title' }).one()).author).is<string>();

// when
typeOf(books.when(true, (rs) => rs.search({ id: 1 }))).is<typeof books>();
typeOf(
  (
    await books
      .when(true, (rs) => rs.joinRelated('author'))
      .select('title')
      .one()
  ).title,
).is<string>();
// @ts-expect-error the step may have narrowed the columns
(await books.when(true, (rs) => rs.select('id')).one()).title;

// Hand-written SQL
typeOf(await db.select('select 1').all()).is<Record<string, unknown>[]>();
typeOf(
  await db
    .select<{ n: number }>(sql`select 1 as n`)
    .replica()
    .timeout(1)
    .getColumn('n'),
).is<number[]>();
typeOf(await db.transaction(async () => 1)).is<number>();
