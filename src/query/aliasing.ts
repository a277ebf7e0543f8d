/** Moves a condition that was written for a table as `me` to where the table has another alias. */
import { DEFAULT_ALIAS, allOf, also, queryOf, subquery } from './nodes';
import { holdsKind, withParts } from './rewrite';
import type { Column, Condition, Join, Query, Source } from './state';

/** SQL text and subqueries may say `me`, or name a column bare, so they cannot move to another alias. */
export function isPortable(node: object): boolean {
  return !holdsKind(node, ['sql', 'name', 'select']);
}

export function underAlias<T extends object>(node: T, alias: string): T {
  if ((node as Column).kind !== 'column') return withParts(node, underAlias, alias);
  return ((node as Column).table ?? DEFAULT_ALIAS) === DEFAULT_ALIAS ? { ...node, table: alias } : node;
}

/** The table as a derived one, in which it is `me`. */
function derived(table: string, { lifted }: Pick<Query, 'lifted'>, condition: Condition): Source {
  return subquery({ ...queryOf(table), lifted, scope: [condition] });
}

/** Narrows the rows of a query that reads a table. */
export function narrowedQuery(query: Query, condition: Condition | undefined): Query {
  if (!condition) return query;
  const { alias, source, scope } = query;
  if (alias === DEFAULT_ALIAS) return { ...query, scope: also(scope, condition) };
  if (isPortable(condition)) return { ...query, scope: also(scope, underAlias(condition, alias)) };
  return {
    ...query,
    source: derived(source?.kind === 'table' ? source.name : query.table, query, condition),
  };
}

/** Narrows the rows of a table that is joined, so that a left join keeps the rows that lose their match. */
export function narrowedJoin(join: Join, condition: Condition | undefined): Join {
  const { source, alias, on } = join;
  if (!condition || source.kind !== 'table') return join;
  return isPortable(condition)
    ? { ...join, on: allOf([on, underAlias(condition, alias)]) }
    : { ...join, source: derived(source.name, source, condition) };
}
