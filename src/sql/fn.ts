/** Expressions that know their column, and so give the same typed value on every engine. */
import { UsageError } from '../errors';
import { parseColumn } from '../query/columns';
import { parseCondition } from '../query/conditions';
import { Fragment } from '../query/fragment';
import { bothOf } from '../query/nodes';
import type { Aggregate, Period } from '../query/state';
import type { Aggregate as TypedAggregate, Computed } from '../types/aggregates';

const PERIODS: readonly Period[] = ['day', 'week', 'month', 'year'];

class AggregateFragment extends Fragment {
  readonly #aggregate: Aggregate;

  constructor(aggregate: Aggregate) {
    super(aggregate);
    this.#aggregate = aggregate;
  }

  where(condition: unknown): AggregateFragment {
    const filter = bothOf(this.#aggregate.filter, parseCondition(condition, undefined));
    return new AggregateFragment({ ...this.#aggregate, filter });
  }
}

/** `Fn` says what the type of the result is. */
function aggregate(name: Aggregate['name'], given: readonly unknown[], distinct?: true): never {
  const mayBeBare = name === 'count' && !distinct;
  const of = mayBeBare && given.length === 0 ? undefined : parseColumn(given[0]);
  if (given.length > 1 || of?.name === '*')
    throw new UsageError(
      `fn.${name} takes one column. For a condition, add .where(…); for all rows, use fn.count().`,
    );
  return new AggregateFragment({ kind: 'aggregate', name, of, distinct, typed: true }) as never;
}

/** The expressions for reports. */
export interface Fn {
  /**
   * The number of rows, or of those in which a column is not null.
   * @example
   * books.select('year', { n: fn.count() }).groupBy('year');
   */
  count<Column extends string = never>(column?: Column): TypedAggregate<'count', NoInfer<Column>>;

  /**
   * The number of different values in a column, without null.
   * @example
   * books.select({ authors: fn.countDistinct('author_id') });
   */
  countDistinct<Column extends string>(column: Column): TypedAggregate<'count', Column>;

  /**
   * A column's sum, in the column's own type, so a DECIMAL sum is exact. With no rows it is zero.
   * @example
   * books.select({ worth: fn.sum('price') }); // '129.50'
   */
  sum<Column extends string>(column: Column): TypedAggregate<'sum', Column>;

  /**
   * A column's average as a number, or `null` with no rows.
   * @example
   * books.select({ mean: fn.avg('price') });
   */
  avg<Column extends string>(column: Column): TypedAggregate<'avg', Column>;

  /**
   * A column's least value, or `null` with no rows.
   * @example
   * books.select({ earliest: fn.min('year') });
   */
  min<Column extends string>(column: Column): TypedAggregate<'extreme', Column>;

  /**
   * A column's greatest value, or `null` with no rows.
   * @example
   * books.select({ latest: fn.max('year') });
   */
  max<Column extends string>(column: Column): TypedAggregate<'extreme', Column>;

  /**
   * The first day of the period that a moment or a date lies in, as 'YYYY-MM-DD'. A week starts on Monday.
   * @example
   * books.select({ month: fn.startOf('month', 'created_at'), n: fn.count() }).groupBy('month');
   */
  startOf<Column extends string>(period: Period, column: Column): Computed<'startOf', Column>;
}

/**
 * Aggregates and periods with the same typed value on every engine.
 * @example
 * await db.table('books').select('year', { worth: fn.sum('price') }).groupBy('year').all();
 */
export const fn: Fn = {
  count: (...given) => aggregate('count', given),
  countDistinct: (...given) => aggregate('count', given, true),
  sum: (...given) => aggregate('sum', given),
  avg: (...given) => aggregate('avg', given),
  min: (...given) => aggregate('min', given),
  max: (...given) => aggregate('max', given),
  startOf(period, column, ...surplus: unknown[]) {
    if (!PERIODS.includes(period) || surplus.length > 0)
      throw new UsageError(`fn.startOf takes a period (${PERIODS.join(', ')}) and a column.`);
    return new Fragment({ kind: 'startOf', period, of: parseColumn(column) }) as never;
  },
};
