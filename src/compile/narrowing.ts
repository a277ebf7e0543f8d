/** What the rewrites share that narrow a SELECT to the rows that may be among its first. */
import type { StoredTable } from '../engines/catalog';
import { HIDDEN, column, output } from '../query/nodes';
import type { Scope } from '../query/origins';
import { withParts } from '../query/rewrite';
import type { Column, Condition, Expression, OrderTerm, Query } from '../query/state';
import { isOwn, keepsRows, picksAtRandom, unaliased, usesWindow } from '../query/traits';
import { expressionSql } from './expressions';
import type { Place } from './expressions';

/** More SQL for the statement, which leaves its result as it is. */
export interface Narrowing {
  readonly join?: string;
  readonly where?: string;
  /** The query without the conditions that `where` implies, which could lure the engine into a longer way. */
  readonly rest?: Query;
  /** The terms of the same order, in the place of the query's. */
  readonly order?: readonly string[];
}

export const VALUES = `${HIDDEN}values`;

function valueName(i: number): string {
  return `${HIDDEN}value${i}`;
}

/** A column of what `joinOn` joins. */
export function valueSql({ compilation }: Place, i: number): string {
  return `${compilation.quote(VALUES)}.${compilation.quote(valueName(i))}`;
}

export function isCommonTable(scope: Scope | undefined, name: string): boolean {
  return (
    scope !== undefined &&
    (scope.query.commonTables?.some((table) => table.name === name) || isCommonTable(scope.outer, name))
  );
}

/** The query's table, if it has a key, and a subquery with the same conditions surely picks the same rows of it. */
export function narrowable(place: Place): StoredTable | undefined {
  const { compilation, query } = place;
  if (query.source || query.lock || isCommonTable(place, query.table)) return undefined;
  const stored = compilation.table(query.table)?.stored;
  return stored?.primaryKey.length && keepsRows(query) && !usesWindow(query) && !picksAtRandom(query)
    ? stored
    : undefined;
}

export function keyColumns({ compilation }: Place, { primaryKey }: StoredTable, alias?: string): Column[] {
  return primaryKey.map((name) => column(compilation.setting.names.inCode(name), alias));
}

/** The conditions that must all hold. */
export function conditionsOf({ scope = [], where = [] }: Query): Condition[] {
  const parts = (condition: Condition): Condition[] =>
    condition.kind === 'and' ? condition.of.flatMap(parts) : [condition];
  return [...scope, ...where].flatMap(parts);
}

/** Some expressions of the same rows, in an order and with no limit yet. */
export function firstRowsSql(
  place: Place,
  expressions: readonly Expression[],
  order: Query['order'],
): string {
  const select = expressions.map((expression, i) => output(expression, valueName(i)));
  const unset = { limit: undefined, offset: undefined, commonTables: undefined, withTotal: undefined };
  const { query } = place;
  // A cursor's conditions may name a selected alias, which this query lacks.
  const spelledOut = (node: object): object => {
    const part = node as Expression;
    return part.kind === 'sortValue'
      ? { ...part, of: unaliased(query, part.of) }
      : withParts(node, spelledOut, undefined);
  };
  const where = query.where && withParts(query.where, spelledOut, undefined);
  return place.select({ ...query, ...unset, hint: undefined, select, where, order }, place);
}

/** The own column that a condition leaves one value. */
export function fixedBy(query: Query, condition: Condition): Column | undefined {
  const fixes =
    condition.kind === 'compare'
      ? condition.operator === '=' && ['value', 'key'].includes(condition.right.kind)
      : condition.kind === 'null' && !condition.negated;
  const { left } = condition as { left?: Column };
  return fixes && left?.kind === 'column' && isOwn(query, left) ? left : undefined;
}

/** All those of a query, by `Names.keyOf`. */
export function fixedColumns({ compilation, query }: Place): string[] {
  const columns = conditionsOf(query).flatMap((condition) => fixedBy(query, condition) ?? []);
  return columns.map(({ name }) => compilation.setting.names.keyOf(name));
}

/** The column of a term, by `Names.keyOf`, if an index on it has the term's order. */
export function indexedColumn(
  { compilation, query }: Place,
  { expression, descending, nulls }: OrderTerm,
): string | undefined {
  const { dialect, setting } = compilation;
  if (expression.kind !== 'column' || !isOwn(query, expression)) return undefined;
  // Two moments may be one local time, which a comparison of the values takes for a tie.
  const type = compilation.table(query.table)?.column(expression.name)?.description.type;
  if (setting.timeZone && !dialect.selects.sortsInPart && type?.startsWith('timestamp')) return undefined;
  return !nulls || (nulls === dialect.nullsSort) !== descending
    ? setting.names.keyOf(expression.name)
    : undefined;
}

/** A join with `first`, whose rows are distinct values of the expressions. */
export function joinOn(
  place: Place,
  expressions: readonly Expression[],
  equals: string,
  first: string,
): Narrowing {
  const { compilation } = place;
  const on = expressions.map(
    (expression, i) => `${expressionSql(place, expression)} ${equals} ${valueSql(place, i)}`,
  );
  return { join: `inner join (${first}) as ${compilation.quote(VALUES)} on ${on.join(' and ')}` };
}
