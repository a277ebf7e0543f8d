/**
 * Finds each parent's first rows in an index. Numbering the rows of many parents reads them all, however few
 * are kept. Where an index has the parent's key and then the order, a subquery for each key reads only the first.
 */
import type { StoredTable } from '../engines/catalog';
import { HIDDEN, column, columnsOf, pairedWith, queryOf } from '../query/nodes';
import type { Scope } from '../query/origins';
import type { Column, Condition, KeyTable, OrderTerm, Query } from '../query/state';
import { unaliased } from '../query/traits';
import { withCatalogKey } from '../query/unique-order';
import { expressionSql, plainMark } from './expressions';
import type { Place } from './expressions';
import { keyColumn } from './key-table';
import { firstRowsSql, fixedColumns, indexedColumn, joinOn, keyColumns, narrowable } from './narrowing';
import type { Narrowing } from './narrowing';

const EACH = `${HIDDEN}each`;
const FIRST = `${HIDDEN}first`;

/** The parents' keys, and the query without what restricts it to them. Nothing if other tables take part. */
function splitOffKeys(query: Query): { keys: KeyTable; rest: Query } | undefined {
  const { joins = [], scope = [], table } = query;
  if (joins.length > 0) {
    const [{ source }] = joins;
    return joins.length === 1 && source.kind === 'keys'
      ? { keys: source, rest: { ...query, joins: undefined } }
      : undefined;
  }
  const list = scope.find((condition) => condition.kind === 'inList' && condition.keys);
  if (list?.kind !== 'inList' || list.left.kind !== 'column') return undefined;
  return {
    keys: { kind: 'keys', keys: list.list, width: 16, table, columns: [list.left.name] },
    rest: { ...query, scope: scope.filter((condition) => condition !== list) },
  };
}

/**
 * The keys' columns in the directions in which an index goes on with the term. Nothing unless one starts with
 * them, among others that have one value.
 */
function leadingTerms(
  place: Place,
  { sortingIndexes = [] }: StoredTable,
  keys: KeyTable,
  term: OrderTerm,
): OrderTerm[] | undefined {
  const { names } = place.compilation.setting;
  const holders = keys.columns.map((name) => names.keyOf(name));
  const fixed = [...holders, ...fixedColumns(place)];
  for (const index of sortingIndexes) {
    const columns = index.map((part) => names.folded(part.column));
    const end = columns.findIndex((name) => !fixed.includes(name));
    if (end < 0 || columns[end] !== indexedColumn(place, term)) continue;
    const backwards = index[end].descending !== term.descending;
    const leading = columns.slice(0, end).flatMap((name, i) => {
      const holder = keys.columns[holders.indexOf(name)];
      return holder
        ? [{ expression: column(holder), descending: index[i].descending !== backwards, nulls: undefined }]
        : [];
    });
    if (leading.length === holders.length) return leading;
  }
  return undefined;
}

function isAsWritten(scope: Scope | undefined): boolean {
  return scope !== undefined && (scope.query.asWritten === true || isAsWritten(scope.outer));
}

/** What narrows a query that numbers each parent's rows, of which only the first are kept. */
export function firstOfEach(place: Place): Narrowing | undefined {
  const { compilation, query } = place;
  const { selects } = compilation.dialect;
  const numbering = query.select?.find(({ expression }) => expression.kind === 'place')?.expression;
  // A total counts the rows that would be left out.
  if (numbering?.kind !== 'place' || numbering.reach === undefined || query.withTotal || isAsWritten(place))
    return undefined;
  const stored = narrowable(place);
  const split = splitOffKeys(query);
  const forEach = stored && selects.forEachRow(stored.server);
  if (!stored || !split || !forEach) return undefined;
  const { keys, rest } = split;
  const written = withCatalogKey({ ...query, order: numbering.order }, (table) =>
    compilation.primaryKey(table),
  );
  const order = (written ?? []).map((term) => ({ ...term, expression: unaliased(query, term.expression) }));
  const leading = order.length > 0 && leadingTerms(place, stored, keys, order[0]);
  if (!leading) return undefined;

  const own = columnsOf(keys.columns);
  const belongs: Condition = pairedWith(
    own,
    own.map((_, i) => column(keyColumn(i), EACH)),
  );
  const inner: Place = { ...place, query: { ...rest, scope: [...(rest.scope ?? []), belongs] } };
  const [each, first] = [compilation.quote(EACH), compilation.quote(FIRST)];
  const keysSql = `(${place.select({ ...queryOf(query.table), alias: EACH, source: keys }, place)}) as ${each}`;
  const { reach } = numbering;
  const limit =
    typeof reach === 'object' ? compilation.dialect.unplanned(plainMark(place, reach)) : `${reach}`;
  const firstSql = (columns: readonly Column[], terms: readonly OrderTerm[]): string =>
    `${firstRowsSql(inner, columns, terms)} limit ${limit}`;
  const lateral = (sql: string): string =>
    `select distinct ${first}.* from ${keysSql}, lateral (${sql}) as ${first}`;
  if (!selects.sortsInPart) {
    const values = [...own, order[0].expression as Column];
    // The engine does not see that the keys' columns have one value in the subquery, so the order names them.
    return joinOn(place, values, selects.notDistinct, lateral(firstSql(values, [...leading, order[0]])));
  }
  const keySql = (alias?: string): string =>
    keyColumns(place, stored, alias)
      .map((part) => expressionSql(place, part))
      .join(', ');
  const ofKey = firstSql(keyColumns(place, stored), order);
  const table = compilation.setting.names.quoteTable(query.table);
  const found =
    forEach === 'lateral'
      ? lateral(ofKey)
      : `select ${keySql(FIRST)} from ${keysSql} cross join ${table} as ${first} where (${keySql(FIRST)}) in (${ofKey})`;
  return { where: `(${keySql()}) in (${found})`, rest: { ...query, scope: rest.scope } };
}
