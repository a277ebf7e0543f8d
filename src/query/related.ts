/** The conditions that follow a relationship. Going through IN gives each far row once, however it is reached. */
import type { Relationship } from '../schema/definitions';
import { isPortable, narrowedQuery, underAlias } from './aliasing';
import {
  HIDDEN,
  ONE,
  OWN_COLUMNS,
  allOf,
  also,
  bothOf,
  column,
  columnsOf,
  matchesKey,
  output,
} from './nodes';
import { pairedWith, queryOf, queryOver, subquery, where } from './nodes';
import { comparable, farKeyOf, firstRows, orderOfFirst } from './related-pairs';
import type { Condition, Expression, Query } from './state';

/** The scopes that are lifted from the far table, which hold for the choice of its first row too. */
type Lifted = Query['lifted'];

/**
 * Tests the columns that hold the key of the near rows. `depth` counts the queries between the one that the
 * whole condition is for and the one that the test stands in.
 */
type HoldsKey = (columns: readonly string[], depth: number) => Condition;

export function selecting(query: Query, columns: readonly string[]): Query {
  return selectingAll(query, columnsOf(columns));
}

function selectingAll(query: Query, expressions: readonly Expression[]): Query {
  return { ...query, select: expressions.map((expression) => output(expression)) };
}

function isIn(left: readonly Expression[], query: Query): Condition {
  return { kind: 'in', left, right: subquery(query) };
}

/** The columns hold one of the near keys that a query selects. */
function holdsOneOf(relationship: Relationship, columns: readonly string[], keys: Query): Condition {
  const selected = (keys.select ?? []).map(({ expression }) => expression as Expression);
  return isIn(
    comparable(relationship, columnsOf(columns)),
    selectingAll(keys, comparable(relationship, selected)),
  );
}

/** The near row is that of the query at the depth `level`. */
function heldByRowAt(level: number, relationship: Relationship): HoldsKey {
  return (columns, depth) => {
    const near = columnsOf(relationship.columns).map((key) => ({ ...key, up: depth - level }));
    return pairedWith(comparable(relationship, columnsOf(columns)), comparable(relationship, near));
  };
}

/** What the far rows must meet besides `linking`. The first row was chosen by it already. */
export function filterOf({ firstBy, filter }: Relationship): Condition | undefined {
  return firstBy ? undefined : filter;
}

/** A subquery of the far rows of one near row, in the order in which the first is the one. */
function firstRow(relationship: Relationship, holdsKey: HoldsKey, depth: number, lifted: Lifted): Query {
  const { to, filter } = relationship;
  const alias = `${HIDDEN}first${depth}`;
  const far: Query = { ...queryOf(to), lifted };
  const order = orderOfFirst(relationship);
  const link = linking({ ...relationship, firstBy: undefined }, holdsKey, depth, lifted);
  if (isPortable(order))
    return {
      ...where(narrowedQuery({ ...far, alias }, filter), link),
      order: underAlias(order, alias),
      limit: 1,
    };
  const sorted = order.map(({ expression }, i) => output(expression, `${HIDDEN}sorted${i}`));
  const rows = queryOver({ ...narrowedQuery(far, filter), select: [...OWN_COLUMNS, ...sorted] });
  const bySorted = order.map((term, i) => ({ ...term, expression: column(sorted[i].alias as string) }));
  return { ...where({ ...rows, alias }, link), order: bySorted, limit: 1 };
}

/** A subquery of the rows in the middle of a path. */
function middleRows(before: Relationship, holdsKey: HoldsKey, depth: number): Query {
  const rows = narrowedQuery({ ...queryOf(before.to), alias: `${HIDDEN}step${depth}` }, filterOf(before));
  return where(rows, linking(before, holdsKey, depth, undefined));
}

/** The far rows of the last step of a path, which start from many rows. */
function afterMiddle(
  last: Relationship,
  middleAt: (depth: number) => Query,
  depth: number,
  lifted: Lifted,
): Condition {
  const { firstBy, path } = last;
  if (firstBy) {
    const first = firstRow(last, heldByRowAt(depth + 1, last), depth + 2, lifted);
    const key = firstBy.map((name) => subquery(selecting(first, [name])));
    return isIn(columnsOf(firstBy), selectingAll(middleAt(depth + 1), key));
  }
  if (!path) {
    const holdsKey: HoldsKey = (columns, at) =>
      holdsOneOf(last, columns, selecting(middleAt(at + 1), last.columns));
    return linking(last, holdsKey, depth, lifted);
  }
  const { before } = path;
  if (!before) return afterMiddle(path.last, middleAt, depth, lifted);
  const nextAt = (at: number): Query =>
    where(
      narrowedQuery({ ...queryOf(before.to), alias: `${HIDDEN}step${at}` }, filterOf(before)),
      afterMiddle(before, middleAt, at, undefined),
    );
  return afterMiddle(path.last, nextAt, depth, lifted);
}

/** A condition on the far table, for a query at `depth`. With `firstBy` on the way, there must be one near row. */
function linking(relationship: Relationship, holdsKey: HoldsKey, depth: number, lifted: Lifted): Condition {
  const { firstBy, path, link, toColumns } = relationship;
  if (firstBy) {
    const first = selecting(firstRow(relationship, holdsKey, depth + 1, lifted), firstBy);
    return { kind: 'compareRows', left: columnsOf(firstBy), operator: '=', right: [subquery(first)] };
  }
  if (path) {
    const { before, last } = path;
    if (!before) return linking(last, holdsKey, depth, lifted);
    return afterMiddle(last, (at) => middleRows(before, holdsKey, at), depth, lifted);
  }
  if (!link) return holdsKey(toColumns, depth);
  const links = where({ ...queryOf(link.table), alias: `${HIDDEN}link` }, holdsKey(link.columns, depth + 1));
  return isIn(columnsOf(toColumns), selecting(links, link.toColumns));
}

function withFilter(relationship: Relationship, condition: Condition): Condition {
  const filter = filterOf(relationship);
  return filter ? allOf([condition, filter]) : condition;
}

/** The far rows that belong to one key. */
export function belongsToKey(
  relationship: Relationship,
  key: readonly unknown[],
  lifted?: Lifted,
): Condition {
  return withFilter(
    relationship,
    linking(relationship, (columns) => matchesKey(columns, key), 0, lifted),
  );
}

/** The far rows that belong to any key that a query selects. */
export function belongsToKeys(relationship: Relationship, keys: Query, lifted?: Lifted): Condition {
  const { firstBy, path } = relationship;
  if (firstBy) {
    // Ranking all at once takes linear time even with no index, where a subquery for each key would not.
    const { query, far } = firstRows({ lifted }, relationship, (rows, columns) => [
      { ...rows, scope: also(rows.scope, holdsOneOf(relationship, columns, keys)) },
      columnsOf(columns),
    ]);
    return isIn(columnsOf(firstBy), selecting(query, far));
  }
  if (!path) {
    const holdsKey: HoldsKey = (columns) => holdsOneOf(relationship, columns, keys);
    return withFilter(relationship, linking(relationship, holdsKey, 0, lifted));
  }
  const { before, last } = path;
  const middle = before && selecting(where(queryOf(before.to), belongsToKeys(before, keys)), last.columns);
  return withFilter(relationship, belongsToKeys(last, middle ?? keys, lifted));
}

/** For the ON of a join: the row under `alias` is the first far row of the query's own row. */
export function isFirstOfOwnRow(relationship: Relationship, alias: string, lifted: Lifted): Condition {
  const key = farKeyOf(relationship);
  const first = selecting(firstRow(relationship, heldByRowAt(0, relationship), 1, lifted), key);
  return { kind: 'compareRows', left: columnsOf(key, alias), operator: '=', right: [subquery(first)] };
}

const RELATED = `${HIDDEN}related`;

/** A subquery of the far rows that belong to the enclosing query's row, and meet a condition. */
export function relatedRows(relationship: Relationship, condition?: Condition): Query {
  const far = narrowedQuery(
    { ...queryOf(relationship.to), alias: RELATED },
    bothOf(filterOf(relationship), condition),
  );
  return where(far, linking(relationship, heldByRowAt(-1, relationship), 0, undefined));
}

/**
 * The query's row has a related row that meets a condition, in which `me` is the far table. Each subquery refers
 * only to the one just around it, as PostgreSQL makes joins of no others.
 */
export function hasRelated(relationship: Relationship, condition: Condition): Condition {
  const { to, firstBy, path, link } = relationship;
  const wanted = withFilter(relationship, condition);
  if (path && !firstBy) {
    const last = hasRelated(path.last, wanted);
    return path.before ? hasRelated(path.before, last) : last;
  }
  const far = selecting(where(queryOf(to), wanted), farKeyOf(relationship));
  const holdsKey = heldByRowAt(-1, relationship);
  const rows =
    link && !firstBy
      ? where(where(queryOf(link.table), holdsKey(link.columns, 0)), isIn(columnsOf(link.toColumns), far))
      : where(queryOver(far), linking(relationship, holdsKey, 0, undefined));
  return { kind: 'exists', query: { ...rows, alias: RELATED, select: ONE } };
}
