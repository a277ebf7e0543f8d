import type { Knex } from 'knex';
import { toKnex } from '../compile/to-knex';
import { exportSql } from '../reading/export-sql';
import * as write from '../writing';
import { QUERY } from '../query/fragment';
import type { Get } from '../types/helpers';
import type { LaterResultSetMethods } from '../types/later-methods';
import type { SqlStatement } from '../types/results';
import type { RowOf, StoredRow } from '../types/rows';
import type { InsertMatch, InsertValues, NewRow, UpdateValues } from '../types/values';
import type {
  Affected,
  DeleteOptions,
  ForceOptions,
  Many,
  ReturningOptions,
  Upserted,
  UpsertOptions,
  UpsertRows,
} from '../types/writes';
import { CHAIN } from './internals';
import { addMethods, laterResultSetMethods } from './later-methods';
import { Reading } from './table-terminals';
import { refuseSurplusIn } from './surplus-arguments';

/* eslint-disable @typescript-eslint/ban-ts-comment, @typescript-eslint/no-empty-object-type,
   @typescript-eslint/no-unsafe-declaration-merging -- addMethods adds the interface's methods. */
/** @ts-ignore The variance is the class's. */
export interface ResultSet<S, N, Q> extends LaterResultSetMethods<S, N, Q> {}

/** The class behind the public `ResultSet`. It adds the methods that write and those that give SQL. */
/** @ts-ignore The variance is declared, as the compiler cannot measure it: typed passes for untyped. */
export class ResultSet<out S = unknown, out N = unknown, out Q = unknown> extends Reading<S, N, Q> {
  declare readonly '~types': { schema: S; table: N; shape: Q; row: RowOf<S, N, Q> };

  /**
   * Inserts a row, and gives it as stored, with its key and defaults. Children go under their relationship's
   * name.
   * @example
   * await authors.insert({ name: 'Jane Austen', books: [{ title: 'Emma' }] });
   */
  async insert(values: InsertValues<S, N, Get<Q, 'filled'>>): Promise<StoredRow<S, N, Q>> {
    return (await write.insert(this[CHAIN], values)) as StoredRow<S, N, Q>;
  }

  /**
   * Inserts any number of rows, all or nothing. It gives their count, or with `returning` the stored rows in
   * order.
   * @example
   * await tags.insertMany([{ name: 'poetry' }, { name: 'drama' }]); // 2
   */
  async insertMany<Returning extends boolean = false>(
    rows: Many<InsertValues<S, N, Get<Q, 'filled'>>>,
    options?: { returning?: Returning },
  ): Promise<Returning extends true ? StoredRow<S, N, Q>[] : number> {
    return (await write.insertMany(this[CHAIN], rows, options)) as never;
  }

  /**
   * Updates the rows that `all` would give. It gives their number, or with `returning` the rows as they are now.
   * @example
   * await books.search({ year: { '<': 1920 } }).update({ price: sql`price * 2` });
   */
  async update<const Returning = false>(
    values: UpdateValues<S, N>,
    options?: ReturningOptions<Returning>,
  ): Promise<Affected<S, N, Q, Returning>> {
    return (await write.update(this[CHAIN], values, options)) as never;
  }

  /**
   * Deletes the rows that `all` would give. It gives their number, or with `returning` the rows as they were.
   * With `softDelete` they are marked, unless `force` is on.
   * @example
   * await books.orderBy('year').limit(10).delete();
   */
  async delete<const Returning = false>(
    options?: DeleteOptions<Returning>,
  ): Promise<Affected<S, N, Q, Returning>> {
    return (await write.remove(this[CHAIN], options)) as never;
  }

  /**
   * Finds the row that equals `match`, or inserts it with the `extra` values. With a unique key, concurrent
   * callers get the same row.
   * @example
   * const tag = await tags.findOrInsert({ name: 'poetry' });
   */
  async findOrInsert(match: InsertMatch<S, N>, extra?: UpdateValues<S, N>): Promise<StoredRow<S, N, Q>> {
    return (await write.findOrInsert(this[CHAIN], match, extra)) as StoredRow<S, N, Q>;
  }

  /**
   * Inserts each row, or updates the one that has its values in the columns `on`, atomically.
   * @example
   * await books.upsert({ id: 1, author_id: 1, title: 'Emma' }, { on: ['id'], update: ['title'] });
   * await hits.upsert({ page: '/', count: 1 }, {
   *   on: ['page'],
   *   update: ({ stored, incoming }) => ({ count: sql`${stored.count} + ${incoming.count}` }),
   *   returning: true,
   * });
   */
  async upsert<Given = never, const Returning = false>(
    rows: UpsertRows<S, N, Get<Q, 'filled'>, Given>,
    options: UpsertOptions<S, N, Returning>,
  ): Promise<Upserted<S, N, Q, Given, Returning>> {
    return (await write.upsert(this[CHAIN], rows, options)) as never;
  }

  /**
   * Gives the statement that selects the rows, without the keys that `all` fetches out of sight.
   * @example
   * const { sql, bindings } = books.search({ year: 1815 }).selectSql();
   */
  selectSql(): SqlStatement {
    return exportSql(this[CHAIN].context, this[QUERY]());
  }

  /**
   * Gives a statement that inserts a row.
   * @example
   * tags.insertSql({ name: 'poetry' }); // insert into "tags" ("name") values (?)
   */
  insertSql(values: NewRow<S, N, Get<Q, 'filled'>>): SqlStatement {
    const chain = this[CHAIN];
    return exportSql(chain.context, write.insertStatement(chain, values));
  }

  /**
   * Gives a statement that updates the rows.
   * @example
   * books.search({ id: 1 }).updateSql({ year: 1815 });
   */
  updateSql(values: UpdateValues<S, N>): SqlStatement {
    const chain = this[CHAIN];
    return exportSql(chain.context, write.updateStatement(chain, values));
  }

  /**
   * Gives a statement that deletes the rows.
   * @example
   * books.search({ id: 1 }).deleteSql();
   */
  deleteSql(options?: ForceOptions): SqlStatement {
    const chain = this[CHAIN];
    return exportSql(chain.context, write.deleteStatement(chain, options));
  }

  /**
   * Gives the SQL of the conditions alone.
   * @example
   * const { sql, bindings } = books.search({ year: 1815 }).whereSql();
   */
  whereSql(): SqlStatement {
    return exportSql(this[CHAIN].context, { kind: 'where', of: this[QUERY]() });
  }

  /**
   * Gives the query as a knex builder.
   * @example
   * await books.search({ year: 1815 }).toKnex().first();
   */
  toKnex(): Knex.QueryBuilder<Record<string, unknown>, Record<string, unknown>[]> {
    return toKnex(this[CHAIN].context.exporter, this[QUERY]());
  }
}

addMethods(ResultSet, laterResultSetMethods);
refuseSurplusIn(ResultSet, { unscoped: Infinity });
