/** The conditions and joins that follow a relationship. */
import type { Relationship } from '../schema/definitions';
import {
  HIDDEN,
  allOf,
  column,
  compare,
  matchesKey,
  output,
  queryOf,
  queryOver,
  subquery,
  where,
} from './nodes';
import type { Column, Condition, Expression, Join, Query } from './state';

function own(names: readonly string[], table?: string): Column[] {
  return names.map((name) => column(name, table));
}

export function pairedWith(left: readonly Expression[], right: readonly Expression[]): Condition {
  return allOf(left.map((expression, i) => compare(expression, '=', right[i])));
}

function isIn(columns: readonly string[], query: Query): Condition {
  return { kind: 'in', left: own(columns), right: subquery(query) };
}

export function selecting(query: Query, columns: readonly string[]): Query {
  return { ...query, select: own(columns).map((expression) => output(expression)) };
}

/**
 * A condition on the far table. `holdsKey` tests the columns that hold the near table's key, which
 * are `depth` queries further in. Going through IN gives each row once, however often it is linked.
 */
function reaching(
  { link, toColumns }: Relationship,
  holdsKey: (columns: readonly string[], depth: number) => Condition,
): Condition {
  if (!link) return holdsKey(toColumns, 0);
  const links = where({ ...queryOf(link.table), alias: `${HIDDEN}link` }, holdsKey(link.columns, 1));
  return isIn(toColumns, selecting(links, link.toColumns));
}

/** The far rows that belong to one key. */
export function belongsToKey(relationship: Relationship, key: readonly unknown[]): Condition {
  return reaching(relationship, (columns) => matchesKey(columns, key));
}

/** The far rows that belong to any key that a query selects. */
export function belongsToKeys(relationship: Relationship, keys: Query): Condition {
  return reaching(relationship, (columns) => isIn(columns, keys));
}

/**
 * A subquery of the far rows that belong to the enclosing query's row. The condition sits in a
 * derived table of its own, so that `me` means the far table in it.
 */
export function relatedRows(relationship: Relationship, condition?: Condition): Query {
  const far = queryOf(relationship.to);
  const rows = condition ? queryOver(selecting(where(far, condition), relationship.toColumns)) : far;
  const near = (depth: number): Column[] =>
    own(relationship.columns).map((key) => ({ ...key, up: depth + 1 }));
  return where(
    { ...rows, alias: `${HIDDEN}related` },
    reaching(relationship, (columns, depth) => pairedWith(own(columns), near(depth))),
  );
}

/** Joins the far table under the relationship's name. */
export function joinsFor({ name, columns, to, toColumns, link }: Relationship, type: Join['type']): Join[] {
  const join = (table: string, alias: string, keys: readonly string[], near: Column[]): Join => ({
    type,
    source: { kind: 'table', name: table },
    alias,
    on: pairedWith(own(keys, alias), near),
  });
  if (!link) return [join(to, name, toColumns, own(columns))];
  const linkAlias = `${HIDDEN}${name}`;
  return [
    join(link.table, linkAlias, link.columns, own(columns)),
    join(to, name, toColumns, own(link.toColumns, linkAlias)),
  ];
}
