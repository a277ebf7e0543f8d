import type { Fragment } from '../query/fragment';
import type { Names } from '../types/helpers';
import type { CursorOptions, CursorPage, Page, Pager } from '../types/results';
import type { RowOf } from '../types/rows';
import type { ValueOf } from '../types/selection';
import type { OutputScope, Scope } from '../types/shape';
import type { KeyValues, Match } from '../types/values';
import { Relating } from './relating';

/** The methods of a ResultSet that read single rows, aggregates and pages. */
export abstract class Reading<S, N, Q> extends Relating<S, N, Q> {
  /**
   * Reads the row with this primary key, if it meets the ResultSet's conditions. It is safe for values from
   * a request.
   * @example
   * await books.find(1); // where "me"."id" = ?
   */
  find(...key: KeyValues<S, N>): Promise<RowOf<S, N, Q> | undefined> {
    throw new Error('todo');
  }

  /**
   * Reads the row with this primary key, or fails with a `NotFoundError`.
   * @example
   * const book = await books.findOrThrow(1);
   */
  findOrThrow(...key: KeyValues<S, N>): Promise<RowOf<S, N, Q>> {
    throw new Error('todo');
  }

  /**
   * Reads a row whose columns equal these plain values. It is safe for values from a request.
   * @example
   * await authors.findBy({ name: 'Jane Austen' });
   */
  findBy(match: Match<Scope<S, N, Q>, null>): Promise<RowOf<S, N, Q> | undefined> {
    throw new Error('todo');
  }

  /**
   * Reads the first row by the order, or else by the primary key.
   * @example
   * const oldest = await books.orderBy('year').first();
   */
  first(): Promise<RowOf<S, N, Q> | undefined> {
    throw new Error('todo');
  }

  /**
   * Reads the last row by the order, or else by the primary key.
   * @example
   * const newest = await books.orderBy('year').last();
   */
  last(): Promise<RowOf<S, N, Q> | undefined> {
    throw new Error('todo');
  }

  /**
   * Counts the rows, ignoring the limit, the offset and the page.
   * @example
   * await books.limit(10).countAll();
   */
  countAll(): Promise<number> {
    throw new Error('todo');
  }

  /**
   * Adds a column up, in the column's own type, so a DECIMAL sum is exact. With no rows it is zero.
   * @example
   * await books.sum('price'); // '129.50'
   */
  sum<K extends Names<OutputScope<S, N, Q>> | Fragment>(
    column: K,
  ): Promise<Exclude<ValueOf<OutputScope<S, N, Q>, K>, null>> {
    throw new Error('todo');
  }

  /**
   * Reads a column's least value, or `null` with no rows.
   * @example
   * await books.min('year');
   */
  min<K extends Names<OutputScope<S, N, Q>> | Fragment>(
    column: K,
  ): Promise<ValueOf<OutputScope<S, N, Q>, K> | null> {
    throw new Error('todo');
  }

  /**
   * Reads a column's greatest value, or `null` with no rows.
   * @example
   * await books.max('year');
   */
  max<K extends Names<OutputScope<S, N, Q>> | Fragment>(
    column: K,
  ): Promise<ValueOf<OutputScope<S, N, Q>, K> | null> {
    throw new Error('todo');
  }

  /**
   * Reads a column's average as a number, or `null` with no rows.
   * @example
   * await books.avg('price');
   */
  avg(column: Names<OutputScope<S, N, Q>> | Fragment): Promise<number | null> {
    throw new Error('todo');
  }

  /**
   * Chooses a page, counting from 1. `null` clears it. The primary key becomes the last sort key, so pages
   * never overlap.
   * @example
   * await books.orderBy('title').page(2).all(); // rows 11 to 20
   */
  page(page: number | bigint | null): this {
    throw new Error('todo');
  }

  /**
   * Sets the size of a page, which is 10 by default.
   * @example
   * books.rowsPerPage(20).page(2);
   */
  rowsPerPage(rows: number | bigint): this {
    throw new Error('todo');
  }

  /**
   * Counts the rows, and tells where the page lies among them.
   * @example
   * const { totalEntries, nextPage } = await books.page(2).pager();
   */
  pager(): Promise<Pager> {
    throw new Error('todo');
  }

  /**
   * Reads the page and its pager. It skips the count when the page itself tells the total.
   * @example
   * const { rows, pager } = await books.rowsPerPage(20).page(2).paginate();
   */
  paginate(): Promise<Page<RowOf<S, N, Q>>> {
    throw new Error('todo');
  }

  /**
   * Reads a page after or before a cursor. With an index on the order, the last page is as fast as the
   * first.
   * @example
   * const { pageInfo } = await books.orderBy('-year').cursorPage({ first: 20 });
   * await books.orderBy('-year').cursorPage({ first: 20, after: pageInfo.endCursor });
   */
  cursorPage(options: CursorOptions): Promise<CursorPage<RowOf<S, N, Q>>> {
    throw new Error('todo');
  }
}
