/** The types of `fn`'s expressions, which get their columns' types only from the query that they stand in. */
import type { Fragment } from '../query/fragment';
import type { NameOf } from './column-names';
import type { ConditionOn, Connectives, JsonPath } from './conditions';
import type { First, Folded, Second } from './folded';
import type { Box, Get } from './helpers';
import type { Far } from './relationships';
import type { Scope } from './shape';

/** How an expression's value follows from its column's. */
export type Computation = 'count' | 'sum' | 'avg' | 'extreme' | 'startOf';

/** What is known of the value before the column is. */
type Roughly<How> = How extends 'count'
  ? number
  : How extends 'avg'
    ? number | null
    : How extends 'startOf'
      ? string | null
      : unknown;

/** An expression of `fn` over `Column`. It goes wherever a fragment does. */
export interface Computed<How extends Computation, Column> extends Fragment<Roughly<How>> {
  readonly '~how': How;
  readonly '~column': Column;
}

/**
 * An aggregate, as `fn` makes it. `Filter` is what `where` was given.
 * @example
 * books.select({ n: fn.count() });
 */
export interface Aggregate<How extends Computation, Column, Filter = never> extends Computed<How, Column> {
  readonly '~filter': Filter;
  readonly '~tested': Filter extends readonly unknown[] | Fragment ? never : keyof Filter;

  /**
   * The aggregate over the rows that meet a condition.
   * @example
   * books.select({ old: fn.count().where({ year: { '<': 1920 } }) });
   */
  where<const Given extends object>(condition: Given): Aggregate<How, Column, Filter | Given>;
}

/** A fragment; if it is one of `fn`, then over the columns `C`. */
export interface FragmentOver<S, N, C> extends Fragment {
  readonly '~column'?: NameOf<C>;
  readonly '~tested'?: NameOf<C> | JsonPath<C> | keyof Connectives<S, N, C>;
  readonly '~filter'?: ConditionOn<S, N, C>;
}

/** The value of an expression of `fn`, among the columns `C`. */
export type ComputedValue<C, How, Column> = How extends 'sum'
  ? Exclude<Get<C, Column, unknown>, null>
  : How extends 'extreme'
    ? Get<C, Column, unknown> | null
    : How extends 'startOf'
      ? null extends Get<C, Column, unknown>
        ? string | null
        : string
      : Roughly<How>;

/** The columns of the rows that a relationship leads to. */
export type FarScope<S, N, Name> = Scope<S, Far<S, N, Name>, object>;

type AggregateOver<N, F> = FragmentOver<First<F>, N, Second<F>> & { where: unknown };

/** What `selectRelated` takes: aggregates over the related rows, by alias. */
export type RelatedAggregates<S, N, Name> = (N extends unknown
  ? Box<{ readonly [alias: string]: AggregateOver<Far<S, N, Name>, Folded<S, FarScope<S, N, Name>>> }>
  : never)['_'];
