/** Rewrites the query for related rows into one that finds its parents itself, and so need not wait for them. */
import type { KnownTable } from '../compile/known-tables';
import { keyColumn } from '../compile/select';
import {
  HIDDEN,
  PAIRING,
  allOf,
  column,
  compare,
  numberIn,
  output,
  queryOver,
  selectAlso,
  subquery,
} from '../query/nodes';
import { holds, holdsKind } from '../query/rewrite';
import type { Condition, Join, Query } from '../query/state';
import { isLimited, keepsRows, outputsForOrder } from '../query/traits';
import { pairsByValue } from './bulk-read';
import type { RelatedRead } from './bulk-read';

/** The result column that is null in the one row which stands for a key with no related rows. */
export const MATCH = `${HIDDEN}match`;
const PARENTS = `${HIDDEN}parents`;

/** Whether a query reads plain rows of a table, with no SQL text in it that might mind being run again. */
export function canRepeat(query: Query): boolean {
  const plain = !(query.source ?? query.commonTables ?? query.lock ?? query.hint);
  return plain && keepsRows(query) && !holdsKind(query, ['sql', 'byDialect', 'random']);
}

/** In a WHERE, MySQL takes a zero date in a column that cannot be null for a null. In an ON it does not. */
function testsRequiredForNull(query: Query, table: KnownTable): boolean {
  return holds(query, (node) => {
    const test = node as Condition;
    if (test.kind !== 'null') return false;
    return test.left.kind !== 'column' || table.column(test.left.name)?.description.nullable === false;
  });
}

/** Whether an early read surely gives the rows that the usual one does, in the same order. The query has its scopes. */
export function canReadEarly(read: RelatedRead): boolean {
  const { context, relationship, query } = read;
  const { to, role, many, firstBy, filter, forType, looseKey } = relationship;
  const table = context.session.setting.known.get(to);
  const direct = (role === 'child' || role === 'parent') && !(firstBy ?? filter ?? forType ?? looseKey);
  const hasOrder = !many || (context.definitions.table(to).primaryKey ?? table.primaryKey) !== undefined;
  const plain = !query.joins && !isLimited(query) && canRepeat(query);
  return direct && hasOrder && plain && pairsByValue(read) && !testsRequiredForNull(query, table);
}

/** The distinct values of a column in the parents. With its limit written out, PostgreSQL keeps one plan for it. */
function keysOf(parents: Query, name: string): Query {
  const limited = isLimited(parents);
  const rows: Query = {
    ...parents,
    select: [output(column(name), keyColumn(0)), ...(limited ? outputsForOrder(parents) : [])],
    order: limited ? parents.order : undefined,
    limit: numberIn(parents.limit),
    comment: undefined,
    withTotal: undefined,
    standsAlone: true,
  };
  return { ...queryOver(rows), select: [output(column(keyColumn(0)))], distinct: [] };
}

/**
 * The statement, and the query for its rows as the parents of the next level. Both queries that are given have their
 * scopes. The parents may have changed since they were read, so the statement gives a row for each key that it has seen.
 */
export function earlyQuery(parents: Query, { relationship, query }: RelatedRead): [Query, Query] {
  const keys = subquery(keysOf(parents, relationship.columns[0]));
  const [own, theirs] = [column(relationship.toColumns[0]), column(keyColumn(0), PARENTS)];
  const join: Join = { type: 'inner', source: keys, alias: PARENTS, on: compare(own, '=', theirs) };
  const on = allOf([join.on, ...(query.scope ?? []), ...(query.where ?? [])]);
  const forEachKey: Query = {
    ...query,
    joins: [{ ...join, type: 'right', on }],
    scope: undefined,
    where: undefined,
  };
  return [selectAlso(forEachKey, [output(theirs, PAIRING), output(own, MATCH)]), { ...query, joins: [join] }];
}
