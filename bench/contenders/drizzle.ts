import { and, count, eq, gte, sql } from 'drizzle-orm';
import { drizzle as onSqlite } from 'drizzle-orm/better-sqlite3';
import { drizzle as onMysql } from 'drizzle-orm/mysql2';
import { drizzle as onPostgres } from 'drizzle-orm/node-postgres';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { AUTHORS_PREFETCHED, PAGE_SIZE } from './contender';
import type { Contender, Target } from './contender';
import { mysqlTables, postgresTables, sqliteTables, withRelations } from './drizzle-schemas';

type Schema = ReturnType<typeof withRelations>;

/** The queries read the same on every engine, so they are written once, against PostgreSQL's types. */
function open({
  name,
  server,
  file,
  url,
}: Target): Schema & { db: NodePgDatabase<Schema>; close(): unknown } {
  const tables = { sqlite: sqliteTables, postgres: postgresTables, mysql: mysqlTables }[name];
  const schema = withRelations(tables as typeof postgresTables);
  if (name === 'sqlite') {
    const db = onSqlite(file, { schema });
    return { ...schema, db: db as never, close: () => db.$client.close() };
  }
  // The default mode needs lateral joins, which MariaDB lacks.
  const db =
    name === 'postgres'
      ? onPostgres(url, { schema })
      : onMysql(url, { schema, mode: server === 'mariadb' ? 'planetscale' : 'default' });
  return { ...schema, db: db as never, close: () => db.$client.end() };
}

export function openDrizzle(database: Target): Contender {
  const { db, authors, books, chapters, close } = open(database);
  const find = async (id: number): Promise<unknown> =>
    (await db.select().from(books).where(eq(books.id, id)))[0];
  return {
    find,
    page: (genre, year) =>
      db
        .select()
        .from(books)
        .where(and(eq(books.genre, genre), gte(books.year, year)))
        .orderBy(books.year, books.id)
        .limit(PAGE_SIZE),
    all: () => db.select().from(books).orderBy(books.id),
    join: (authorId) =>
      db
        .select({ id: chapters.id, title: chapters.title, book: books.title, author: authors.name })
        .from(chapters)
        .innerJoin(books, eq(books.id, chapters.book_id))
        .innerJoin(authors, eq(authors.id, books.author_id))
        .where(eq(authors.id, authorId))
        .orderBy(chapters.id),
    async insert(book) {
      const insert = db.insert(books).values(book);
      if (database.name !== 'mysql') return (await insert.returning())[0];
      const [{ insertId }] = (await insert) as unknown as [{ insertId: number }];
      return find(insertId);
    },
    async pageWithTotal(genre, page) {
      const [rows, [{ total }]] = await Promise.all([
        db
          .select()
          .from(books)
          .where(eq(books.genre, genre))
          .orderBy(books.year, books.id)
          .limit(PAGE_SIZE)
          .offset((page - 1) * PAGE_SIZE),
        db.select({ total: count() }).from(books).where(eq(books.genre, genre)),
      ]);
      return { rows, total };
    },
    prefetch: () =>
      db.query.authors.findMany({
        orderBy: authors.id,
        limit: AUTHORS_PREFETCHED,
        with: { books: { with: { chapters: true } } },
      }),
    // MariaDB refuses the SQL that Drizzle writes for a to-one relation.
    ...(database.server !== 'mariadb' && {
      booksWith: (id, relationships) =>
        db.query.books.findMany({
          where: gte(books.id, id),
          orderBy: books.id,
          limit: PAGE_SIZE,
          with: Object.fromEntries(relationships.map((name) => [name, true])),
        }),
    }),
    insertFew: (added) => db.insert(books).values(added),
    reprice: (ids, price) =>
      db.transaction((inside) =>
        Promise.all(ids.map((id) => inside.update(books).set({ price }).where(eq(books.id, id)))),
      ),
    close,
  };
}

/** Each statement is built once, by hand and ahead of time, as Drizzle's docs advise for hot paths. */
export function openPreparedDrizzle(database: Target): Contender {
  const { db, books, close } = open(database);
  const find = db
    .select()
    .from(books)
    .where(eq(books.id, sql.placeholder('id')))
    .prepare('find');
  const page = db
    .select()
    .from(books)
    .where(and(eq(books.genre, sql.placeholder('genre')), gte(books.year, sql.placeholder('year'))))
    .orderBy(books.year, books.id)
    .limit(PAGE_SIZE)
    .prepare('page');
  const all = db.select().from(books).orderBy(books.id).prepare('all');
  return {
    find: async (id) => (await find.execute({ id }))[0],
    page: (genre, year) => page.execute({ genre, year }),
    all: () => all.execute(),
    close,
  };
}
