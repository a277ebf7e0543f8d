import type { Knex } from 'knex';
import type { Fragment } from './query/fragment';
import type { ResultSet } from './resultset/public';
import type { SqlQuery } from './resultset/sql-query';
import type { Schema } from './schema/schema';
import type { DialectName, TransactionOptions } from './types/options';
import type { ExecuteResult, Stats, TableDescription } from './types/results';
import type { Known, TableArgument } from './types/tables';
import type { StatementValues } from './types/values';

/**
 * A database, as `connect` and `offline` give it. `S` is the type of its schema.
 * @example
 * const db: Database<typeof schema> = connect('sqlite:bookshop.db', { schema });
 */
export class Database<
  // eslint-disable-next-line @typescript-eslint/ban-ts-comment
  /** @ts-ignore The variance is declared, as the compiler cannot measure it: typed passes for untyped. */
  out S = Schema,
> {
  /**
   * The SQL dialect that the engine speaks.
   * @example
   * db.dialect; // 'sqlite'
   */
  get dialect(): DialectName {
    throw new Error('todo');
  }

  /**
   * This database's own copy of the schema. What is defined on it takes effect at once.
   * @example
   * db.schema.table('tags', { autoPk: 'id' });
   */
  get schema(): S {
    throw new Error('todo');
  }

  /**
   * A knex instance on the same pool, for migrations and DDL.
   * @example
   * await db.knex.migrate.latest();
   */
  get knex(): Knex {
    throw new Error('todo');
  }

  /**
   * Gives a ResultSet of all the rows of a table. A type argument gives the columns of a table that the
   * schema does not type.
   * @example
   * await db.table('books').all(); // select "me".* from "books" as "me"
   * await db.table<Book>('archive.books').all();
   */
  table<T extends string | object = string>(name: TableArgument<S, T>): ResultSet<S, Known<S, T>> {
    throw new Error('todo');
  }

  /**
   * Runs `work` in a transaction, which everything that it awaits on this database joins. It resolves only
   * if the writes were committed. A nested call is a savepoint.
   * @example
   * await db.transaction(async () => {
   *   const author = await db.table('authors').insert({ name: 'Jane Austen' });
   *   await author.books().insert({ title: 'Emma' });
   * });
   */
  transaction<T>(work: () => T | PromiseLike<T>, options?: TransactionOptions): Promise<T> {
    throw new Error('todo');
  }

  /**
   * Runs a callback after the outermost commit, and never after a rollback. Outside a transaction it runs at
   * once.
   * @example
   * db.afterCommit(() => console.log('saved'));
   */
  afterCommit(callback: () => unknown): void {
    throw new Error('todo');
  }

  /**
   * Runs `work` outside the current transaction.
   * @example
   * await db.outsideTransaction(() => db.table('books').count());
   */
  outsideTransaction<T>(work: () => T): T {
    throw new Error('todo');
  }

  /**
   * Makes a lazy query from a fragment, from text with `?` and an array, or from text with `:name` and an
   * object.
   * @example
   * await db.select('select title from books where year < :year', { year: 1920 }).all();
   */
  select<R extends object = Record<string, unknown>>(
    statement: string | Fragment,
    values?: StatementValues,
  ): SqlQuery<R> {
    throw new Error('todo');
  }

  /**
   * Runs a statement now. It takes what `select` takes.
   * @example
   * const { affected } = await db.execute('delete from tags where id in (?)', [[1, 2]]);
   */
  execute<R extends object = Record<string, unknown>>(
    statement: string | Fragment,
    values?: StatementValues,
  ): Promise<ExecuteResult<R>> {
    throw new Error('todo');
  }

  /**
   * Runs a statement once for each set of values, all or nothing, and gives the total of affected rows.
   * @example
   * await db.executeMany('insert into tags (name) values (?)', [['poetry'], ['drama']]); // 2
   */
  executeMany(
    text: string,
    valueSets: Iterable<StatementValues> | AsyncIterable<StatementValues>,
  ): Promise<number> {
    throw new Error('todo');
  }

  /**
   * Runs several statements, in one transaction where the engine allows.
   * @example
   * await db.script('delete from book_tags; delete from tags;');
   */
  script(text: string): Promise<void> {
    throw new Error('todo');
  }

  /**
   * Calls a stored routine, and gives its result sets.
   * @example
   * const [books] = await db.call('books_of_year', [1815]);
   */
  call<R extends object = Record<string, unknown>>(name: string, args?: readonly unknown[]): Promise<R[][]> {
    throw new Error('todo');
  }

  /**
   * Takes a sequence's next value. Beyond the safe integers it is a string.
   * @example
   * await db.nextval('order_numbers'); // 1
   */
  nextval(name: string): Promise<number | string> {
    throw new Error('todo');
  }

  /**
   * Gives the names of the tables.
   * @example
   * await db.tables(); // ['authors', 'book_tags', 'books', …]
   */
  tables(): Promise<string[]> {
    throw new Error('todo');
  }

  /**
   * Gives a table's columns, keys and indexes, if there is such a table.
   * @example
   * (await db.describe('books'))?.primaryKey; // ['id']
   */
  describe(table: string): Promise<TableDescription | undefined> {
    throw new Error('todo');
  }

  /**
   * Adds the database's primary keys and foreign keys to `db.schema`, and keeps what is defined there.
   * @example
   * await db.discover();
   * await db.table('authors').related('books').all();
   */
  discover(): Promise<void> {
    throw new Error('todo');
  }

  /**
   * Tells how many statements ran, and which took the most time.
   * @example
   * const { statements, slowest } = db.stats();
   */
  stats(): Stats {
    throw new Error('todo');
  }

  /**
   * Starts the statistics afresh.
   * @example
   * db.resetStats();
   */
  resetStats(): void {
    throw new Error('todo');
  }

  /**
   * Resolves if the database answers, and rejects if it does not.
   * @example
   * await db.ping(); // true
   */
  ping(): Promise<true> {
    throw new Error('todo');
  }

  /**
   * Waits for running work, and closes the connections. A borrowed knex instance stays open.
   * @example
   * await db.close();
   */
  close(): Promise<void> {
    throw new Error('todo');
  }

  /**
   * Closes the database at the end of an `await using` block.
   * @example
   * await using db = connect('sqlite::memory:');
   */
  [Symbol.asyncDispose](): Promise<void> {
    throw new Error('todo');
  }
}
