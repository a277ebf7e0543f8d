/** Drizzle declares tables once for each engine. */
import { relations, sql } from 'drizzle-orm';
import * as my from 'drizzle-orm/mysql-core';
import * as pg from 'drizzle-orm/pg-core';
import * as lite from 'drizzle-orm/sqlite-core';

export const postgresTables = {
  authors: pg.pgTable('authors', {
    id: pg.serial().primaryKey(),
    name: pg.text(),
    country: pg.text(),
    born_on: pg.date(),
    mentor_id: pg.integer(),
  }),
  books: pg.pgTable('books', {
    id: pg.serial().primaryKey(),
    author_id: pg.integer(),
    title: pg.text(),
    isbn: pg.text(),
    genre: pg.text(),
    year: pg.integer(),
    price: pg.numeric(),
    in_print: pg.boolean().default(true),
    details: pg.jsonb(),
    added_at: pg.timestamp({ withTimezone: true }).defaultNow(),
  }),
  chapters: pg.pgTable('chapters', {
    id: pg.serial().primaryKey(),
    book_id: pg.integer(),
    number: pg.integer(),
    title: pg.text(),
    pages: pg.integer(),
  }),
};

export const mysqlTables = {
  authors: my.mysqlTable('authors', {
    id: my.int().autoincrement().primaryKey(),
    name: my.text(),
    country: my.text(),
    born_on: my.date(),
    mentor_id: my.int(),
  }),
  books: my.mysqlTable('books', {
    id: my.int().autoincrement().primaryKey(),
    author_id: my.int(),
    title: my.text(),
    isbn: my.text(),
    genre: my.text(),
    year: my.int(),
    price: my.decimal(),
    in_print: my.boolean().default(true),
    details: my.json(),
    added_at: my.datetime().default(sql`current_timestamp`),
  }),
  chapters: my.mysqlTable('chapters', {
    id: my.int().autoincrement().primaryKey(),
    book_id: my.int(),
    number: my.int(),
    title: my.text(),
    pages: my.int(),
  }),
};

export const sqliteTables = {
  authors: lite.sqliteTable('authors', {
    id: lite.integer().primaryKey(),
    name: lite.text(),
    country: lite.text(),
    born_on: lite.text(),
    mentor_id: lite.integer(),
  }),
  books: lite.sqliteTable('books', {
    id: lite.integer().primaryKey(),
    author_id: lite.integer(),
    title: lite.text(),
    isbn: lite.text(),
    genre: lite.text(),
    year: lite.integer(),
    price: lite.numeric(),
    in_print: lite.integer({ mode: 'boolean' }).default(true),
    details: lite.text({ mode: 'json' }),
    added_at: lite.text().default(sql`current_timestamp`),
  }),
  chapters: lite.sqliteTable('chapters', {
    id: lite.integer().primaryKey(),
    book_id: lite.integer(),
    number: lite.integer(),
    title: lite.text(),
    pages: lite.integer(),
  }),
};

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- Drizzle needs the inferred type.
export function withRelations({ authors, books, chapters }: typeof postgresTables) {
  return {
    authors,
    books,
    chapters,
    ofAuthors: relations(authors, ({ many }) => ({ books: many(books) })),
    ofBooks: relations(books, ({ one, many }) => ({
      author: one(authors, { fields: [books.author_id], references: [authors.id] }),
      chapters: many(chapters),
    })),
    ofChapters: relations(chapters, ({ one }) => ({
      book: one(books, { fields: [chapters.book_id], references: [books.id] }),
    })),
  };
}
