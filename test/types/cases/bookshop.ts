import { connect, Schema } from 'chainset';
import type { Generated } from 'chainset';

export interface Tables {
  authors: { id: Generated<number>; name: string; born: string | null; mentor_id: number | null };
  books: {
    id: Generated<number>;
    author_id: number;
    title: string;
    year: number | null;
    genre: Generated<'novel' | 'poetry'>;
    meta: { signed?: boolean } | null;
    added_at: Generated<Date>;
  };
  chapters: { book_id: number; position: number; heading: string };
  notes: { id: number; book_id: number; position: number; count: bigint; extra: unknown };
  covers: { book_id: number; image: Buffer };
  tags: { id: Generated<number>; name: string };
  book_tags: { book_id: number; tag_id: number };
  'archive.books': { id: number; author_id: number; title: string };
}

const keys = new Schema<Tables>()
  .table('authors', { autoPk: 'id' })
  .table('books', { autoPk: 'id' })
  .table('chapters', { pk: ['book_id', 'position'] })
  .table('notes', { autoPk: 'id' })
  .table('tags', { autoPk: 'id' });

export const schema = keys
  .oneToMany('authors.id', 'books.author_id', 'author')
  .oneToMany('authors.id', 'authors.mentor_id', ['pupils', 'mentor'])
  .oneToMany('authors.id', 'archive.books.author_id', ['archived', 'first'])
  .oneToMany('books.id', 'chapters.book_id', 'book')
  .oneToMany(['chapters.book_id', 'chapters.position'], ['notes.book_id', 'notes.position'])
  .oneToOne('books.id', 'covers.book_id', ['cover', 'book'])
  .manyToMany('books.id', ['book_tags.book_id', 'book_tags.tag_id'], 'tags.id', ['tags', 'books']);

export type Shop = typeof schema;
export const db = connect('sqlite::memory:', { schema });
export const authors = db.table('authors');
export const books = db.table('books');
export const tags = db.table('tags');
