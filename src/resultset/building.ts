import { UsageError } from '../errors';
import { parseComment, parseLock, parseRowCount } from '../query/clauses';
import { parseExpression, parseOrderTerm, parseOutputs } from '../query/columns';
import { isAlways, parseCondition } from '../query/conditions';
import { also, ascending, selectAlso, where } from '../query/nodes';
import { subjectOf } from '../chain/chain';
import type { AnyResultSet } from '../types/brands';
import type { Condition, GroupCondition } from '../types/conditions';
import type { GenericName } from '../types/column-names';
import type { LockOptions } from '../types/options';
import type { RowOf } from '../types/rows';
import type { GroupItem, OrderItemIn, Selected, SelectItemIn } from '../types/selection';
import type { Next, Output, OutputScope, Scope } from '../types/shape';
import { kindOf, requireFunction } from '../util/checks';
import { Chained, resultSetOf } from './chained';
import { CHAIN, NEXT, WITH_CALL } from './internals';
import type { ResultSet } from './public';
import { refuseSurplusIn } from './surplus-arguments';

/** The methods of a ResultSet that choose its rows, its columns and their order. */
export abstract class Building<S, N, Q> extends Chained<
  { row: RowOf<S, N, Q>; genericName: GenericName<S, N> },
  { columns: Output<S, N, Q> },
  { columns: OutputScope<S, N, Q> }
> {
  /**
   * Adds a condition, with AND. In a condition an object is AND and an array is OR.
   * @example
   * books.search({ year: { '<': 1920 } }); // where "me"."year" < ?
   */
  search(condition: Condition<S, N, Q>): this {
    const chain = this[CHAIN];
    const parsed = parseCondition(condition, subjectOf(chain));
    return this[NEXT](isAlways(parsed) ? chain.query : where(chain.query, parsed));
  }

  /**
   * Drops the conditions. A relationship that led here still holds.
   * @example
   * books.search({ year: 1815 }).clearSearch();
   */
  clearSearch(): this {
    return this[NEXT]({ ...this[CHAIN].query, where: undefined });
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
    return this[NEXT]({ ...this[CHAIN].query, select: parseOutputs(items) });
  }

  /**
   * Adds columns to those that are selected.
   * @example
   * books.joinRelated('author').selectAlso('author.name'); // select "me".*, "author"."name"
   */
  selectAlso<const Items extends readonly SelectItemIn<S, N, Q>[]>(
    ...items: Items
  ): ResultSet<S, N, Next<this, Q, Items, { added: Selected<S, N, Q, Items> }>> {
    return this[NEXT](selectAlso(this[CHAIN].query, parseOutputs(items)));
  }

  /**
   * Gives equal rows once. With columns it is DISTINCT ON, which only PostgreSQL has.
   * @example
   * books.select('year').distinct(); // select distinct "me"."year"
   */
  distinct(...columns: GroupItem<S, N, Scope<S, N, Q>>[]): this {
    return this[NEXT]({ ...this[CHAIN].query, distinct: columns.map(parseExpression) });
  }

  /**
   * Replaces the order. A leading `-` means descending.
   * @example
   * books.orderBy('-year', 'title'); // order by "me"."year" desc, "me"."title"
   * books.orderBy({ column: 'year', direction: 'desc', nulls: 'last' });
   */
  orderBy(...items: OrderItemIn<S, N, Q>[]): this {
    return this[NEXT]({
      ...this[CHAIN].query,
      order: items.length > 0 ? items.map(parseOrderTerm) : undefined,
    });
  }

  /**
   * Replaces the order with a random one.
   * @example
   * await books.orderByRandom().limit(3).all();
   */
  orderByRandom(): this {
    return this[NEXT]({ ...this[CHAIN].query, order: [ascending({ kind: 'random' })] });
  }

  /**
   * Groups the rows.
   * @example
   * books.select('year', { n: sql<number>`count(*)` }).groupBy('year'); // group by "me"."year"
   */
  groupBy(...columns: GroupItem<S, N, OutputScope<S, N, Q>>[]): this {
    return this[NEXT]({
      ...this[CHAIN].query,
      groupBy: columns.length > 0 ? columns.map(parseExpression) : undefined,
    });
  }

  /**
   * Adds a condition on the groups. It can name a selected alias.
   * @example
   * books.select('year', { n: sql<number>`count(*)` }).groupBy('year').having({ n: { '>': 1 } });
   */
  having(condition: GroupCondition<S, N, Q>): this {
    const chain = this[CHAIN];
    const { query } = chain;
    const parsed = parseCondition(condition, subjectOf(chain));
    return this[NEXT](isAlways(parsed) ? query : { ...query, having: also(query.having, parsed) });
  }

  /**
   * Gives at most this many rows. `null` clears the limit.
   * @example
   * books.orderBy('year').limit(5);
   */
  limit(rows: number | bigint | null): this {
    return this[NEXT]({ ...this[CHAIN].query, limit: parseRowCount(rows, 'A limit') });
  }

  /**
   * Skips this many rows. `null` clears the offset.
   * @example
   * books.orderBy('year').offset(10).limit(5);
   */
  offset(rows: number | bigint | null): this {
    return this[NEXT]({ ...this[CHAIN].query, offset: parseRowCount(rows, 'An offset') });
  }

  /**
   * Locks the rows against other writers and lockers until the transaction ends.
   * @example
   * await db.transaction(() => books.forUpdate({ skipLocked: true }).limit(1).all());
   */
  forUpdate(options?: LockOptions): this {
    return this[NEXT]({ ...this[CHAIN].query, lock: parseLock('update', options) });
  }

  /**
   * Locks the rows against writers until the transaction ends.
   * @example
   * await db.transaction(() => books.forShare().find(1));
   */
  forShare(options?: LockOptions): this {
    return this[NEXT]({ ...this[CHAIN].query, lock: parseLock('share', options) });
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
    requireFunction(step, 'The step of when');
    if (!flag) return resultSetOf(this[CHAIN]);
    const stepped = step(this);
    if (Chained.chainIn(stepped)) return stepped as never;
    throw new UsageError(`The step of when must return a ResultSet, not ${kindOf(stepped)}.`);
  }

  /**
   * Gives the rows as plain objects, with what was prefetched nested in them.
   * @example
   * await books.select('title').plain().all(); // [{ title: 'Emma' }, …]
   */
  plain<Call = never>(): ResultSet<S, N, Next<this, Q, Call, { plain: true }>> {
    return resultSetOf({ ...this[CHAIN], plain: true });
  }

  /**
   * Puts a comment on the statement, to find it in the server's logs.
   * @example
   * books.comment('front page');
   */
  comment(text: string): this {
    return this[NEXT]({ ...this[CHAIN].query, comment: parseComment(text) });
  }

  /**
   * Reads from the primary, never from a replica.
   * @example
   * await books.primary().find(1);
   */
  primary(): this {
    return this[WITH_CALL]({ primary: true });
  }
}

refuseSurplusIn(Building, {
  select: Infinity,
  selectAlso: Infinity,
  distinct: Infinity,
  orderBy: Infinity,
  groupBy: Infinity,
});
