import Sqlite from 'better-sqlite3';
import { Kysely, MysqlDialect, PostgresDialect, SqliteDialect } from 'kysely';
import type { Dialect, Generated, MysqlPool } from 'kysely';
import { createPool } from 'mysql2';
import { Pool } from 'pg';
import { PAGE_SIZE, ROWS_PER_INSERT } from './contender';
import type { Contender, NewBook, NewChapter, Target } from './contender';

interface Tables {
  authors: { id: Generated<number>; name: string };
  books: NewBook & { id: Generated<number> };
  chapters: NewChapter & { id: Generated<number> };
}

function dialectFor({ name, file, url }: Target): Dialect {
  if (name === 'sqlite') return new SqliteDialect({ database: new Sqlite(file) });
  if (name === 'postgres') return new PostgresDialect({ pool: new Pool({ connectionString: url }) });
  return new MysqlDialect({ pool: createPool(url) as MysqlPool });
}

export function openKysely(database: Target): Contender {
  const db = new Kysely<Tables>({ dialect: dialectFor(database) });
  const find = (id: number): unknown =>
    db.selectFrom('books').selectAll().where('id', '=', id).executeTakeFirst();
  return {
    find,
    page: (genre, year) =>
      db
        .selectFrom('books')
        .selectAll()
        .where('genre', '=', genre)
        .where('year', '>=', year)
        .orderBy('year')
        .orderBy('id')
        .limit(PAGE_SIZE)
        .execute(),
    all: () => db.selectFrom('books').selectAll().orderBy('id').execute(),
    join: (authorId) =>
      db
        .selectFrom('chapters')
        .innerJoin('books', 'books.id', 'chapters.book_id')
        .innerJoin('authors', 'authors.id', 'books.author_id')
        .select(['chapters.id', 'chapters.title', 'books.title as book', 'authors.name as author'])
        .where('authors.id', '=', authorId)
        .orderBy('chapters.id')
        .execute(),
    async insert(book) {
      const insert = db.insertInto('books').values(book);
      if (database.name !== 'mysql') return insert.returningAll().executeTakeFirstOrThrow();
      return find(Number((await insert.executeTakeFirstOrThrow()).insertId));
    },
    async pageWithTotal(genre, page) {
      const books = db.selectFrom('books').where('genre', '=', genre);
      const [rows, { total }] = await Promise.all([
        books
          .selectAll()
          .orderBy('year')
          .orderBy('id')
          .limit(PAGE_SIZE)
          .offset((page - 1) * PAGE_SIZE)
          .execute(),
        books.select(db.fn.countAll().as('total')).executeTakeFirstOrThrow(),
      ]);
      return { rows, total: Number(total) };
    },
    insertMany: (chapters) =>
      db.transaction().execute(async (transaction) => {
        for (let at = 0; at < chapters.length; at += ROWS_PER_INSERT) {
          await transaction
            .insertInto('chapters')
            .values(chapters.slice(at, at + ROWS_PER_INSERT))
            .execute();
        }
      }),
    insertFew: (books) => db.insertInto('books').values(books).execute(),
    reprice: (ids, price) =>
      db
        .transaction()
        .execute((inside) =>
          Promise.all(
            ids.map((id) => inside.updateTable('books').set({ price }).where('id', '=', id).execute()),
          ),
        ),
    close: () => db.destroy(),
  };
}
