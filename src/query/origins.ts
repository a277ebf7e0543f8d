/** Traces a column through aliases, subqueries and common tables to the table that stores it. */
import { OWN_COLUMNS, column } from './nodes';
import type { Aggregate, Column, Expression, Output, Query, Source, Star } from './state';

export interface Origin {
  readonly table: string;
  readonly column: string;
  /** On the way it was selected by its name, and not only by a star. */
  readonly named?: true;
  /** On the way it was given an alias. */
  readonly aliased?: true;
  /** The value is what this function of `fn` makes of the column, where its type depends on one. */
  readonly through?: Aggregate['name'] | 'startOf';
}

/** Stands for a value that SQL computes, or that comes from hand-written SQL. */
const COMPUTED: Origin = { table: '', column: '' };

/** A query, and the queries around it. */
export interface Scope {
  readonly query: Query;
  readonly outer?: Scope;
  /** Set inside a common table's body: the name that means the body itself, or what it shadows. */
  readonly defining?: string;
}

export function sourceOf(query: Query): Source {
  return query.source ?? { kind: 'table', name: query.table };
}

/** The query that has a column's table, and that table's alias and source. */
export function locate(
  scope: Scope,
  { table, up = 0 }: Pick<Column, 'table' | 'up'>,
): { scope: Scope; alias: string; source: Source } | undefined {
  for (let at: Scope | undefined = scope, depth = 0; at; at = at.outer, depth++) {
    if (depth < up) continue;
    const { query } = at;
    if (table === undefined || table === query.alias)
      return { scope: at, alias: query.alias, source: sourceOf(query) };
    const join = query.joins?.find(({ alias }) => alias === table);
    if (join) return { scope: at, alias: table, source: join.source };
  }
  return undefined;
}

/** Every place that the column's values may come from. None if its source lacks the column. */
export function originsOf(scope: Scope, expression: Expression): Origin[] {
  if (expression.kind === 'subquery') {
    const [first] = expression.query.select ?? OWN_COLUMNS;
    return first.expression.kind === 'star'
      ? [COMPUTED]
      : originsOf({ query: expression.query, outer: scope }, first.expression);
  }
  if (expression.kind === 'startOf') return [{ ...COMPUTED, through: 'startOf' }];
  if (expression.kind === 'aggregate' && expression.typed) return originsOfAggregate(scope, expression);
  if (expression.kind !== 'column') return [COMPUTED];
  const found = locate(scope, expression);
  return found ? originsIn(found.scope, found.source, expression.name) : [];
}

function originsOfAggregate(scope: Scope, { name, of }: Aggregate): Origin[] {
  if (!of || name === 'count' || name === 'avg') return [{ ...COMPUTED, through: name }];
  // A sum, or an extreme, of what a function gave has the type of that.
  return originsOf(scope, of).map((origin) =>
    origin.through === 'sum' || !isStored(origin) ? origin : { ...origin, through: name },
  );
}

function originsIn(scope: Scope, source: Source, name: string): Origin[] {
  switch (source.kind) {
    case 'table':
      return originsInNamed(scope, source.name, name);
    case 'subquery':
      return originsOfOutput({ query: source.query, outer: scope }, name);
    case 'compound': {
      const position = source.left.select?.findIndex((item) => outputName(item) === name) ?? -1;
      const opposite = source.right.select?.[position]?.expression;
      const right: Scope = { query: source.right, outer: scope };
      const lefts = originsOfOutput({ query: source.left, outer: scope }, name);
      if (lefts.length === 0) return [];
      return [
        ...lefts,
        ...(opposite && opposite.kind !== 'star' ? originsOf(right, opposite) : originsOfOutput(right, name)),
      ];
    }
    default:
      return [COMPUTED];
  }
}

function originsInNamed(scope: Scope, table: string, name: string): Origin[] {
  const defining = new Set<string | undefined>();
  for (let at: Scope | undefined = scope; at; at = at.outer) {
    defining.add(at.defining);
    const common = at.query.commonTables?.find((candidate) => candidate.name === table);
    if (!common) continue;
    if (defining.has(table)) {
      if (common.recursive) return [];
      continue;
    }
    if (common.body.kind !== 'subquery') return [COMPUTED];
    return originsOfOutput(
      { query: common.body.query, outer: { ...at, outer: scope }, defining: table },
      name,
    );
  }
  return [{ table, column: name }];
}

/** The name under which an output appears; none for a star or a bare fragment. */
export function outputName({ expression, alias }: Output): string | undefined {
  return alias ?? (expression.kind === 'column' ? expression.name : undefined);
}

/** The origins of the result column `name` of the scope's query. */
function originsOfOutput(scope: Scope, name: string): Origin[] {
  const outputs = scope.query.select ?? OWN_COLUMNS;
  const named = outputs.find((item) => outputName(item) === name);
  if (named) {
    const origins = originsOf(scope, named.expression as Expression).map(asNamed);
    return named.alias === undefined ? origins : origins.map((origin) => ({ ...origin, aliased: true }));
  }
  return outputs.flatMap(({ expression }) =>
    expression.kind === 'star' ? originsUnder(scope, expression, name) : [],
  );
}

function asNamed(origin: Origin): Origin {
  return isStored(origin) ? { ...origin, named: true } : origin;
}

/** The origins of the column `name` of a star. */
export function originsUnder(scope: Scope, { table, reveals }: Star, name: string): Origin[] {
  const origins = originsOf(scope, column(name, table));
  return reveals?.includes(name) ? origins.map(asNamed) : origins;
}

/** Whether `me` surely has this column of the query's table, whatever its source. */
export function carries(query: Query, name: string): boolean {
  if (query.source === undefined && query.commonTables === undefined) return true;
  const origins = originsOf({ query }, column(name));
  return (
    origins.length > 0 &&
    origins.every((origin) => origin.table === query.table && origin.column === name && !origin.through)
  );
}

export function isStored(origin: Origin): boolean {
  return origin.table !== COMPUTED.table;
}
