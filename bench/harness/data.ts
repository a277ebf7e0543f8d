import { loadBookshop } from '../../fixtures';
import type { BookshopOptions } from '../../fixtures';
import type { ScratchDatabase } from '../../test/support/scratch-database';

/** Fresh statistics, so that a plan does not change half-way through. */
export async function analyze(database: ScratchDatabase, tables: string[]): Promise<void> {
  const statement = database.pick({
    sqlite: 'analyze ??',
    postgres: 'vacuum analyze ??',
    mysql: 'analyze table ??',
  });
  for (const table of tables) await database.sql(statement, [table]);
}

export async function stockBookshop(database: ScratchDatabase, options: BookshopOptions): Promise<void> {
  await analyze(database, Object.keys(await loadBookshop(database.knex, options)));
}

/** Fills the table `copies` with a thousand copies of every book. The engine does the multiplying. */
export async function stockCopies(database: ScratchDatabase, rows: number): Promise<void> {
  await loadBookshop(database.knex, { books: Math.max(rows / 1000, 1000), maxChapters: 0, maxTags: 0 });
  await database.knex.schema.createTable('copies', (table) => {
    table.integer('id').primary();
    table.integer('shelf').notNullable();
    table.string('title', 200).notNullable();
    table.specificType('price', 'decimal(8, 2)').notNullable();
    table.datetime('added_at').notNullable();
  });
  await database.sql(
    `insert into copies
     select (book.id - 1) * 1000 + nth.id, (book.id * 7919 + nth.id * 104729) % 250000, book.title, book.price, book.added_at
     from books book cross join books nth where book.id <= ? and nth.id <= 1000 order by 1`,
    [rows / 1000],
  );
}

export async function serverVersion(database: ScratchDatabase): Promise<string> {
  const call = database.pick({ sqlite: 'sqlite_version()', default: 'version()' });
  const [{ version }] = await database.sql<{ version: string }>(`select ${call} as version`);
  return version;
}
