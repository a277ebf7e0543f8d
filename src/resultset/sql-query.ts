import { Readable } from './readable';

/**
 * A lazy, hand-written query, as `db.select` gives it. Its rows are plain objects of the type `R`.
 * @example
 * await db.select<{ title: string }>('select title from books where year < ?', [1920]).all();
 */
export class SqlQuery<R = Record<string, unknown>> extends Readable<R, R> {
  /**
   * Marks the statement as one that only reads, so that it may go to a replica and be tried again.
   * @example
   * await db.select('select count(*) from books').replica().singleValue();
   */
  replica(): this {
    throw new Error('todo');
  }
}
