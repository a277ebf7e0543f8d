import { connect } from 'chainset';
import { loadBookshop } from '../../fixtures/load';
import type { Bookshop, BookshopOptions } from '../../fixtures/generate';
import { columnType } from './column-types';
import { ScratchDatabase } from './scratch-database';

type Options = NonNullable<Parameters<typeof connect>[1]>;
type QueryEvent = Parameters<NonNullable<Options['onQuery']>>[0];

/** One engine's fresh database, as `describeEngines` hands it to a suite. */
export class TestEngine extends ScratchDatabase {
  /** The `onQuery` events of this test, from every Database made by `connect`. */
  readonly queries: QueryEvent[] = [];
  /** What to undo after the suite and, while one runs, after the test. */
  readonly #scopes: (() => unknown)[][] = [[]];

  /** Connects to this database, or to `target`. Closed when the test (from `beforeAll`, the suite) ends. */
  connect(
    options: Options = {},
    target: Parameters<typeof connect>[0] = this.url,
  ): ReturnType<typeof connect> {
    const onQuery = (event: QueryEvent): void => {
      this.queries.push(event);
      options.onQuery?.(event);
    };
    const db = connect(target, { ...options, onQuery });
    this.defer(() => db.close());
    return db;
  }

  /** The events of the statements that `work` sends. */
  async queriesOf(work: () => unknown): Promise<QueryEvent[]> {
    const before = this.queries.length;
    await work();
    return this.queries.slice(before);
  }

  /**
   * Creates a table, in place of one with its name, until the test (from `beforeAll`, the suite) ends.
   * The portable type names are in column-types.ts; `constraints` are SQL, such as 'primary key (a, b)'.
   */
  async createTable(
    name: string,
    columns: Record<string, string>,
    constraints: string[] = [],
  ): Promise<void> {
    const parts = Object.entries(columns).map(
      ([column, type]) => `${this.quote(column)} ${columnType(type, this.name)}`,
    );
    const drop = (): Promise<void> => this.#verbatim(`drop table if exists ${this.quote(name)}`);
    await drop();
    await this.#verbatim(`create table ${this.quote(name)} (${[...parts, ...constraints].join(', ')})`);
    this.defer(drop);
  }

  /** Creates and fills the bookshop, in place of an earlier one, and gives the rows that it stored. */
  loadBookshop(options?: BookshopOptions): Promise<Bookshop> {
    return loadBookshop(this.knex, options);
  }

  quote(identifier: string): string {
    const mark = this.pick({ mysql: '`', default: '"' });
    return mark + identifier.replaceAll(mark, mark + mark) + mark;
  }

  /** Runs `cleanUp` when the test (from `beforeAll`, the suite) ends, latest first. */
  defer(cleanUp: () => unknown): void {
    this.#scopes.at(-1)!.push(cleanUp);
  }

  enterTest(): void {
    this.queries.length = 0;
    this.#scopes.push([]);
  }

  async leaveScope(): Promise<void> {
    for (const cleanUp of this.#scopes.pop()!.reverse()) await cleanUp();
  }

  /** On PostgreSQL alone, knex takes a question mark for a placeholder even when there are no bindings. */
  async #verbatim(statement: string): Promise<void> {
    if (this.name !== 'postgres') return void (await this.knex.raw(statement));
    const connection = await this.knex.client.acquireConnection();
    await connection.query(statement).finally(() => this.knex.client.releaseConnection(connection));
  }
}
