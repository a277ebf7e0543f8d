/**
 * Puts a view's scopes into a statement, at every mention of a table. A Session does this to all that it
 * runs, so no code that builds a statement has to think of scopes, and none can forget them.
 */
import { UsageError } from '../errors';
import { isPortable, narrowedJoin, narrowedQuery } from '../query/aliasing';
import { also, column, queryOf, subquery } from '../query/nodes';
import { selecting } from '../query/related';
import { withParts } from '../query/rewrite';
import type { Condition, Join, Query, Statement } from '../query/state';
import { hasScopes } from '../schema/rules';
import { scopeOf } from './view';
import type { Lifting, View } from './view';

interface Walk {
  readonly view: View;
  /** Names that surely mean a common table here. Where the engines disagree, a name counts as the table's. */
  readonly common: readonly string[] | undefined;
  /** The tables in whose scopes this part stands. */
  readonly within: readonly string[] | undefined;
}

export function scoped<T extends Statement | Condition>(view: View, statement: T): T {
  const { hasRules, stamp } = view.definitions;
  if (!hasRules || (statement as Query).scopedBy === stamp) return statement;
  const walk: Walk = { view, common: undefined, within: undefined };
  return visit('rows' in statement ? withOwnTarget(statement, view) : statement, walk) as T;
}

/** A query to stand inside another, whose view may not be the same. */
export function scopedAsSubquery(view: View, query: Query): Query {
  const { hasRules, stamp } = view.definitions;
  return hasRules ? { ...scoped(view, query), scopedBy: stamp } : query;
}

/** A write that picks its rows from another source still changes rows of the table. */
function withOwnTarget<T extends { rows: unknown }>(write: T, { definitions }: View): T {
  const rows = write.rows as Query;
  if (rows.kind !== 'select' || !hasScopes(definitions.table(rows.table))) return write;
  if (rows.commonTables?.some(({ name }) => name === rows.table))
    throw new UsageError(`A common table hides "${rows.table}" and its scopes from this write. Rename it.`);
  if (rows.source === undefined) return write;
  const key = definitions.primaryKey(rows.table, 'A write with from(), or of combined rows,');
  const own = selecting({ ...queryOf(rows.table), lifted: rows.lifted, onlyDeleted: rows.onlyDeleted }, key);
  const inScope: Condition = { kind: 'in', left: key.map((name) => column(name)), right: subquery(own) };
  return { ...write, rows: { ...rows, scope: also(rows.scope, inScope) } };
}

function visit(node: object, walk: Walk): object {
  const { kind } = node as { kind?: string };
  if (kind === 'column') return node;
  return kind === 'select' ? visitQuery(node as Query, walk) : withParts(node, visit, walk);
}

function visitQuery(given: Query, outer: Walk): Query {
  if (given.scopedBy === outer.view.definitions.stamp) return given;
  if (given.commonTables) return visitWithCommonTables(given, outer);
  let query = withParts(given, visit, outer);
  if (query.joins) query = { ...query, joins: query.joins.map((join) => scopedJoin(join, outer)) };
  const { source } = query;
  if (source && source.kind !== 'table') return query;
  return narrowedQuery(query, conditionAt(source?.name ?? query.table, query, outer));
}

function visitWithCommonTables({ commonTables = [], ...rest }: Query, outer: Walk): Query {
  const names = commonTables.map(({ name }) => name);
  const seeing = (count: number): Walk => ({
    ...outer,
    common: [...(outer.common ?? []), ...names.slice(0, count)],
  });
  return {
    ...visitQuery({ ...rest, commonTables: undefined }, seeing(names.length)),
    commonTables: commonTables.map((table, i) =>
      withParts(table, visit, seeing(table.recursive ? i + 1 : i)),
    ),
  };
}

function scopedJoin(join: Join, walk: Walk): Join {
  const { source } = join;
  return source.kind === 'table' ? narrowedJoin(join, conditionAt(source.name, source, walk)) : join;
}

function conditionAt(name: string, lifting: Lifting, walk: Walk): Condition | undefined {
  const { view, common, within = [] } = walk;
  if (common?.includes(name)) return undefined;
  const table = view.definitions.mentioned(name);
  if (!hasScopes(table)) return undefined;
  const condition = scopeOf(view, table, lifting);
  if (!condition || !table.scopes) return condition;
  if (within.includes(name) && !isPortable(condition)) {
    throw new UsageError(
      `The scopes of "${name}" lead back to it (${[...within, name].join(', ')}). Break the circle with a subquery that is unscoped.`,
    );
  }
  // A table that the scope reads has scopes of its own, even where a common table has its name.
  return visit(condition, { view, common: undefined, within: [...within, name] }) as Condition;
}
