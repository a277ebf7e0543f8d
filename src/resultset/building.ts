import type { Fragment } from '../query/fragment';
import type { AnyResultSet } from '../types/brands';
import type { Condition, ConditionOn } from '../types/conditions';
import type { Names } from '../types/helpers';
import type { LockOptions } from '../types/options';
import type { RowOf } from '../types/rows';
import type { OrderItem, Selected, SelectItemIn } from '../types/selection';
import type { Next, Output, OutputScope, Scope } from '../types/shape';
import type { ResultSet } from './public';
import { Readable } from './readable';

/** The methods of a ResultSet that choose its rows, its columns and their order. */
export abstract class Building<S, N, Q> extends Readable<RowOf<S, N, Q>, Output<S, N, Q>> {
  /**
   * Adds a condition, with AND. In a condition an object is AND and an array is OR.
   * @example
   * books.search({ year: { '<': 1920 } }); // where "me"."year" < ?
   */
  search(condition: Condition<S, N, Q>): this {
    throw new Error('todo');
  }

  /**
   * Drops the conditions. A relationship that led here still holds.
   * @example
   * books.search({ year: 1815 }).clearSearch();
   */
  clearSearch(): this {
    throw new Error('todo');
  }

  /**
   * Chooses the columns, in place of `me.*`. An object gives aliases to columns, fragments and subqueries.
   * @example
   * books.select('title', { length: sql<number>`length(title)` });
   * // select "me"."title", length(title) as "length"
   */
  select<const Items extends readonly SelectItemIn<S, N, Q>[]>(
    ...items: Items
  ): ResultSet<S, N, Next<this, Q, Items, { selected: Selected<S, N, Q, Items> }>> {
    throw new Error('todo');
  }

  /**
   * Adds columns to those that are selected.
   * @example
   * books.joinRelated('author').selectAlso('author.name'); // select "me".*, "author"."name"
   */
  selectAlso<const Items extends readonly SelectItemIn<S, N, Q>[]>(
    ...items: Items
  ): ResultSet<S, N, Next<this, Q, Items, { added: Selected<S, N, Q, Items> }>> {
    throw new Error('todo');
  }

  /**
   * Gives equal rows once. With columns it is DISTINCT ON, which only PostgreSQL has.
   * @example
   * books.select('year').distinct(); // select distinct "me"."year"
   */
  distinct(...columns: (Names<Scope<S, N, Q>> | Fragment)[]): this {
    throw new Error('todo');
  }

  /**
   * Replaces the order. A leading `-` means descending.
   * @example
   * books.orderBy('-year', 'title'); // order by "me"."year" desc, "me"."title" asc
   * books.orderBy({ column: 'year', direction: 'desc', nulls: 'last' });
   */
  orderBy(...items: OrderItem<Names<OutputScope<S, N, Q>>>[]): this {
    throw new Error('todo');
  }

  /**
   * Replaces the order with a random one.
   * @example
   * await books.orderByRandom().limit(3).all();
   */
  orderByRandom(): this {
    throw new Error('todo');
  }

  /**
   * Groups the rows.
   * @example
   * books.select('year', { n: sql<number>`count(*)` }).groupBy('year'); // group by "me"."year"
   */
  groupBy(...columns: (Names<OutputScope<S, N, Q>> | Fragment)[]): this {
    throw new Error('todo');
  }

  /**
   * Adds a condition on the groups. It can name a selected alias.
   * @example
   * books.select('year', { n: sql<number>`count(*)` }).groupBy('year').having({ n: { '>': 1 } });
   */
  having(condition: ConditionOn<S, N, OutputScope<S, N, Q>>): this {
    throw new Error('todo');
  }

  /**
   * Gives at most this many rows. `null` clears the limit.
   * @example
   * books.orderBy('year').limit(5);
   */
  limit(rows: number | bigint | null): this {
    throw new Error('todo');
  }

  /**
   * Skips this many rows. `null` clears the offset.
   * @example
   * books.orderBy('year').offset(10).limit(5);
   */
  offset(rows: number | bigint | null): this {
    throw new Error('todo');
  }

  /**
   * Locks the rows against other writers and lockers until the transaction ends.
   * @example
   * await db.transaction(() => books.forUpdate({ skipLocked: true }).limit(1).all());
   */
  forUpdate(options?: LockOptions): this {
    throw new Error('todo');
  }

  /**
   * Locks the rows against writers until the transaction ends.
   * @example
   * await db.transaction(() => books.forShare().find(1));
   */
  forShare(options?: LockOptions): this {
    throw new Error('todo');
  }

  /**
   * Applies a step only if the flag is truthy.
   * @example
   * books.when(onlyClassics, (rs) => rs.search({ year: { '<': 1920 } }));
   */
  when<Stepped, R>(
    flag: unknown,
    step: (resultSet: this) => Stepped & AnyResultSet<R>,
  ): [R] extends [RowOf<S, N, Q>] ? this : this | Stepped {
    throw new Error('todo');
  }

  /**
   * Gives the rows as plain objects, with what was prefetched nested in them.
   * @example
   * await books.select('title').plain().all(); // [{ title: 'Emma' }, …]
   */
  plain<Call = never>(): ResultSet<S, N, Next<this, Q, Call, { plain: true }>> {
    throw new Error('todo');
  }

  /**
   * Puts a comment on the statement, to find it in the server's logs.
   * @example
   * books.comment('front page');
   */
  comment(text: string): this {
    throw new Error('todo');
  }

  /**
   * Reads from the primary, never from a replica.
   * @example
   * await books.primary().find(1);
   */
  primary(): this {
    throw new Error('todo');
  }
}
