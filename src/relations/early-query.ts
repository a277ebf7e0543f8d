/** Rewrites the query for related rows into one that finds its parents itself, and so need not wait for them. */
import { scopedAsSubquery } from '../chain/scopes';
import { keyColumn } from '../compile/select';
import {
  HIDDEN,
  allOf,
  column,
  compare,
  numberIn,
  output,
  queryOver,
  selectAlso,
  subquery,
} from '../query/nodes';
import { holdsKind } from '../query/rewrite';
import type { Join, Query } from '../query/state';
import { isLimited, keepsRows, outputsForOrder } from '../query/traits';
import { PAIRING } from './bulk-query';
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

export function canReadEarly(read: RelatedRead): boolean {
  const { relationship, query } = read;
  const { role, firstBy, filter, forType, looseKey } = relationship;
  const direct = (role === 'child' || role === 'parent') && !(firstBy ?? filter ?? forType ?? looseKey);
  return direct && !query.joins && !isLimited(query) && canRepeat(query) && pairsByValue(read);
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
 * The statement, and the query for its rows as the parents of the next level. The parents may have changed since
 * they were read, so the statement gives at least one row for each key that it has seen.
 */
export function earlyQuery(parents: Query, { context, relationship, query }: RelatedRead): [Query, Query] {
  const keys = subquery(scopedAsSubquery(context.view, keysOf(parents, relationship.columns[0])));
  const [own, theirs] = [column(relationship.toColumns[0]), column(keyColumn(0), PARENTS)];
  const join: Join = { type: 'inner', source: keys, alias: PARENTS, on: compare(own, '=', theirs) };
  const scoped = scopedAsSubquery(context.view, query);
  const on = allOf([join.on, ...(scoped.scope ?? []), ...(scoped.where ?? [])]);
  const forEachKey: Query = {
    ...scoped,
    joins: [{ ...join, type: 'right', on }],
    scope: undefined,
    where: undefined,
  };
  return [
    selectAlso(forEachKey, [output(theirs, PAIRING), output(own, MATCH)]),
    { ...scoped, joins: [join] },
  ];
}
