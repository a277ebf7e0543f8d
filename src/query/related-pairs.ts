/** Pairs the far rows of a relationship with the near keys that they belong to, for many keys at once. */
import type { Relationship } from '../schema/definitions';
import { EVERY_SCOPE, HIDDEN, also, ascending, column, columnsOf, compare, output } from './nodes';
import { pairedWith, queryOf, queryOver, subquery, text } from './nodes';
import type { Column, Expression, Join, OrderTerm, Query, Source } from './state';

/** A query, and what tells in each of its rows which near key the row belongs to. */
export type Paired = readonly [rows: Query, pairing: readonly Expression[]];

/** Restricts a query to the rows whose `columns` hold one of the near keys. */
export type Restrict = (query: Query, columns: readonly string[]) => Paired;

/** A query with the columns `near0`… and `far0`…, to be joined. */
export interface PairTable {
  readonly query: Query;
  readonly near: readonly string[];
  readonly far: readonly string[];
}

const PAIRS = `${HIDDEN}pairs`;
const FAR = `${HIDDEN}far`;
const RANK = `${HIDDEN}rank`;

/** The step that the near key goes into. */
export function firstStep(relationship: Relationship): Relationship {
  const { path } = relationship;
  return path ? firstStep(path.before ?? path.last) : relationship;
}

/** The far columns by which the relationship picks its rows. */
export function farKeyOf({
  firstBy,
  toColumns,
}: Pick<Relationship, 'firstBy' | 'toColumns'>): readonly string[] {
  return firstBy ?? toColumns;
}

/** A near key, or the columns that hold it, in a form in which the two compare. */
export function comparable(relationship: Relationship, key: readonly Expression[]): readonly Expression[] {
  const { looseKey, to, toColumns } = firstStep(relationship);
  return looseKey ? key.map((of, i) => ({ kind: 'looseKey', of, table: to, holder: toColumns[i] })) : key;
}

/** The order in which the first far row is the one. */
export function orderOfFirst({ order = [], firstBy = [] }: Relationship): OrderTerm[] {
  return [...order, ...columnsOf(firstBy).map(ascending)];
}

export function pairTable([rows, pairing]: Paired, key: readonly Expression[]): PairTable {
  const near = pairing.map((_, i) => `${HIDDEN}near${i}`);
  const far = key.map((_, i) => `${HIDDEN}far${i}`);
  const select = [
    ...pairing.map((item, i) => output(item, near[i])),
    ...key.map((item, i) => output(item, far[i])),
  ];
  return { query: { ...rows, select, distinct: [] }, near, far };
}

function joinedTo(query: Query, key: readonly Expression[], pairs: PairTable): readonly [Query, Column[]] {
  const on = pairedWith(key, columnsOf(pairs.far, PAIRS));
  const join: Join = { type: 'inner', source: subquery(pairs.query), alias: PAIRS, on };
  return [{ ...query, joins: [...(query.joins ?? []), join] }, columnsOf(pairs.near, PAIRS)];
}

/** The far table once more, under the scopes that hold for the query itself. */
function farTable({ lifted }: Pick<Query, 'lifted'>, { to }: Relationship): Query {
  return { ...queryOf(to), lifted };
}

/** The first far row of each near key. */
export function firstRows(
  lifting: Pick<Query, 'lifted'>,
  relationship: Relationship,
  restrict: Restrict,
): PairTable {
  const all = paired(farTable(lifting, relationship), { ...relationship, firstBy: undefined }, restrict);
  const { query, near, far } = pairTable(all, columnsOf(farKeyOf(relationship)));
  const partition = text(...all[1].flatMap((item) => [', ', item]).slice(1));
  const rank = output({ kind: 'place', partition, order: orderOfFirst(relationship), reach: 1 }, RANK);
  const ranked = queryOver({ ...query, select: [...(query.select ?? []), rank], distinct: undefined });
  return { query: { ...ranked, where: [compare(column(RANK), '=', text('1'))] }, near, far };
}

function throughLink(
  query: Query,
  { link, to, toColumns }: Relationship,
  restrict: Restrict,
  exact: boolean,
): Paired {
  const { table, columns, toColumns: farColumns } = link as NonNullable<Relationship['link']>;
  const [links, pairing] = restrict(queryOf(table), columns);
  const own = columnsOf(toColumns);
  if (exact) return joinedTo(query, own, pairTable([links, pairing], columnsOf(farColumns)));
  // Links to 'a' and to 'A' may mean one row, so they are made distinct by that row's own key.
  const stored = columnsOf(toColumns, FAR);
  const source: Source = { kind: 'table', name: to, lifted: EVERY_SCOPE };
  const far: Join = { type: 'inner', source, alias: FAR, on: pairedWith(stored, columnsOf(farColumns)) };
  return joinedTo(
    query,
    own,
    pairTable([{ ...links, joins: [...(links.joins ?? []), far] }, pairing], stored),
  );
}

function picksFirst(relationship: Relationship | undefined): boolean {
  if (!relationship) return false;
  const { firstBy, path } = relationship;
  return firstBy !== undefined || picksFirst(path?.before) || picksFirst(path?.last);
}

function alongPath(
  query: Query,
  { before, last }: NonNullable<Relationship['path']>,
  restrict: Restrict,
): Paired {
  if (!before) return paired(query, last, restrict);
  const middle = pairTable(
    paired(queryOf(before.to), before, restrict),
    comparable(last, columnsOf(last.columns)),
  );
  const after =
    (pairs: PairTable): Restrict =>
    (rows, columns) =>
      joinedTo(rows, comparable(last, columnsOf(columns)), pairs);
  if (!picksFirst(last)) return paired(query, last, after(middle));
  // Each row of the middle has a first row of its own, and two of them may have the same.
  const forEachMiddle = after({ ...middle, near: [...middle.near, ...middle.far] });
  const [rows, pairing] = paired(farTable(query, last), last, forEachMiddle);
  const key = columnsOf(farKeyOf(last));
  return joinedTo(query, key, pairTable([rows, pairing.slice(0, middle.near.length)], key));
}

/**
 * The rows of a query on the far table, each once for every near key that it belongs to. With `exactLinks`,
 * no two keys in the link table mean one row.
 */
export function paired(
  query: Query,
  relationship: Relationship,
  restrict: Restrict,
  exactLinks: boolean = false,
): Paired {
  const { firstBy, filter, path, link, toColumns } = relationship;
  if (firstBy) return joinedTo(query, columnsOf(firstBy), firstRows(query, relationship, restrict));
  const filtered = filter ? { ...query, scope: also(query.scope, filter) } : query;
  if (path) return alongPath(filtered, path, restrict);
  return link ? throughLink(filtered, relationship, restrict, exactLinks) : restrict(filtered, toColumns);
}
