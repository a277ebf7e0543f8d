import type { Readable as NodeReadable } from 'node:stream';
import type { Names } from '../types/helpers';

/** The ways to read that a ResultSet and hand-written SQL share. `R` is a row, and `C` its columns. */
export abstract class Readable<R, C> {
  /**
   * Fails with a `TimeoutError`, and stops the statement, if it takes longer than this.
   * @example
   * await books.timeout(500).all();
   */
  timeout(ms: number): this {
    throw new Error('todo');
  }

  /**
   * Rejects with the signal's reason, and stops the statement, when the signal is aborted.
   * @example
   * await books.signal(controller.signal).all();
   */
  signal(signal: AbortSignal): this {
    throw new Error('todo');
  }

  /**
   * Reads all the rows.
   * @example
   * await books.all(); // select "me".* from "books" as "me"
   */
  all(): Promise<R[]> {
    throw new Error('todo');
  }

  /**
   * Reads the first row, if there is one.
   * @example
   * const book = await books.search({ title: 'Emma' }).single();
   */
  single(): Promise<R | undefined> {
    throw new Error('todo');
  }

  /**
   * Reads exactly one row, or fails with a `NotFoundError` or a `TooManyRowsError`.
   * @example
   * const book = await books.search({ title: 'Emma' }).one();
   */
  one(): Promise<R> {
    throw new Error('todo');
  }

  /**
   * Reads the first cell of the first row, if there is one.
   * @example
   * const title = await books.select('title').orderBy('year').singleValue();
   */
  singleValue(): Promise<C[keyof C] | undefined> {
    throw new Error('todo');
  }

  /**
   * Reads one column of every row.
   * @example
   * const titles = await books.getColumn('title');
   */
  getColumn<K extends Names<C>>(name: K): Promise<C[K][]> {
    throw new Error('todo');
  }

  /**
   * Gives the names of the columns, even if there are no rows.
   * @example
   * await books.select('id', 'title').columnNames(); // ['id', 'title']
   */
  columnNames(): Promise<string[]> {
    throw new Error('todo');
  }

  /**
   * Reads the rows as arrays.
   * @example
   * await books.select('id', 'title').arrays(); // [[1, 'Emma'], …]
   */
  arrays(): Promise<C[keyof C][][]> {
    throw new Error('todo');
  }

  /**
   * Reads a Map from a column's value to its row.
   * @example
   * const byId = await books.keyBy('id');
   */
  keyBy<K extends Names<C>>(column: K): Promise<Map<C[K], R>> {
    throw new Error('todo');
  }

  /**
   * Reads a Map from a column's value to the rows that have it.
   * @example
   * const byYear = await books.groupedBy('year');
   */
  groupedBy<K extends Names<C>>(column: K): Promise<Map<C[K], R[]>> {
    throw new Error('todo');
  }

  /**
   * Reads a Map from one column's value to another's.
   * @example
   * const titles = await books.pairs('id', 'title');
   */
  pairs<K extends Names<C>, V extends Names<C>>(key: K, value: V): Promise<Map<C[K], C[V]>> {
    throw new Error('todo');
  }

  /**
   * Counts the rows that `all` would give.
   * @example
   * await books.count(); // select count(*) from "books" as "me"
   */
  count(): Promise<number> {
    throw new Error('todo');
  }

  /**
   * Tells whether `all` would give any row.
   * @example
   * if (await books.search({ year: 1815 }).exists()) console.log('found');
   */
  exists(): Promise<boolean> {
    throw new Error('todo');
  }

  /**
   * Streams the rows in constant memory. Leaving the loop frees the connection.
   * @example
   * for await (const book of books) console.log(book.title);
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<R> {
    throw new Error('todo');
  }

  /**
   * Streams the rows in arrays of `size`. The last may be shorter.
   * @example
   * for await (const batch of books.batches(500)) console.log(batch.length);
   */
  batches(size: number): AsyncIterableIterator<R[]> {
    throw new Error('todo');
  }

  /**
   * Streams the rows as a Node `Readable` in object mode.
   * @example
   * books.stream().on('data', (book) => console.log(book.title));
   */
  stream(): NodeReadable {
    throw new Error('todo');
  }

  /**
   * Gives the engine's plan for the query, as text.
   * @example
   * console.log(await books.search({ year: 1815 }).explain());
   */
  explain(): Promise<string> {
    throw new Error('todo');
  }
}
