import type { ScratchDatabase } from '../../test/support/scratch-database';

/** Where a contender connects. */
export type Target = Pick<ScratchDatabase, 'name' | 'server' | 'file' | 'url' | 'knexConfig'>;

export const PAGE_SIZE = 20;
export const AUTHORS_PREFETCHED = 100;
export const ROWS_PER_INSERT = 1000;

export interface NewBook {
  author_id: number;
  title: string;
  genre: string;
  year: number;
  price: string;
}

export interface NewChapter {
  book_id: number;
  number: number;
  title: string;
  pages: number;
}

/** The same work, written for one library. What it is not compared on is left out. */
export interface Contender {
  find?(id: number): unknown;
  /** The first page of a genre from a year on, by year and id. */
  page?(genre: string, year: number): unknown;
  /** Every book, by id. */
  all?(): unknown;
  /** One author's chapters as `{ id, title, book, author }`, by id. */
  join?(authorId: number): unknown;
  /** Gives the stored row, with its key and defaults. */
  insert?(book: NewBook): unknown;
  /** A page of a genre, by year and id, as `{ rows, total }`. */
  pageWithTotal?(genre: string, page: number): unknown;
  /** All or nothing. */
  insertMany?(chapters: NewChapter[]): unknown;
  /** The first authors by id, with their `books` and those books' `chapters`. */
  prefetch?(): unknown;
  /** A page of books from an id on, with related rows. */
  booksWith?(id: number, relationships: ('author' | 'chapters')[]): unknown;
  /** In one statement. */
  insertFew?(books: NewBook[]): unknown;
  /** An update for each book, all started at once in one transaction. */
  reprice?(ids: number[], price: string): unknown;
  close(): unknown;
}

export type Opener = (database: Target) => Contender | Promise<Contender>;
