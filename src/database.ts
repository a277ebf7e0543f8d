import type { Knex } from 'knex';
import { PLAIN_CALL } from './execution/router';
import type { Sandbox } from './execution/sandbox';
import type { Session } from './execution/session';
import {
  callRoutine,
  commandAccess,
  describe,
  discover,
  execute,
  executeMany,
  handWritten,
  nextValue,
  script,
  tables,
} from './hand-written';
import type { CommandAccess } from './hand-written/survey';
import { FOR_COMMAND } from './hand-written/survey-key';
import type { Fragment } from './query/fragment';
import { DatabaseContext, rootParts } from './resultset/context';
import type { ViewParts } from './resultset/context';
import { withValues, withoutScopes } from './chain/view';
import type { ResultSet } from './resultset/public';
import { sqlQueryOf } from './resultset/sql-query';
import type { SqlQuery } from './resultset/sql-query';
import { chainOf } from './chain/chain';
import { wholeTable } from './chain/whole-tables';
import type { Schema } from './schema/schema';
import type { DialectName, TransactionOptions } from './types/options';
import type { ExecuteResult, Stats, TableDescription } from './types/results';
import type { AnyScopeName, ContextValues } from './types/rules';
import type { Known, TableArgument } from './types/tables';
import type { StatementValues } from './types/values';
import { requireFunction, requireName } from './util/checks';
import { refuseSurplusIn } from './resultset/surplus-arguments';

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
  readonly #session: Session;
  readonly #schema: S;
  readonly #context: DatabaseContext;

  private constructor(schema: S, parts: ViewParts) {
    this.#schema = schema;
    this.#context = new DatabaseContext(this, parts);
    this.#session = this.#context.session;
  }

  /** @internal */
  static over<S>(session: Session, schema: S, lookAhead: boolean): Database<S> {
    return new this(schema, rootParts(session, lookAhead));
  }

  /** A Database that shares everything with this one, but for what is given. */
  #viewed({ session = this.#session, view = this.#context.view }: Partial<ViewParts>): Database<S> {
    return new Database(this.#schema, { session, view, shared: this.#context.shared });
  }

  /**
   * The SQL dialect that the engine speaks.
   * @example
   * db.dialect; // 'sqlite'
   */
  get dialect(): DialectName {
    return this.#session.setting.engine.name;
  }

  /**
   * This database's own copy of the schema. What is defined on it takes effect at once.
   * @example
   * db.schema.table('tags', { autoPk: 'id' });
   */
  get schema(): S {
    return this.#schema;
  }

  /**
   * A knex instance on the same pool, for migrations and DDL.
   * @example
   * await db.knex.migrate.latest();
   */
  get knex(): Knex {
    return this.#session.setting.knex;
  }

  /**
   * The values that `withContext` has given this view.
   * @example
   * db.withContext({ tenant: 42 }).context; // { tenant: 42 }
   */
  get context(): ContextValues {
    return this.#context.view.values;
  }

  /**
   * Gives a view of this database whose scopes and hooks see these values, over those that it has. It shares
   * the pool, the schema and the running transaction, and is cheap enough to make for each request.
   * @example
   * const mine = db.withContext({ tenant: 42, userId: 7 });
   */
  withContext(values: object): Database<S> {
    return this.#viewed({ view: withValues(this.#context.view, values) });
  }

  /**
   * Gives a view of this database in which the named scopes hold for no table.
   * @example
   * await db.unscoped('tenant').table('posts').count(); // of all tenants
   */
  unscoped(...names: AnyScopeName<S>[]): Database<S> {
    return this.#viewed({ view: withoutScopes(this.#context.view, names) });
  }

  /**
   * Gives a view of this database whose statements, streams and transactions run with these settings of
   * PostgreSQL, as row-level security needs. No other user of a connection ever sees them.
   * @example
   * const mine = db.withSettings({ role: 'app_user', 'app.tenant': '42' });
   */
  withSettings(settings: Readonly<Record<string, string | number | bigint | boolean>>): Database<S> {
    return this.#viewed({ session: this.#session.withSettings(settings) });
  }

  /**
   * Puts all that this database and its views do, from any task, into one transaction, for a test to undo.
   * @example
   * const sandbox = await db.sandbox();
   * await db.table('books').delete();
   * await sandbox.rollback();
   */
  async sandbox(): Promise<Sandbox> {
    return await this.#session.sandbox();
  }

  /**
   * Gives a ResultSet of all the rows of a table. A type argument gives the columns of a table that the
   * schema does not type.
   * @example
   * await db.table('books').all(); // select "me".* from "books" as "me"
   * await db.table<Book>('archive.books').all();
   */
  table<T extends string | object = string>(name: TableArgument<S, T>): ResultSet<S, Known<S, T>> {
    const { definitions } = this.#context;
    const table = definitions.table(definitions.requireNotMisspelled(requireName(name, 'A table name')));
    return this.#context.resultSet(chainOf(this.#context, wholeTable(table), PLAIN_CALL));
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
  async transaction<T>(work: () => T | PromiseLike<T>, options?: TransactionOptions): Promise<T> {
    requireFunction(work, 'The work of a transaction');
    return await this.#session.transactions.run(work, options);
  }

  /**
   * Runs a callback after the outermost commit, and never after a rollback. Outside a transaction it runs at
   * once.
   * @example
   * db.afterCommit(() => console.log('saved'));
   */
  afterCommit(callback: () => unknown): void {
    this.#session.transactions.afterCommit(requireFunction(callback, 'The callback of afterCommit'));
  }

  /**
   * Runs `work` outside the current transaction.
   * @example
   * await db.outsideTransaction(() => db.table('books').count());
   */
  outsideTransaction<T>(work: () => T): T {
    return this.#session.router.inside(undefined, requireFunction(work, 'The work of outsideTransaction'));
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
    return sqlQueryOf(this.#context, handWritten(this.#context, statement, values, 'mayWrite'), PLAIN_CALL);
  }

  /**
   * Runs a statement now. It takes what `select` takes.
   * @example
   * const { affected } = await db.execute('delete from tags where id in (?)', [[1, 2]]);
   */
  async execute<R extends object = Record<string, unknown>>(
    statement: string | Fragment,
    values?: StatementValues,
  ): Promise<ExecuteResult<R>> {
    return (await execute(this.#context, statement, values)) as ExecuteResult<R>;
  }

  /**
   * Runs a statement once for each set of values, all or nothing, and gives the total of affected rows.
   * @example
   * await db.executeMany('insert into tags (name) values (?)', [['poetry'], ['drama']]); // 2
   */
  async executeMany(
    text: string,
    valueSets: Iterable<StatementValues> | AsyncIterable<StatementValues>,
  ): Promise<number> {
    return await executeMany(this.#context, text, valueSets);
  }

  /**
   * Runs several statements, and gives the result of each.
   * @example
   * const [{ affected }] = await db.script('delete from book_tags; delete from tags;', { results: true });
   */
  script<R extends object = Record<string, unknown>>(
    text: string,
    options: { results: true; onProgress?: (progress: { done: number; total: number }) => void },
  ): Promise<ExecuteResult<R>[]>;
  /**
   * Runs several statements, in one transaction where the engine allows. `onProgress` is called after each.
   * @example
   * await db.script('delete from book_tags; delete from tags;');
   */
  script(
    text: string,
    options?: { results?: boolean; onProgress?: (progress: { done: number; total: number }) => void },
  ): Promise<void>;
  async script(text: string, options?: object): Promise<unknown> {
    return await script(this.#context, text, options);
  }

  /**
   * Calls a stored routine, and gives its result sets. Its OUT and INOUT parameters are a last set of one row.
   * @example
   * const [books] = await db.call('books_of_year', [1815]);
   */
  async call<R extends object = Record<string, unknown>>(
    name: string,
    args?: readonly unknown[],
  ): Promise<R[][]> {
    return (await callRoutine(this.#context, name, args)) as R[][];
  }

  /**
   * Takes a sequence's next value. Beyond the safe integers it is a string.
   * @example
   * await db.nextval('order_numbers'); // 1
   */
  async nextval(name: string): Promise<number | string> {
    return await nextValue(this.#context, name);
  }

  /**
   * Gives the names of the tables.
   * @example
   * await db.tables(); // ['authors', 'book_tags', 'books', …]
   */
  async tables(): Promise<string[]> {
    return await tables(this.#context);
  }

  /**
   * Gives a table's columns, keys and indexes, if there is such a table.
   * @example
   * (await db.describe('books'))?.primaryKey; // ['id']
   */
  async describe(table: string): Promise<TableDescription | undefined> {
    return await describe(this.#context, table);
  }

  /**
   * Adds the database's primary keys and foreign keys to `db.schema`, and keeps what is defined there.
   * `schemas` names the schemas to read in place of the default one.
   * @example
   * await db.discover();
   * await db.table('authors').related('books').all();
   */
  async discover(options?: { schemas?: readonly string[] }): Promise<void> {
    await discover(this.#context, options);
  }

  /** @internal */
  [FOR_COMMAND](): CommandAccess {
    return commandAccess(this.#context);
  }

  /**
   * Tells how many statements ran, and which took the most time.
   * @example
   * const { statements, slowest } = db.stats();
   */
  stats(): Stats {
    return this.#session.observers.stats();
  }

  /**
   * Starts the statistics afresh.
   * @example
   * db.resetStats();
   */
  resetStats(): void {
    this.#session.observers.reset();
  }

  /**
   * Resolves if the database answers, and rejects if it does not.
   * @example
   * await db.ping(); // true
   */
  async ping(): Promise<true> {
    await this.#session.run({ kind: 'handWritten', body: 'select 1', effect: 'read' }, { primary: true });
    return true;
  }

  /**
   * Waits for running work, and closes the connections. A borrowed knex instance stays open.
   * @example
   * await db.close();
   */
  close(): Promise<void> {
    return this.#session.router.close();
  }

  /**
   * Closes the database at the end of an `await using` block.
   * @example
   * await using db = connect('sqlite::memory:');
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

refuseSurplusIn(Database, { unscoped: Infinity });
