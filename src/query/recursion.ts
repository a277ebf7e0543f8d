/** The condition for the rows that one or more steps along a relationship of a table to itself reach. */
import type { Relationship } from '../schema/definitions';
import { COUNT, HIDDEN, column, columnsOf, compare, output, queryOf, subquery, text, where } from './nodes';
import { selecting } from './related';
import { joinsFor } from './related-joins';
import { Bound } from './state';
import type { CommonTable, Condition, Query } from './state';

const REACHED = `${HIDDEN}reached`;
const REACHABLE = `${HIDDEN}reachable`;
const DEPTH = `${HIDDEN}depth`;

/** Rows that carry their depth are new on each lap of a cycle. Up to this depth, the laps cost little. */
const FEW_STEPS = 100;

export interface Recursion {
  readonly relationship: Relationship;
  /** Columns that tell the table's rows apart. */
  readonly key: readonly string[];
  /** The rows that the first step reaches. */
  readonly firstStep: Condition;
  readonly maxDepth: number | undefined;
  readonly lifted: Query['lifted'];
}

function rowsOf(name: string, table: string): Query {
  return { ...queryOf(table), source: { kind: 'table', name } };
}

/** UNION drops the rows that were seen before, which ends a cycle. With `goesOn`, rows have a depth. */
function reached(
  name: string,
  { relationship, key, firstStep, lifted }: Recursion,
  goesOn?: Condition[],
): CommonTable {
  const { to, columns, name: far } = relationship;
  const kept = [...new Set([...key, ...columns])];
  const first = selecting(where({ ...queryOf(to), lifted }, firstStep), kept);
  const next: Query = {
    ...rowsOf(name, to),
    joins: joinsFor(relationship, { type: 'inner', lifted }),
    select: columnsOf(kept, far).map((item) => output(item)),
    where: goesOn,
  };
  const withDepth = (query: Query, ...depth: Parameters<typeof text>): Query =>
    goesOn ? { ...query, select: [...(query.select ?? []), output(text(...depth), DEPTH)] } : query;
  const [left, right] = [withDepth(first, '1'), withDepth(next, column(DEPTH), ' + 1')];
  const source = { kind: 'compound', operator: 'union', left, right } as const;
  return { name, body: subquery({ ...queryOf(to), source }), recursive: true };
}

function commonTablesFor(recursion: Recursion): CommonTable[] {
  const { maxDepth, relationship } = recursion;
  if (maxDepth === undefined) return [reached(REACHED, recursion)];
  const shallow = compare(column(DEPTH), '<', { kind: 'cell', value: new Bound(maxDepth) });
  if (maxDepth <= FEW_STEPS) return [reached(REACHED, recursion, [shallow])];
  // No row is more steps away than there are rows to reach.
  const count = subquery({ ...rowsOf(REACHABLE, relationship.to), select: COUNT });
  const goesOn = [shallow, compare(column(DEPTH), '<', count)];
  return [reached(REACHABLE, recursion), reached(REACHED, recursion, goesOn)];
}

export function reachedRecursively(recursion: Recursion): Condition {
  const { key, relationship } = recursion;
  const rows = { ...rowsOf(REACHED, relationship.to), commonTables: commonTablesFor(recursion) };
  return { kind: 'in', left: columnsOf(key), right: subquery(selecting(rows, key)) };
}
