import { connect, ResultSet, Row, Schema } from 'chainset';
import { schema as base, type Tables } from './bookshop';
import { typeOf } from './exact';

export class Author extends Row<typeof base, 'authors'> {
  get shouted() {
    return this.name.toUpperCase();
  }

  async titles() {
    // @ts-expect-error no such column
    this.title;
    this.prefetched('books');
    await this.update({ name: this.shouted });
    return this.books().getColumn('title');
  }

  override toJSON() {
    return { name: this.name };
  }
}

export class Books extends ResultSet<typeof base, 'books'> {
  before(year: number) {
    // @ts-expect-error no such column
    this.search({ yaer: year });
    return this.search({ year: { '<': year } });
  }

  classics(): Books {
    return this.when(true, (rs) => rs.before(1920));
  }

  withAuthor() {
    return this.joinRelated('author').selectAlso('author.name');
  }

  byName(name: string) {
    return this.joinRelated('author').search({ 'author.name': name }).classics();
  }

  writers() {
    return this.author().orderBy('name');
  }

  async firstTitle() {
    return (await this.first())?.title;
  }
}

export class Tag extends Row {
  label() {
    return `#${String(this.name)}`;
  }
}

export class Tags extends ResultSet {
  named(name: string) {
    return this.search({ name });
  }

  counted() {
    return this.named('poetry').selectCount({ uses: 'books' }).orderBy('-uses');
  }

  used() {
    return this.joinRelated('books').named('poetry');
  }
}

export class Chapter extends Row<Tables['chapters']> {
  numbered() {
    return `${this.position.toFixed()}. ${this.heading}`;
  }
}

export const schema = base
  .table('authors', { rowClass: Author })
  .table('books', { resultSetClass: Books })
  .table('tags', { rowClass: Tag, resultSetClass: Tags })
  .table('chapters', { rowClass: Chapter });
const db = connect('sqlite::memory:', { schema });
export const books = db.table('books');

// Custom members of rows
const author = await db.table('authors').one();
typeOf(await author.titles()).is<string[]>();
typeOf((await (await books.one()).author())!.shouted).is<string>();
typeOf((await books.prefetch('tags').one()).prefetched('tags')[0].label()).is<string>();
typeOf((await books.chapters().one()).numbered()).is<string>();
// @ts-expect-error a class without type arguments does not open the columns
(await db.table('tags').one()).colour;
// @ts-expect-error a class does not bring back a column that is not selected
(await db.table('authors').select('id').one()).name;
// @ts-expect-error a plain row has no methods
(await db.table('authors').plain().one()).titles;

// Custom members of ResultSets
typeOf(books.before(1900).classics()).is<typeof books>();
typeOf(await books.firstTitle()).is<string | undefined>();
typeOf(await books.select('title').classics().plain().one()).is<{ title: string }>();
typeOf(await books.select('title').withAuthor().classics().plain().one()).is<{
  title: string;
  name: string;
}>();
typeOf((await books.writers().one()).shouted).is<string>();
books.joinRelated('tags').classics().search({ 'tags.name': 'poetry' }).prefetch('author').before(1900);
author.books().classics().insert({ title: 'Emma' });
db.table('authors').books().byName('Jane').tags().named('poetry').books().classics();
db.table('authors').prefetch({ books: (rs) => rs.classics().limit(1) });
typeOf(await db.table('tags').counted().named('x').plain().one()).is<{
  id: number;
  name: string;
  uses: number;
}>();
// @ts-expect-error a class without type arguments does not open the columns
db.table('tags').named('poetry').search({ colour: 'red' });
// @ts-expect-error the arguments keep their types
books.before('1900');
// @ts-expect-error a method of another table
db.table('authors').classics();

// With no Tables
const loose = connect('sqlite::memory:', {
  schema: new Schema()
    .table('tags', { rowClass: Tag, resultSetClass: Tags })
    .table('chapters', { rowClass: Chapter }),
});
typeOf((await loose.table('tags').select('id').named('x').counted().one()).label()).is<string>();
typeOf((await loose.table('chapters').one()).heading).is<string>();

// instanceof
declare const value: unknown;
if (value instanceof Row) typeOf(value.anything).is<unknown>();
if (value instanceof ResultSet) typeOf((await value.search({ a: 1 }).one()).anything).is<unknown>();
if (value instanceof Author) typeOf(value.name).is<string>();
if (author instanceof Author) typeOf(author.name).is<string>();
if (books instanceof Books) books.classics();
export const asAuthor: Author = author;
export const asBooks: Books = books;
