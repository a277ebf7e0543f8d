import { Readable as NodeReadable } from 'node:stream';
import { UsageError } from '../errors';
import type { Call } from '../execution/router';
import * as read from '../reading/terminals';
import type { NameOf } from '../types/column-names';
import type { Get, Structural } from '../types/helpers';
import { kindOf, optionalFlag, requireInteger, requireMilliseconds, requireOptions } from '../util/checks';
import { READER, WITH_CALL } from './internals';
import { refuseSurplusIn } from './surplus-arguments';

type RowIn<R> = Get<R, 'row'>;
type ColumnsIn<C> = Get<C, 'columns'>;
type NameIn<R, C> = [R] extends [unknown] ? NameOf<ColumnsIn<C>> | (Get<R, 'genericName'> & string) : never;
type ValueIn<C, K> = Structural<ColumnsIn<C>[K & keyof ColumnsIn<C>]>;
type Cell<C> = Structural<ColumnsIn<C>[keyof ColumnsIn<C>]>;

/**
 * The ways to read that a ResultSet and hand-written SQL share. `R` has a `row`, and perhaps a `genericName`. `C`
 * has the row's `columns`, and `Reachable` all the `columns` that the query could select. As members, these are
 * worked out only when they are used, and never before a custom class has its base type.
 */
export abstract class Readable<R, C, Reachable = C> {
  /** @internal */
  abstract [READER](): read.Reader;

  /** @internal */
  abstract [WITH_CALL](changes: Call): this;

  /**
   * Fails with a `TimeoutError`, and stops the statement, if it takes longer than this.
   * @example
   * await books.timeout(500).all();
   */
  timeout(ms: number): this {
    return this[WITH_CALL]({ timeoutMs: requireMilliseconds(ms, 'A timeout') });
  }

  /**
   * Rejects with the signal's reason, and stops the statement, when the signal is aborted.
   * @example
   * await books.signal(controller.signal).all();
   */
  signal(signal: AbortSignal): this {
    if (typeof signal?.throwIfAborted !== 'function')
      throw new UsageError(`signal takes an AbortSignal, not ${kindOf(signal)}.`);
    return this[WITH_CALL]({ signal });
  }

  /**
   * Reads all the rows.
   * @example
   * await books.all(); // select "me".* from "books" as "me"
   */
  async all(): Promise<RowIn<R>[]> {
    return (await this[READER]().objects()) as RowIn<R>[];
  }

  /**
   * Reads the first row, if there is one.
   * @example
   * const book = await books.search({ title: 'Emma' }).single();
   */
  async single(): Promise<RowIn<R> | undefined> {
    return (await this[READER]().objects(1))[0] as RowIn<R> | undefined;
  }

  /**
   * Reads exactly one row, or fails with a `NotFoundError` or a `TooManyRowsError`.
   * @example
   * const book = await books.search({ title: 'Emma' }).one();
   */
  async one(): Promise<RowIn<R>> {
    return (await read.one(this[READER]())) as RowIn<R>;
  }

  /**
   * Reads the first cell of the first row, if there is one.
   * @example
   * const title = await books.select('title').orderBy('year').singleValue();
   */
  async singleValue(): Promise<Cell<C> | undefined> {
    return (await read.singleValue(this[READER]())) as Cell<C> | undefined;
  }

  /**
   * Reads one column of every row.
   * @example
   * const titles = await books.getColumn('title');
   */
  async getColumn<K extends NameIn<R, Reachable>>(name: K): Promise<ValueIn<Reachable, K>[]> {
    return (await read.getColumn(this[READER](), name)) as ValueIn<Reachable, K>[];
  }

  /**
   * Gives the names of the columns, even if there are no rows.
   * @example
   * await books.select('id', 'title').columnNames(); // ['id', 'title']
   */
  async columnNames(): Promise<string[]> {
    return await this[READER]().columnNames();
  }

  /**
   * Reads the rows as arrays.
   * @example
   * await books.select('id', 'title').arrays(); // [[1, 'Emma'], …]
   */
  async arrays(): Promise<Cell<C>[][]> {
    return (await read.arrays(this[READER]())) as Cell<C>[][];
  }

  /**
   * Reads a Map from a column's value to its row.
   * @example
   * const byId = await books.keyBy('id');
   */
  async keyBy<K extends NameIn<R, C>>(column: K): Promise<Map<ValueIn<C, K>, RowIn<R>>> {
    return new Map(await read.keyed(this[READER](), column)) as Map<ValueIn<C, K>, RowIn<R>>;
  }

  /**
   * Reads a Map from a column's value to the rows that have it.
   * @example
   * const byYear = await books.groupedBy('year');
   */
  async groupedBy<K extends NameIn<R, C>>(column: K): Promise<Map<ValueIn<C, K>, RowIn<R>[]>> {
    return (await read.grouped(this[READER](), column)) as Map<ValueIn<C, K>, RowIn<R>[]>;
  }

  /**
   * Reads a Map from one column's value to another's.
   * @example
   * const titles = await books.pairs('id', 'title');
   */
  async pairs<K extends NameIn<R, Reachable>, V extends NameIn<R, Reachable>>(
    key: K,
    value: V,
  ): Promise<Map<ValueIn<Reachable, K>, ValueIn<Reachable, V>>> {
    return (await read.pairs(this[READER](), key, value)) as Map<
      ValueIn<Reachable, K>,
      ValueIn<Reachable, V>
    >;
  }

  /**
   * Counts the rows that `all` would give.
   * @example
   * await books.count(); // select count(*) from "books" as "me"
   */
  async count(): Promise<number> {
    return await this[READER]().count();
  }

  /**
   * Tells whether `all` would give any row.
   * @example
   * if (await books.search({ year: 1815 }).exists()) console.log('found');
   */
  async exists(): Promise<boolean> {
    return await this[READER]().exists();
  }

  /**
   * Streams the rows in constant memory. Leaving the loop frees the connection.
   * @example
   * for await (const book of books) console.log(book.title);
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<RowIn<R>> {
    return read.eachRow(this[READER]()) as AsyncIterableIterator<RowIn<R>>;
  }

  /**
   * Streams the rows in arrays of `size`. The last may be shorter. With `arrays`, each row is an array.
   * @example
   * for await (const batch of books.batches(500)) console.log(batch.length);
   */
  batches<Arrays extends boolean = false>(
    size: number,
    options?: { arrays?: Arrays },
  ): AsyncIterableIterator<Arrays extends true ? unknown[][] : RowIn<R>[]> {
    const { arrays } = requireOptions(options, ['arrays'], 'batches');
    return read.batches(
      this[READER](),
      requireInteger(size, 1, 'The size of a batch'),
      optionalFlag(arrays, 'arrays') ?? false,
    ) as never;
  }

  /**
   * Streams the rows as a Node `Readable` in object mode.
   * @example
   * books.stream().on('data', (book) => console.log(book.title));
   */
  stream(): NodeReadable {
    return NodeReadable.from(read.eachRow(this[READER]()));
  }

  /**
   * Gives the engine's plan for the query, as text.
   * @example
   * console.log(await books.search({ year: 1815 }).explain());
   */
  async explain(): Promise<string> {
    return await read.explain(this[READER]());
  }
}

refuseSurplusIn(Readable);
