import { average, extreme, sum } from '../reading/aggregates';
import { find, findBy, findOrThrow, first, last } from '../reading/finding';
import { countAll, cursorPage, pager, paginate } from '../paging';
import type { CursorOptions, CursorPage, Page, Pager } from '../types/results';
import type { RowOf } from '../types/rows';
import type { ColumnOf, ValueOf } from '../types/selection';
import type { OutputScope } from '../types/shape';
import type { FindMatch, KeyValues } from '../types/values';
import { requireInteger } from '../util/checks';
import { resultSetOf } from './chained';
import { CHAIN } from './internals';
import { Relating } from './relating';
import { refuseSurplusIn } from './surplus-arguments';

/** The methods of a ResultSet that read single rows, aggregates and pages. */
export abstract class Reading<S, N, Q> extends Relating<S, N, Q> {
  /**
   * Reads the row with this primary key, if it meets the ResultSet's conditions. It is safe for values from
   * a request.
   * @example
   * await books.find(1); // where "me"."id" = ?
   */
  async find(...key: KeyValues<S, N>): Promise<RowOf<S, N, Q> | undefined> {
    const found = find(this[CHAIN], key);
    return (found instanceof Promise ? await found : found) as RowOf<S, N, Q> | undefined;
  }

  /**
   * Reads the row with this primary key, or fails with a `NotFoundError`.
   * @example
   * const book = await books.findOrThrow(1);
   */
  async findOrThrow(...key: KeyValues<S, N>): Promise<RowOf<S, N, Q>> {
    return (await findOrThrow(this[CHAIN], key)) as RowOf<S, N, Q>;
  }

  /**
   * Reads a row whose columns equal these plain values. It is safe for values from a request.
   * @example
   * await authors.findBy({ name: 'Jane Austen' });
   */
  async findBy(match: FindMatch<S, N, Q>): Promise<RowOf<S, N, Q> | undefined> {
    return (await findBy(this[CHAIN], match)) as RowOf<S, N, Q> | undefined;
  }

  /**
   * Reads the first row by the order, or else by the primary key.
   * @example
   * const oldest = await books.orderBy('year').first();
   */
  async first(): Promise<RowOf<S, N, Q> | undefined> {
    return (await first(this[CHAIN])) as RowOf<S, N, Q> | undefined;
  }

  /**
   * Reads the last row by the order, or else by the primary key.
   * @example
   * const newest = await books.orderBy('year').last();
   */
  async last(): Promise<RowOf<S, N, Q> | undefined> {
    return (await last(this[CHAIN])) as RowOf<S, N, Q> | undefined;
  }

  /**
   * Counts the rows, ignoring the limit, the offset and the page.
   * @example
   * await books.limit(10).countAll();
   */
  async countAll(): Promise<number> {
    return await countAll(this[CHAIN]);
  }

  /**
   * Adds a column up, in the column's own type, so a DECIMAL sum is exact. With no rows it is zero.
   * @example
   * await books.sum('price'); // '129.50'
   */
  async sum<K extends ColumnOf<S, N, Q>>(
    column: K,
  ): Promise<Exclude<ValueOf<OutputScope<S, N, Q>, K>, null>> {
    return (await sum(this[CHAIN], column)) as never;
  }

  /**
   * Reads a column's least value, or `null` with no rows.
   * @example
   * await books.min('year');
   */
  async min<K extends ColumnOf<S, N, Q>>(column: K): Promise<ValueOf<OutputScope<S, N, Q>, K> | null> {
    return (await extreme(this[CHAIN], column, false)) as never;
  }

  /**
   * Reads a column's greatest value, or `null` with no rows.
   * @example
   * await books.max('year');
   */
  async max<K extends ColumnOf<S, N, Q>>(column: K): Promise<ValueOf<OutputScope<S, N, Q>, K> | null> {
    return (await extreme(this[CHAIN], column, true)) as never;
  }

  /**
   * Reads a column's average as a number, or `null` with no rows.
   * @example
   * await books.avg('price');
   */
  async avg(column: ColumnOf<S, N, Q>): Promise<number | null> {
    return await average(this[CHAIN], column);
  }

  /**
   * Chooses a page, counting from 1. `null` clears it. The primary key becomes the last sort key, so pages
   * never overlap.
   * @example
   * await books.orderBy('title').page(2).all(); // rows 11 to 20
   */
  page(page: number | bigint | null): this {
    return resultSetOf({
      ...this[CHAIN],
      page: page === null ? undefined : requireInteger(page, 1, 'A page number'),
    });
  }

  /**
   * Sets the size of a page, which is 10 by default.
   * @example
   * books.rowsPerPage(20).page(2);
   */
  rowsPerPage(rows: number | bigint): this {
    return resultSetOf({ ...this[CHAIN], rowsPerPage: requireInteger(rows, 1, 'rowsPerPage') });
  }

  /**
   * Counts the rows, and tells where the page lies among them.
   * @example
   * const { totalEntries, nextPage } = await books.page(2).pager();
   */
  async pager(): Promise<Pager> {
    return await pager(this[CHAIN]);
  }

  /**
   * Reads the page and its pager. It skips the count when the page itself tells the total.
   * @example
   * const { rows, pager } = await books.rowsPerPage(20).page(2).paginate();
   */
  async paginate(): Promise<Page<RowOf<S, N, Q>>> {
    return (await paginate(this[CHAIN])) as Page<RowOf<S, N, Q>>;
  }

  /**
   * Reads a page after or before a cursor. With an index on the order, the last page is as fast as the
   * first.
   * @example
   * const { pageInfo } = await books.orderBy('-year').cursorPage({ first: 20 });
   * await books.orderBy('-year').cursorPage({ first: 20, after: pageInfo.endCursor });
   */
  async cursorPage(options: CursorOptions): Promise<CursorPage<RowOf<S, N, Q>>> {
    return (await cursorPage(this[CHAIN], options)) as CursorPage<RowOf<S, N, Q>>;
  }
}

refuseSurplusIn(Reading, { find: Infinity, findOrThrow: Infinity });
