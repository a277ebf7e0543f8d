/** The bookshop's schema file: its columns, keys, relationships and classes. */
import { ResultSet, Row, Schema } from 'chainset';
import type { Database, Generated } from 'chainset';

export interface Tables {
  authors: {
    id: Generated<number>;
    name: string;
    country: string | null;
    born_on: string | null;
    mentor_id: number | null;
  };
  books: {
    id: Generated<number>;
    author_id: number | null;
    title: string;
    isbn: string | null;
    genre: string;
    year: number | null;
    price: string;
    in_print: Generated<boolean>;
    details: { format: string; publisher: { name: string; city: string } } | null;
    added_at: Generated<Date>;
  };
  chapters: { id: Generated<number>; book_id: number; number: number; title: string; pages: number };
  tags: { id: Generated<number>; name: string };
  book_tags: { book_id: number; tag_id: number };
}

const base = new Schema<Tables>()
  .table('authors', { autoPk: 'id' })
  .table('books', { autoPk: 'id' })
  .table('chapters', { autoPk: 'id' })
  .table('tags', { autoPk: 'id' })
  .table('book_tags', { pk: ['book_id', 'tag_id'] })
  .oneToMany('authors.id', 'books.author_id', 'author')
  .oneToMany('authors.id', 'authors.mentor_id', ['pupils', 'mentor'])
  .oneToMany('books.id', 'chapters.book_id', 'book')
  .manyToMany('books.id', ['book_tags.book_id', 'book_tags.tag_id'], 'tags.id', ['tags', 'books']);

// The classes take their types from the schema so far, and then join it.

export class Book extends Row<typeof base, 'books'> {
  /** Called in a loop over books, this takes two statements for all of them. */
  async citation(): Promise<string> {
    const author = await this.author();
    return `${author?.name ?? 'Anonymous'}, ${this.title} (${this.year ?? 'undated'})`;
  }

  pageCount(): Promise<number> {
    return this.chapters().sum('pages');
  }
}

export class Books extends ResultSet<typeof base, 'books'> {
  available(): this {
    return this.search({ in_print: true });
  }

  tagged(name: string): this {
    return this.has('tags', { name });
  }
}

export const schema = base.table('books', { rowClass: Book, resultSetClass: Books });

/** What `connect(url, { schema })` gives. */
export type Bookshop = Database<typeof schema>;
