/**
 * Lets an index serve the start of an order. The key that settles ties can make an order one that no index
 * has, and some engines then sort the whole table for one page. So a subquery, ordered only as far as an index
 * goes, finds the first rows with all their ties, and the statement sorts those alone. Its rows stay the same.
 */
import { Wide } from '../engines/bindings';
import type { StoredTable } from '../engines/catalog';
import { holdsKind } from '../query/rewrite';
import type { Bound, Column, Condition, OrderTerm, Query } from '../query/state';
import { isHandWritten, outsideParentheses, sameColumn, unaliased, writtenText } from '../query/traits';
import { codeOnly } from '../sql/scanner';
import { conditionsSql } from './conditions';
import { expressionSql, factsAt, orderSql } from './expressions';
import type { Place } from './expressions';
import {
  VALUES,
  conditionsOf,
  firstRowsSql,
  fixedBy,
  fixedColumns,
  indexedColumn,
  joinOn,
  keyColumns,
  narrowable,
  valueSql,
} from './narrowing';
import type { Narrowing } from './narrowing';

/** Further in, reading the rows one by one through the index may be slower than sorting the table. */
const DEEPEST_ROW = 20_000;

/** The operators of the geometric types, btree_gist, cube, pg_trgm, PostGIS and pgvector. */
const DISTANCE = /<<?<?[-=#+~%]>>?>?|\|=\|/;

const SEARCHES_TEXT = /\b(r?like|regexp\w*|match)\b/i;

interface IndexPart {
  readonly column: string;
  readonly descending: boolean;
}

/** The number of rows up to the last one that is wanted, `less` some; nothing if they are too many. */
function reachSql({ compilation, query }: Place, less: number = 0): string | undefined {
  const { limit, offset } = query;
  const bound = offset ?? limit;
  if (typeof bound !== 'object') return String(Math.max(0, (limit as number) - less));
  if (compilation.fits?.has(bound.value as number)) return undefined;
  const rowsIn = (count: Bound | number | undefined, values: readonly unknown[]): number =>
    typeof count === 'object' ? (values[count.value as number] as number) : (count ?? 0);
  return compilation.mark(bound, {
    convert(_, values): unknown {
      const reach = rowsIn(offset, values) + rowsIn(limit, values);
      return reach > DEEPEST_ROW ? new Wide(reach) : Math.max(0, reach - less);
    },
  });
}

/** The terms at the start of the order that one index gives, unless an index gives them all. */
function servedTerms(place: Place, stored: StoredTable, order: readonly OrderTerm[]): OrderTerm[] {
  const { names } = place.compilation.setting;
  const fixed = fixedColumns(place);
  const key = stored.primaryKey.map((name) => names.folded(name));
  if (key.every((name) => fixed.includes(name))) return [];
  const columnOf = (term: OrderTerm): string | undefined => indexedColumn(place, term);
  const terms = order.filter((term) => !fixed.includes(columnOf(term) as string));
  const served = (index: readonly IndexPart[]): number => {
    const own = index.map((part) => ({ ...part, column: names.folded(part.column) }));
    // An index ends in the table's key.
    const rest = key.filter((name) => !own.some((part) => part.column === name));
    const parts = [...own, ...rest.map((name) => ({ column: name, descending: false }))].filter(
      (part) => !fixed.includes(part.column),
    );
    const backwards = (i: number): boolean => parts[i].descending !== terms[i].descending;
    const end = terms.findIndex(
      (term, i) => !parts[i] || parts[i].column !== columnOf(term) || backwards(i) !== backwards(0),
    );
    return end < 0 ? terms.length : end;
  };
  const longest = Math.max(0, ...(stored.sortingIndexes ?? []).map(served));
  return longest > 0 && longest < terms.length ? order.slice(0, order.indexOf(terms[longest - 1]) + 1) : [];
}

/** A search in text, or a subquery's keys: so few rows may match that the walk along the index would be a long one. */
function picksFew(condition: Condition): boolean {
  if (condition.kind === 'holds') return SEARCHES_TEXT.test(writtenText(condition.expression));
  return condition.kind === 'in' || holdsKind(condition, ['like']);
}

/**
 * The order, if the subquery can give all its values from the index; else no terms. Sorting those spares a
 * temporary table of whole rows, which MariaDB puts on disk if they have TEXT or JSON.
 */
function carriedOrder(
  place: Place,
  order: readonly OrderTerm[],
  served: number,
  key: readonly Column[],
): readonly OrderTerm[] {
  const { query } = place;
  const carries = ({ expression }: OrderTerm, i: number): boolean =>
    (i < served || key.some((part) => sameColumn(query, expression, part))) &&
    // A union makes plain text of an enum.
    factsAt(place, expression).type?.sortsByPosition !== true;
  return !query.joins && order.every((term, i) => indexedColumn(place, term) && carries(term, i))
    ? order
    : [];
}

/** A column has the value that `last` selects, which may be NULL. */
function tieSql(place: Place, own: Column, last: string): string {
  const { compilation, query } = place;
  const subject = expressionSql(place, own);
  if (compilation.table(query.table)?.column(own.name)?.description.nullable === false)
    return `${subject} = (${last})`;
  // In a prepared statement, MariaDB 10.11 at times misses a TIMESTAMP that a plain subquery gives to this operator.
  const isMoment = factsAt(place, own).type?.kind === 'datetime';
  const value = isMoment
    ? `select max(${valueSql(place, 0)}) from (${last}) as ${compilation.quote(VALUES)}`
    : last;
  return `${subject} ${compilation.dialect.selects.notDistinct} (${value})`;
}

/**
 * The keys of the first rows by the terms that an index serves, and of the first among those that tie with the
 * last of them. Neither part reads all of a long run of ties, where the index ends in the key.
 */
function byServedTerms(
  place: Place,
  stored: StoredTable,
  order: readonly OrderTerm[],
): Narrowing | undefined {
  // A fragment may name a result column, which a subquery lacks.
  if (order.some(({ expression }) => isHandWritten(expression))) return undefined;
  if (conditionsOf(place.query).some(picksFew)) return undefined;
  const terms = servedTerms(place, stored, order);
  const reach = terms.length > 0 && reachSql(place);
  if (!reach) return undefined;
  const key = keyColumns(place, stored);
  const carried = carriedOrder(place, order, terms.length, key);
  const selected = [...key, ...carried.map(({ expression }) => expression)];
  const ties = terms.map(({ expression }) =>
    tieSql(
      place,
      expression as Column,
      `${firstRowsSql(place, [expression], terms)} limit 1 offset ${reachSql(place, 1)}`,
    ),
  );
  // As a whole under IS TRUE, the other conditions cannot lure the engine into a range that is longer than the ties.
  const conditions = conditionsOf(place.query);
  const others = conditions.filter((condition) => !fixedBy(place.query, condition));
  const fixed: Query = {
    ...place.query,
    scope: undefined,
    where: conditions.filter((some) => !others.includes(some)),
  };
  const tests = [...ties, `(${conditionsSql(place, others)}) is true`].join(' and ');
  const tied = `${firstRowsSql({ ...place, query: fixed }, selected, undefined)} ${fixed.where?.length ? 'and' : 'where'} ${tests}`;
  const rest = order
    .slice(terms.length)
    .map((term) => orderSql(place, term, expressionSql(place, term.expression)));
  const first = `(${firstRowsSql(place, selected, terms)} limit ${reach}) union (${tied} order by ${rest.join(', ')} limit ${reach})`;
  const sorted = carried.map(
    ({ descending }, i) => `${valueSql(place, key.length + i)}${descending ? ' desc' : ''}`,
  );
  return { ...joinOn(place, key, '=', first), order: sorted.length > 0 ? sorted : undefined };
}

/** The keys of the nearest rows, and of all that are as near as the last of them. */
function byDistance(place: Place, stored: StoredTable, order: readonly OrderTerm[]): Narrowing | undefined {
  const { compilation } = place;
  const [nearest] = order;
  const code = codeOnly(writtenText(nearest.expression), compilation.dialect.syntax);
  const isDistance = DISTANCE.test(code) && !/,|\bdesc\b/i.test(outsideParentheses(code));
  if (!isDistance || nearest.descending || order.length === 1) return undefined;
  const reach = reachSql(place);
  if (!reach) return undefined;
  const key = keyColumns(place, stored);
  const first = `${firstRowsSql(place, key, [nearest])} fetch first (${reach}) rows with ties`;
  return { where: `(${key.map((part) => expressionSql(place, part)).join(', ')}) in (${first})` };
}

/** `order` is the query's, with its whole key. */
export function narrowedByIndex(
  place: Place,
  order: readonly OrderTerm[] | undefined,
): Narrowing | undefined {
  const { compilation, query } = place;
  if (!order || query.limit === undefined || query.limit === Infinity || query.asWritten) return undefined;
  const stored = narrowable(place);
  if (!stored) return undefined;
  const terms = order.map((term) => ({ ...term, expression: unaliased(query, term.expression) }));
  if (stored.hasDistanceIndex) return byDistance(place, stored, terms);
  return compilation.dialect.selects.sortsInPart ? undefined : byServedTerms(place, stored, terms);
}
