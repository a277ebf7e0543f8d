import { connect, fn, Schema, sql, type Generated, type ResultSet, type Row } from 'chainset';
import { typeOf } from './exact';

interface Tables {
  authors: { id: Generated<number>; name: string; mentor_id: number | null };
  books: {
    id: Generated<number>;
    author_id: number;
    genre: 'novel' | 'poetry';
    year: number | null;
    price: string;
    added_at: Date;
    sold_at: Date | null;
  };
  chapters: { id: Generated<number>; book_id: number; heading: string };
  notes: { id: Generated<number>; subject_type: string; subject_id: number; body: string };
}

const base = new Schema<Tables>()
  .table('authors', { autoPk: 'id' })
  .table('books', { autoPk: 'id' })
  .oneToMany('authors.id', 'authors.mentor_id', ['pupils', 'mentor'])
  .oneToMany('authors.id', 'books.author_id', 'author')
  .oneToMany('books.id', 'chapters.book_id', 'book')
  // One key may be declared twice, to give a way a second name.
  .oneToMany('books.id', 'chapters.book_id', 'volume');

export const schema = base
  .relationship('authors', 'chapters', 'books.chapters')
  .relationship('authors', 'poems', 'books', { where: { genre: 'poetry', year: { '>': 1 } } })
  .relationship('authors', 'latestBook', 'books', { orderBy: ['-year'], one: true })
  .relationship('authors', 'latestChapters', 'latestBook.chapters', { orderBy: 'heading' })
  .relationship('chapters', 'author', 'book.author')
  .polymorphic('notes.subject_type', 'notes.subject_id', { book: 'books.id', author: 'authors.id' }, [
    'notes',
    'subject',
  ]);
type Shop = typeof schema;
type Author = Row<Shop, 'authors'>;
type Book = Row<Shop, 'books'>;

// @ts-expect-error no such relationship
base.relationship('authors', 'x', 'books.pages');
// @ts-expect-error a column of the wrong table
base.relationship('authors', 'x', 'books', { where: { name: 'Jane' } });
// @ts-expect-error not in the enum
base.relationship('authors', 'x', 'books', { where: { genre: 'drama' } });
// @ts-expect-error a column of the wrong table
base.relationship('authors', 'x', 'books.chapters', { orderBy: ['-year'] });
// @ts-expect-error no such column
base.polymorphic('notes.subject_type', 'notes.subject_id', { book: 'books.key' });

const db = connect('sqlite::memory:', { schema });
const authors = db.table('authors');
const books = db.table('books');
const notes = db.table('notes');
const author = await authors.one();

// Named relationships
typeOf(await author.latestBook()).is<Book | undefined>();
typeOf(await author.chapters().getColumn('heading')).is<string[]>();
typeOf(await author.latestChapters().count()).is<number>();
typeOf(await (await books.chapters().one()).author()).is<Author | undefined>();
typeOf(authors.latestBook()).is<ResultSet<Shop, 'books'>>();
typeOf((await authors.prefetch('latestBook.chapters').plain().one()).latestBook?.chapters[0]?.heading).is<
  string | undefined
>();
authors
  .has('poems', { year: 1815 })
  .joinRelated('latestBook')
  .selectCount({ n: 'chapters' })
  .orderBy('latestBook.year');
author.poems().insert({ price: '1', added_at: new Date() });
authors.insert({ name: 'Jane', poems: [{ price: '1', added_at: new Date() }] });
// @ts-expect-error only the named relationship fills in the genre
author.books().insert({ price: '1', added_at: new Date() });
// @ts-expect-error nothing is nested through a path
authors.insert({ name: 'Jane', chapters: [{ book_id: 1, heading: 'I' }] });

// Polymorphic relationships
const note = await author.notes().insert({ body: 'a' });
typeOf(await note.subject()).is<Author | Book | undefined>();
typeOf((await notes.prefetch('subject').one()).prefetched('subject')).is<Author | Book | undefined>();
typeOf((await notes.prefetch('subject').plain().one()).subject?.id).is<number | undefined>();
typeOf(await books.has('notes').notes().getColumn('body')).is<string[]>();
const subject = await note.subject();
if (subject && 'genre' in subject) typeOf(subject).is<Book>();
// @ts-expect-error it leads to several tables
notes.subject();
// @ts-expect-error it leads to several tables
notes.joinRelated('subject');

// Trees
typeOf(authors.select('id').relatedRecursively('pupils', { maxDepth: 2 })).is<ResultSet<Shop, 'authors'>>();
typeOf(await author.relatedRecursively('mentor').all()).is<Author[]>();
// @ts-expect-error it leads to another table
authors.relatedRecursively('books');

// Reports
export const worth = fn.sum('price');
export const month = fn.startOf('month', 'added_at');
export const report = books
  .select({
    month,
    sold: fn.startOf('year', 'sold_at'),
    n: fn.count(),
    authors: fn.countDistinct('me.author_id'),
    worth,
    years: fn
      .sum('year')
      .where({ genre: 'novel' })
      .where([{ year: { between: [1, 2] } }, sql`true`]),
    mean: fn.avg('price'),
    latest: fn.max('added_at'),
  })
  .groupBy('month', fn.startOf('day', 'added_at'));
typeOf(await report.plain().one()).is<{
  month: string;
  sold: string | null;
  n: number;
  authors: number;
  worth: string;
  years: number;
  mean: number | null;
  latest: Date | null;
}>();
report
  .having({ worth: { '>': '10' }, n: { '>': fn.count('year') } })
  .having(sql`${fn.count()} > 1`)
  .orderBy('-worth', fn.min('year'), { column: fn.count(), direction: 'desc' });
typeOf(
  await books
    .joinRelated('author')
    .select({ first: fn.min('author.name') })
    .singleValue(),
).is<string | null | undefined>();
typeOf(
  await authors
    .select('name')
    .selectRelated('books', { worth, old: fn.count().where({ year: { '<': 1920 } }) })
    .orderBy('-worth')
    .plain()
    .one(),
).is<{ name: string; worth: string; old: number }>();
// @ts-expect-error no such column
books.select({ n: fn.sum('prize') });
// @ts-expect-error no such column
books.orderBy(fn.sum('prize'));
// @ts-expect-error no such column
books.groupBy(fn.startOf('day', 'made_at'));
// @ts-expect-error no such column
report.having({ n: { '>': fn.count('prize') } });
// @ts-expect-error no such column
books.select({ n: fn.count().where({ id: 1, yaer: 1815 }) });
// @ts-expect-error text for a number
books.select({ n: fn.count().where({ year: 'old' }) });
// @ts-expect-error a DECIMAL sum is text
report.having({ worth: { '>': 10 } });
// @ts-expect-error a column of the wrong table
authors.selectRelated('books', { n: fn.max('name') });
// @ts-expect-error only an aggregate is taken
authors.selectRelated('books', { n: sql`count(*)` });
// @ts-expect-error no such period
fn.startOf('decade', 'added_at');

// With no Tables
const loose = connect(undefined, {
  schema: new Schema()
    .oneToMany('authors.id', 'books.author_id')
    .relationship('authors', 'latest', 'books', { where: { a: 1 }, orderBy: ['-b'], one: true })
    .relationship('authors', 'far', 'discovered.later')
    .polymorphic('notes.type', 'notes.key', { author: 'authors.id' }, 'subject'),
});
typeOf((await (await loose.table('authors').one()).latest())?.title).is<unknown>();
const counted = await loose
  .table('a')
  .relatedRecursively('b')
  .selectRelated('c', { n: fn.count().where({ d: 1 }), e: fn.sum('e') })
  .one();
typeOf(counted.n).is<number>();
typeOf(counted.e).is<unknown>();
loose
  .table('authors')
  .notes()
  .select({ n: fn.max('a') })
  .orderBy(fn.sum('b'));
