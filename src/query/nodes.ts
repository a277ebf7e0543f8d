import { Bound } from './state';
import type {
  Column,
  Condition,
  Expression,
  InList,
  Operator,
  OrderTerm,
  Output,
  Query,
  SqlText,
  Subquery,
} from './state';

export const DEFAULT_ALIAS = 'me';

/** Starts the names of the columns and tables that the library adds and no row shows. */
export const HIDDEN = '__chainset_';

/** The result column that says which key a row belongs to, in a read for many keys. */
export const PAIRING = `${HIDDEN}pairing`;

/** As a query's `lifted`: no scope holds. A scope's name is never empty. */
export const EVERY_SCOPE: readonly string[] = [''];

export const ALWAYS: Condition = { kind: 'and', of: [] };
export const NEVER: Condition = { kind: 'or', of: [] };
export const OWN_COLUMNS: readonly Output[] = [
  { expression: { kind: 'star', table: undefined }, alias: undefined },
];
export const COUNT: readonly Output[] = [
  { expression: { kind: 'aggregate', name: 'count' }, alias: 'count' },
];
export const ONE: readonly Output[] = [{ expression: text('1'), alias: 'one' }];

/** Every field is present from the start, so that all queries share one hidden class and copy fast. */
export function queryOf(table: string): Query {
  return {
    kind: 'select',
    table,
    alias: DEFAULT_ALIAS,
    source: undefined,
    commonTables: undefined,
    select: undefined,
    distinct: undefined,
    joins: undefined,
    scope: undefined,
    where: undefined,
    groupBy: undefined,
    having: undefined,
    order: undefined,
    limit: undefined,
    offset: undefined,
    lock: undefined,
    comment: undefined,
    exactOrder: undefined,
    lifted: undefined,
    scopedBy: undefined,
    withTotal: undefined,
  };
}

/** A query over the rows of another. */
export function queryOver(inner: Query): Query {
  const source = subquery({ ...inner, comment: undefined });
  return { ...queryOf(inner.table), source, comment: inner.comment, exactOrder: inner.exactOrder };
}

export function column(name: string, table?: string): Column {
  return { kind: 'column', table, name };
}

export function columnsOf(names: readonly string[], table?: string): Column[] {
  return names.map((name) => column(name, table));
}

export function text(...parts: (string | Expression)[]): SqlText {
  return { kind: 'sql', parts };
}

export function subquery(query: Query): Subquery {
  return { kind: 'subquery', query };
}

export function output(expression: Expression, alias?: string): Output {
  return { expression, alias };
}

export function ascending(expression: Expression): OrderTerm {
  return { expression, descending: false, nulls: undefined };
}

export function turned({ expression, descending, nulls }: OrderTerm): OrderTerm {
  return { expression, descending: !descending, nulls: nulls && (nulls === 'first' ? 'last' : 'first') };
}

export function compare(left: Expression, operator: Operator, right: Expression): Condition {
  return { kind: 'compare', left, operator, right };
}

export function isNull(left: Expression, negated: boolean = false): Condition {
  return { kind: 'null', left, negated };
}

export function allOf(of: readonly Condition[]): Condition {
  return of.length === 1 ? of[0] : { kind: 'and', of };
}

export function bothOf(some: Condition | undefined, other: Condition | undefined): Condition | undefined {
  return some && other ? allOf([some, other]) : (some ?? other);
}

export function anyOf(of: readonly Condition[]): Condition {
  return of.length === 1 ? of[0] : { kind: 'or', of };
}

export function pairedWith(left: readonly Expression[], right: readonly Expression[]): Condition {
  return allOf(left.map((expression, i) => compare(expression, '=', right[i])));
}

const EXACT_LIST_SIZES = 16;

export function inList(left: Expression, items: readonly unknown[], negated: boolean = false): InList {
  const step = items.length <= EXACT_LIST_SIZES ? 1 : 2 ** (Math.floor(Math.log2(items.length)) - 1);
  return {
    kind: 'inList',
    left,
    list: new Bound(items),
    size: Math.ceil(items.length / step) * step,
    negated,
  };
}

/** The columns hold a key that was read from the database. A key with a null matches nothing. */
export function matchesKey(columns: readonly string[], key: readonly unknown[]): Condition {
  if (key.includes(null)) return NEVER;
  return allOf(
    columns.map((name, i) => compare(column(name), '=', { kind: 'key', value: new Bound(key[i]) })),
  );
}

const CONDITIONS_PER_GROUP = 64;

/** Adds a condition. A long list is folded into one, so that a long chain copies in linear time. */
export function also(conditions: readonly Condition[] | undefined, added: Condition): readonly Condition[] {
  if (conditions === undefined) return [added];
  return conditions.length < CONDITIONS_PER_GROUP ? [...conditions, added] : [allOf(conditions), added];
}

export function where(query: Query, condition: Condition): Query {
  return { ...query, where: also(query.where, condition) };
}

export function selectAlso(query: Query, outputs: readonly Output[]): Query {
  return { ...query, select: [...(query.select ?? OWN_COLUMNS), ...outputs] };
}

export function numberIn(limit: Bound | number | undefined): number | undefined {
  return limit instanceof Bound ? (limit.value as number) : limit;
}

/** Lowers the limit to `rows`, unless it is lower already. */
export function atMost(query: Query, rows: number): Query {
  return (numberIn(query.limit) ?? Infinity) < rows ? query : { ...query, limit: rows };
}
