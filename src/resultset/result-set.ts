import type { Knex } from 'knex';
import type { Get, Names, OneOrMany } from '../types/helpers';
import type { SqlStatement } from '../types/results';
import type { RowOf, StoredRow } from '../types/rows';
import type { Columns } from '../types/tables';
import type { InsertValues, Match, NewRow, UpdateValues, UpsertOptions } from '../types/values';
import { Reading } from './reading';

/** The class behind the public `ResultSet`. It adds the methods that write and those that give SQL. */
// eslint-disable-next-line @typescript-eslint/ban-ts-comment
/** @ts-ignore The variance is declared, as the compiler cannot measure it: typed passes for untyped. */
export class ResultSet<out S = unknown, out N = unknown, out Q = unknown> extends Reading<S, N, Q> {
  declare readonly '~types': { schema: S; table: N; shape: Q; row: RowOf<S, N, Q> };

  /**
   * Inserts a row, and gives it as stored, with its key and defaults. Children go under their relationship's
   * name.
   * @example
   * await authors.insert({ name: 'Jane Austen', books: [{ title: 'Emma' }] });
   */
  insert(values: InsertValues<S, N, Get<Q, 'filled'>>): Promise<StoredRow<S, N, Q>> {
    throw new Error('todo');
  }

  /**
   * Inserts any number of rows, all or nothing. It gives their count, or with `returning` the stored rows in
   * order.
   * @example
   * await tags.insertMany([{ name: 'poetry' }, { name: 'drama' }]); // 2
   */
  insertMany<Returning extends boolean = false>(
    rows: Iterable<NewRow<S, N, Get<Q, 'filled'>>> | AsyncIterable<NewRow<S, N, Get<Q, 'filled'>>>,
    options?: { returning?: Returning },
  ): Promise<Returning extends true ? StoredRow<S, N, Q>[] : number> {
    throw new Error('todo');
  }

  /**
   * Updates the rows that `all` would give, and tells how many there were.
   * @example
   * await books.search({ year: { '<': 1920 } }).update({ price: sql`price * 2` });
   */
  update(values: UpdateValues<S, N>): Promise<number> {
    throw new Error('todo');
  }

  /**
   * Deletes the rows that `all` would give, and tells how many there were.
   * @example
   * await books.orderBy('year').limit(10).delete();
   */
  delete(): Promise<number> {
    throw new Error('todo');
  }

  /**
   * Finds the row that equals `match`, or inserts it with the `extra` values. With a unique key, concurrent
   * callers get the same row.
   * @example
   * const tag = await tags.findOrInsert({ name: 'poetry' });
   */
  findOrInsert(match: Match<Columns<S, N>>, extra?: UpdateValues<S, N>): Promise<StoredRow<S, N, Q>> {
    throw new Error('todo');
  }

  /**
   * Inserts each row, or updates the one that has its values in the columns `on`, atomically.
   * @example
   * await books.upsert({ id: 1, author_id: 1, title: 'Emma' }, { on: ['id'], update: ['title'] });
   */
  upsert(
    rows: OneOrMany<NewRow<S, N, Get<Q, 'filled'>>>,
    options: UpsertOptions<Names<Columns<S, N>>>,
  ): Promise<void> {
    throw new Error('todo');
  }

  /**
   * Gives the statement that `all` would run.
   * @example
   * const { sql, bindings } = books.search({ year: 1815 }).selectSql();
   */
  selectSql(): SqlStatement {
    throw new Error('todo');
  }

  /**
   * Gives a statement that inserts a row.
   * @example
   * tags.insertSql({ name: 'poetry' }); // insert into "tags" ("name") values (?)
   */
  insertSql(values: NewRow<S, N, Get<Q, 'filled'>>): SqlStatement {
    throw new Error('todo');
  }

  /**
   * Gives a statement that updates the rows.
   * @example
   * books.search({ id: 1 }).updateSql({ year: 1815 });
   */
  updateSql(values: UpdateValues<S, N>): SqlStatement {
    throw new Error('todo');
  }

  /**
   * Gives a statement that deletes the rows.
   * @example
   * books.search({ id: 1 }).deleteSql();
   */
  deleteSql(): SqlStatement {
    throw new Error('todo');
  }

  /**
   * Gives the SQL of the conditions alone.
   * @example
   * const { sql, bindings } = books.search({ year: 1815 }).whereSql();
   */
  whereSql(): SqlStatement {
    throw new Error('todo');
  }

  /**
   * Gives the query as a knex builder.
   * @example
   * await books.search({ year: 1815 }).toKnex().first();
   */
  toKnex(): Knex.QueryBuilder<Record<string, unknown>, Record<string, unknown>[]> {
    throw new Error('todo');
  }
}
