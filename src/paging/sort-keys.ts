/** Works out the total order of a keyset page, or why there is none. */
import { factsOf } from '../compile/compilation';
import type { Setting } from '../compile/compilation';
import { UsageError } from '../errors';
import { isStored, locate, originsOf, sourceOf } from '../query/origins';
import type { Expression, OrderTerm, Query } from '../query/state';
import {
  isAlone,
  isHandWritten,
  isLimited,
  isVolatile,
  outputWith,
  isOneSortValue,
  selectedAs,
  unaliased,
  usesWindow,
} from '../query/traits';
import { orderedAlsoBy, uniqueTerms } from '../query/unique-order';

export interface SortKey {
  readonly term: OrderTerm;
  readonly nullable: boolean;
  /** It may be text or bytes, of any length. */
  readonly long: boolean;
  /** Where NULL comes, in the order as it is written. */
  readonly nulls: 'first' | 'last';
}

function refusal(reason: string): UsageError {
  return new UsageError(`This ResultSet cannot give stable cursors: ${reason}.`);
}

/** The tables whose keys and types the order may depend on. */
export function tablesIn(query: Query): string[] {
  if (isAlone(query)) return [query.table];
  const sources = [
    sourceOf(query),
    ...(query.joins ?? []).map(({ source }) => source),
    ...(query.commonTables ?? []).map(({ body }) => body),
  ];
  return sources.flatMap((source): string[] => {
    if (source.kind === 'table')
      return query.commonTables?.some(({ name }) => name === source.name) ? [] : [source.name];
    if (source.kind === 'compound') return [...tablesIn(source.left), ...tablesIn(source.right)];
    return source.kind === 'subquery' ? tablesIn(source.query) : [];
  });
}

function checkFragment(expression: Expression, { engine }: Setting): void {
  if (!isOneSortValue(expression, engine.dialect.syntax)) {
    throw refusal(
      "a fragment in its order must be one expression; give the direction as { column: fragment, direction: 'desc' }",
    );
  }
}

function sortKey(query: Query, term: OrderTerm, setting: Setting): SortKey {
  const expression = unaliased(query, term.expression);
  if (isVolatile(expression)) throw refusal('its order is random, or changes with time');
  if (isHandWritten(expression)) checkFragment(expression, setting);
  if (
    query.distinct &&
    !selectedAs(query, term.expression) &&
    !(expression.kind === 'column' && outputWith(query, expression))
  ) {
    throw refusal('with distinct(), what it is ordered by must be selected');
  }
  const origins = originsOf({ query }, expression);
  const { type, codec } = factsOf(setting, origins, (name) => setting.known?.get(name));
  if (codec?.opaque || type?.kind === 'json')
    throw refusal('an encrypted or JSON column has no useful order');
  const found = expression.kind === 'column' ? locate({ query }, expression) : undefined;
  const direct =
    found?.source.kind === 'table' &&
    !query.commonTables &&
    !query.joins?.some((join) => join.alias === found.alias && join.type === 'left');
  const [origin] = origins;
  const required =
    direct &&
    origin &&
    isStored(origin) &&
    setting.known?.get(origin.table).column(origin.column)?.description.nullable === false;
  const nullsLeading = (setting.engine.dialect.nullsSort === 'first') !== term.descending;
  return {
    term,
    nullable: !required,
    long: !type || type.kind === 'text' || type.kind === 'binary',
    nulls: term.nulls ?? (nullsLeading ? 'first' : 'last'),
  };
}

export function sortKeysOf(query: Query, setting: Setting): SortKey[] {
  if (isLimited(query))
    throw refusal('it has a limit, an offset or a page, and the cursor takes their place');
  if (usesWindow(query))
    throw refusal(
      'a window function would see only the rows after the cursor; select from it with from(resultSet)',
    );
  const { terms, gap } = uniqueTerms(
    query,
    (table) => setting.definitions.table(table).primaryKey ?? setting.known?.get(table).primaryKey,
  );
  if (gap) throw refusal(gap);
  return (orderedAlsoBy(query, terms) ?? []).map((term) => sortKey(query, term, setting));
}
