/** Finds the sort keys that tell any two result rows apart. */
import { OWN_COLUMNS, column, columnsOf } from './nodes';
import { carries, outputName, sourceOf } from './origins';
import type { Column, Condition, Expression, Join, OrderTerm, Query, Source } from './state';
import { isAlone, isGrouped, outputWith, sameColumn, unaliased } from './traits';

export type KeyLookup = (table: string) => readonly string[] | undefined;

export interface UniqueTerms {
  readonly terms: Expression[];
  /** Why the terms may not be enough. */
  readonly gap?: string;
}

function merged(parts: readonly UniqueTerms[]): UniqueTerms {
  return { terms: parts.flatMap(({ terms }) => terms), gap: parts.find(({ gap }) => gap)?.gap };
}

function gap(reason: string): UniqueTerms {
  return { terms: [], gap: reason };
}

/** The terms of an inner query, as the columns under which `alias` shows them. */
function seenFromOutside(
  inner: Query,
  { terms, gap: reason }: UniqueTerms,
  alias: string | undefined,
): UniqueTerms {
  const outside = terms.map((term): UniqueTerms => {
    const expression = unaliased(inner, term);
    const shown =
      inner.select?.find((item) => item.expression === expression) ??
      (expression.kind === 'column' ? outputWith(inner, expression) : undefined);
    if (!shown) return gap('a subquery does not select the key of its rows');
    return { terms: [column(outputName(shown) ?? (expression as Column).name, alias)] };
  });
  return merged([...outside, { terms: [], gap: reason }]);
}

function ofSource(query: Query, source: Source, alias: string | undefined, keyOf: KeyLookup): UniqueTerms {
  const through = (inner: Query, terms: UniqueTerms): UniqueTerms => seenFromOutside(inner, terms, alias);
  if (source.kind === 'subquery') return through(source.query, uniqueTerms(source.query, keyOf));
  if (source.kind === 'compound') {
    if (source.operator === 'union all') return gap('unionAll may give the same row twice');
    const { left, right } = source;
    const foreignStar =
      (left.select ?? OWN_COLUMNS).some(({ expression }) => expression.kind === 'star') &&
      left.table !== right.table;
    return foreignStar
      ? gap('a union of different tables must name its columns')
      : through(left, ofOutputs(left, keyOf));
  }
  if (source.kind !== 'table') return gap('the rows come from hand-written SQL, which has no known key');
  const common = query.commonTables?.find(({ name }) => name === source.name);
  if (common) {
    return common.body.kind === 'subquery'
      ? ofSource(query, common.body, alias, (table) => (table === source.name ? undefined : keyOf(table)))
      : gap(`"${source.name}" has no known key`);
  }
  const key = keyOf(source.name);
  if (key) return { terms: key.map((name) => column(name, alias)) };
  return gap(
    `"${source.name}" has no known primary key; define one: schema.table('${source.name}', { pk: … })`,
  );
}

/** Rows that were made distinct differ in what is selected. */
function ofOutputs(query: Query, keyOf: KeyLookup): UniqueTerms {
  return merged(
    (query.select ?? OWN_COLUMNS).map(({ expression, alias }): UniqueTerms => {
      if (expression.kind !== 'star') return { terms: [alias === undefined ? expression : column(alias)] };
      const join = query.joins?.find((candidate) => candidate.alias === expression.table);
      return ofSource(query, join?.source ?? sourceOf(query), join?.alias, keyOf);
    }),
  );
}

function equalities(condition: Condition): [Expression, Expression][] {
  if (condition.kind === 'and') return condition.of.flatMap(equalities);
  if (condition.kind !== 'compare' || condition.operator !== '=') return [];
  return [
    [condition.left, condition.right],
    [condition.right, condition.left],
  ];
}

/** A join on the whole of its table's key adds no rows, and so needs no sort key. */
function ofJoin(query: Query, { source, alias, on }: Join, keyOf: KeyLookup): UniqueTerms {
  const own = ofSource(query, source, alias, keyOf);
  const pairs = equalities(on);
  const isFixed = (term: Expression): boolean =>
    pairs.some(
      ([one, other]) =>
        sameColumn(query, one, term as Column) &&
        (other.kind === 'value' || (other.kind === 'column' && other.table !== alias)),
    );
  return !own.gap && own.terms.every(isFixed) ? { terms: [] } : own;
}

export function uniqueTerms(query: Query, keyOf: KeyLookup): UniqueTerms {
  if (query.distinct?.length) return gap('DISTINCT ON picks its rows by the order');
  if (query.distinct) return ofOutputs(query, keyOf);
  if (isGrouped(query)) return { terms: [...(query.groupBy ?? [])] };
  const key = keyOf(query.table);
  if (key && isAlone(query)) return { terms: columnsOf(key) };
  const source = sourceOf(query);
  // A source that repeats the table's rows is still best ordered by the table's key, as far as it goes.
  const found = ofSource(query, source, undefined, keyOf);
  const partial =
    found.gap && source.kind !== 'compound' && key?.every((name) => carries(query, name))
      ? key.map((name) => column(name))
      : [];
  return merged([
    found,
    { terms: partial },
    ...(query.joins ?? []).map((join) => ofJoin(query, join, keyOf)),
  ]);
}

/** The query's order, followed by those of `terms` that it lacks. */
export function orderedAlsoBy(
  query: Query,
  terms: readonly Expression[],
  descending: boolean = false,
): readonly OrderTerm[] | undefined {
  let order = query.order;
  for (const term of terms) {
    // A plain name would mean a selected alias of the same name.
    const shadowed =
      term.kind === 'column' && unaliased(query, term) !== term && !isGrouped(query) && !query.distinct;
    const added = shadowed ? column(term.name, query.alias) : term;
    const wanted = unaliased(query, added);
    const present = order?.some(({ expression }) => {
      const sorted = unaliased(query, expression);
      return sorted === wanted || (wanted.kind === 'column' && sameColumn(query, sorted, wanted));
    });
    if (!present) order = [...(order ?? []), { expression: added, descending, nulls: undefined }];
  }
  return order;
}

export function withoutCatalogKey(query: Query): Query {
  const order = query.order?.filter(({ expression }) => expression.kind !== 'catalogKey');
  return { ...query, order: order?.length ? order : undefined };
}

/** The query's order, with the catalog's key in the place that is kept for it. */
export function withCatalogKey(query: Query, keyOf: KeyLookup): readonly OrderTerm[] | undefined {
  const kept = query.order?.find(({ expression }) => expression.kind === 'catalogKey');
  if (!kept) return query.order;
  const { terms } = uniqueTerms({ ...query, joins: undefined }, keyOf);
  return orderedAlsoBy(withoutCatalogKey(query), terms, kept.descending);
}
