import { brand, foreignKind, refuseForeign } from '../util/copies';
import type { Expression, Query } from './state';

/**
 * The method by which a ResultSet gives its query. Being a symbol, it cannot come from JSON.
 * @internal
 */
export const QUERY: unique symbol = Symbol('query');

declare const RESULT: unique symbol;

/**
 * A piece of SQL with its values, made by the `sql` tag. `T` is the type of what it selects.
 * @example
 * const recent: Fragment = sql`year > ${2000}`;
 */
export class Fragment<T = unknown> {
  declare readonly [RESULT]: T;
  readonly #expression: Expression;

  /** @internal */
  constructor(expression: Expression) {
    this.#expression = expression;
  }

  /** @internal */
  static expressionOf(value: object): Expression | undefined {
    return #expression in value ? value.#expression : undefined;
  }
}

brand(Fragment, 'fragment');

/**
 * The query of a ResultSet, or nothing for any other value.
 * @internal
 */
export function queryIn(value: unknown): Query | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (QUERY in value) return (value[QUERY] as () => Query).call(value);
  // Another copy's SQL would pass for a value. Its Row is a record like any other.
  if (foreignKind(value) !== 'Row') refuseForeign(value);
  return undefined;
}

/**
 * The expression of a fragment or a ResultSet, or nothing for any other value.
 * @internal
 */
export function expressionIn(value: unknown): Expression | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const query = queryIn(value);
  return query ? { kind: 'subquery', query } : Fragment.expressionOf(value);
}
