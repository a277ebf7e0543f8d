/**
 * Lets an index serve the start of an order. The key that settles ties can make an order one that no index
 * has, and some engines then sort the whole table for one page. So a subquery, ordered only as far as an index
 * goes, finds the first rows with all their ties, and the statement sorts those alone. Its rows stay the same.
 */
import { Wide } from '../engines/bindings';
import type { StoredTable } from '../engines/catalog';
import { HIDDEN, column, output } from '../query/nodes';
import { withParts } from '../query/rewrite';
import type { Bound, Column, Condition, Expression, OrderTerm, Query } from '../query/state';
import {
  isOwn,
  keepsRows,
  outsideParentheses,
  picksAtRandom,
  unaliased,
  usesWindow,
  writtenText,
} from '../query/traits';
import { codeOnly } from '../sql/scanner';
import { expressionSql } from './expressions';
import type { Place } from './expressions';

/** What narrows a SELECT to the rows that may be among its first. */
export interface Narrowing {
  readonly join?: string;
  readonly where?: string;
}

/** Further in, reading the rows one by one through the index may be slower than sorting the table. */
const DEEPEST_ROW = 20_000;

/** The operators of the geometric types, btree_gist, cube, pg_trgm, PostGIS and pgvector. */
const DISTANCE = /<<?<?[-=#+~%]>>?>?|\|=\|/;

interface IndexPart {
  readonly column: string;
  readonly descending: boolean;
}

/** The number of rows up to the last one that is wanted; nothing if they are too many. */
function reachSql({ compilation, query }: Place): string | undefined {
  const { limit, offset } = query;
  const bound = offset ?? limit;
  if (typeof bound !== 'object') return String(limit);
  if (compilation.fits?.has(bound.value as number)) return undefined;
  const rowsIn = (count: Bound | number | undefined, values: readonly unknown[]): number =>
    typeof count === 'object' ? (values[count.value as number] as number) : (count ?? 0);
  return compilation.mark(bound, {
    convert(_, values): unknown {
      const reach = rowsIn(offset, values) + rowsIn(limit, values);
      return reach > DEEPEST_ROW ? new Wide(reach) : reach;
    },
  });
}

/** Some expressions of the same rows, in an order and with no limit yet. */
function firstRowsSql(place: Place, select: Query['select'], order: readonly OrderTerm[]): string {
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

/** The query's own columns that its conditions leave one value. */
function fixedColumns(query: Query, conditions: readonly Condition[]): Column[] {
  return conditions.flatMap((condition) => {
    if (condition.kind === 'and') return fixedColumns(query, condition.of);
    const fixes =
      condition.kind === 'compare'
        ? condition.operator === '=' && ['value', 'key'].includes(condition.right.kind)
        : condition.kind === 'null' && !condition.negated;
    const { left } = condition as { left?: Column };
    return fixes && left?.kind === 'column' && isOwn(query, left) ? [left] : [];
  });
}

/** The terms at the start of the order that one index gives, unless an index gives them all. */
function servedTerms(place: Place, stored: StoredTable, order: readonly OrderTerm[]): OrderTerm[] {
  const { compilation, query } = place;
  const { names, timeZone } = compilation.setting;
  const conditions = [...(query.scope ?? []), ...(query.where ?? [])];
  const fixed = fixedColumns(query, conditions).map(({ name }) => names.keyOf(name));
  const key = stored.primaryKey.map((name) => names.folded(name));
  if (key.length > 0 && key.every((name) => fixed.includes(name))) return [];
  const columnOf = ({ expression, descending, nulls }: OrderTerm): string | undefined => {
    if (expression.kind !== 'column' || !isOwn(query, expression)) return undefined;
    // Two moments may be one local time, and a join would then give a row twice.
    const type = compilation.table(query.table)?.column(expression.name)?.description.type;
    if (timeZone && type?.startsWith('timestamp')) return undefined;
    const asIndexed = !nulls || (nulls === compilation.dialect.nullsSort) !== descending;
    return asIndexed ? names.keyOf(expression.name) : undefined;
  };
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

/** A join with the first rows' distinct values, each of which is then looked up in the index. */
function bySortValues(place: Place, terms: readonly OrderTerm[]): Narrowing | undefined {
  const reach = terms.length > 0 && reachSql(place);
  if (!reach) return undefined;
  const { compilation } = place;
  const alias = compilation.quote(`${HIDDEN}first`);
  const select = terms.map(({ expression }, i) => output(expression, `${HIDDEN}value${i}`));
  const first = `${firstRowsSql(place, select, terms)} limit ${reach}`;
  const on = terms.map(({ expression }, i) =>
    compilation.dialect.selects.notDistinct(
      expressionSql(place, expression),
      `${alias}.${compilation.quote(select[i].alias as string)}`,
    ),
  );
  return {
    join: `inner join (select distinct * from (${first}) as ${alias}) as ${alias} on ${on.join(' and ')}`,
  };
}

/** The keys of the nearest rows, and of all that are as near as the last of them. */
function byDistance(
  place: Place,
  { primaryKey }: StoredTable,
  order: readonly OrderTerm[],
): Narrowing | undefined {
  const { compilation } = place;
  const [nearest] = order;
  const code = codeOnly(writtenText(nearest.expression), compilation.dialect.syntax);
  const isDistance = DISTANCE.test(code) && !/,|\bdesc\b/i.test(outsideParentheses(code));
  if (!isDistance || nearest.descending || order.length === 1 || primaryKey.length === 0) return undefined;
  const reach = reachSql(place);
  if (!reach) return undefined;
  const key = primaryKey.map((name) => column(compilation.setting.names.inCode(name)));
  const select = key.map((part, i) => output(part, `${HIDDEN}value${i}`));
  const first = `${firstRowsSql(place, select, [nearest])} fetch first (${reach}) rows with ties`;
  return { where: `(${key.map((part) => expressionSql(place, part)).join(', ')}) in (${first})` };
}

/** `order` is the query's, with its whole key. */
export function narrowedByIndex(
  place: Place,
  order: readonly OrderTerm[] | undefined,
): Narrowing | undefined {
  const { compilation, query } = place;
  if (!order || query.limit === undefined || query.limit === Infinity || query.asWritten) return undefined;
  if (query.source || query.lock || query.commonTables?.some(({ name }) => name === query.table))
    return undefined;
  const stored = compilation.table(query.table)?.stored;
  if (!stored?.sortingIndexes && !stored?.hasDistanceIndex) return undefined;
  // The subquery has to pick the same rows as the statement.
  if (!keepsRows(query) || usesWindow(query) || picksAtRandom(query)) return undefined;
  const terms = order.map((term) => ({ ...term, expression: unaliased(query, term.expression) }));
  return stored.hasDistanceIndex
    ? byDistance(place, stored, terms)
    : bySortValues(place, servedTerms(place, stored, terms));
}
