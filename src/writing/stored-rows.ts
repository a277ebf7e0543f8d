/** Reads the rows that a write is about, or has left. */
import type { Chain } from '../chain/chain';
import { decodeCell } from '../engines/connection';
import type { Cells } from '../engines/connection';
import type { Outcome } from '../execution/session';
import { EVERY_SCOPE, queryOf } from '../query/nodes';
import type { PickRows, Query } from '../query/state';
import { GIVEN_POSITION } from '../query/write-statements';
import { objectsOf } from '../rows/build';
import { requireKey } from '../rows/keys';
import { Layout, foundIn } from '../rows/layout';
import { TENANT } from '../schema/rules';
import { identityOf } from '../util/objects';
import { givenParts } from './chunks';
import type { Matching } from './chunks';
import { knownOf, pastAborting, primaryKeyOf } from './write';

export interface Stored {
  readonly layout: Layout;
  readonly cells: Cells;
}

/** The chain's table with no condition and no scope: for rows that are known by their keys. */
export function everyRow({ query }: Chain): Query {
  return { ...queryOf(query.table), alias: query.alias, lifted: EVERY_SCOPE, comment: query.comment };
}

/** The chain's table with its scopes, and without its conditions. */
export function rowsInScope({ query }: Chain): Query {
  const { table, lifted, onlyDeleted, comment } = query;
  return { ...queryOf(table), lifted, onlyDeleted, comment };
}

const withTenantLifted = new WeakMap<Layout, Layout>();

/** The layout of whole rows, which remember a lifted tenant as those do that the chain reads. */
export function layoutOf({ context, query }: Chain, outcome: Outcome): Layout {
  const { setting } = context.session;
  const { layout } = foundIn(setting, outcome, queryOf(query.table));
  if (!query.lifted?.includes(TENANT)) return layout;
  if (!withTenantLifted.has(layout))
    withTenantLifted.set(
      layout,
      new Layout(setting, layout.columns, { ...queryOf(query.table), lifted: [TENANT] }),
    );
  return withTenantLifted.get(layout) as Layout;
}

export function storedIn(chain: Chain, outcome: Outcome): Stored[] {
  const { rows } = outcome.result;
  if (rows.length === 0) return [];
  const layout = layoutOf(chain, outcome);
  return rows.map((cells) => ({ layout, cells }));
}

export function keyOf(
  { layout, cells }: Stored,
  columns: readonly string[],
  purpose: string = 'This write',
): unknown[] {
  return requireKey(layout, cells, columns, purpose);
}

/** Equal for two reads of one row. */
export function identityIn(row: Stored, key: readonly string[]): string {
  return identityOf(keyOf(row, key));
}

/** A column that the library has selected out of sight. */
export function hiddenValue({ layout, cells }: Stored, alias: string): unknown {
  const position = layout.positionOf(alias);
  return decodeCell(layout.columns[position], cells[position]);
}

/** The stored rows that each given row finds. The engine pairs them, so its own rules of equality hold. */
export async function pickByKeys(
  chain: Chain,
  pick: Omit<PickRows, 'kind' | 'given'>,
  matching: Matching,
  rows: readonly (readonly unknown[])[],
  columns: readonly string[] = [],
): Promise<Stored[][]> {
  const found = rows.map((): Stored[] => []);
  for (const { given, members } of givenParts(chain, matching, columns, rows)) {
    const outcome = await chain.context.session.run({ kind: 'pick', ...pick, given }, chain.call);
    for (const row of storedIn(chain, outcome))
      found[members[Number(hiddenValue(row, GIVEN_POSITION)) - 1]].push(row);
  }
  return found;
}

/** RETURNING shows a row before the triggers that follow have changed it. */
export async function afterTriggers(chain: Chain, rows: Stored[]): Promise<Stored[]> {
  const columns = knownOf(chain).stored?.changesAfterReturning ? primaryKeyOf(chain) : undefined;
  if (!columns) return rows;
  const keys = rows.map(({ layout, cells }) => layout.key(cells, columns) ?? columns.map(() => null));
  const again = await pickByKeys(
    pastAborting(chain),
    { rows: everyRow(chain) },
    { columns, form: 'read' },
    keys,
  );
  return rows.map((row, i) => (again[i].length === 1 ? again[i][0] : row));
}

/** What the caller gets. Rows that were read together stay together, so that a loop over them loads ahead. */
export function objectsFor(chain: Chain, rows: readonly Stored[]): object[] {
  const runs: { layout: Layout; rows: Cells[] }[] = [];
  for (const { layout, cells } of rows) {
    if (runs.at(-1)?.layout !== layout) runs.push({ layout, rows: [] });
    runs[runs.length - 1].rows.push(cells);
  }
  return runs.length === 1 ? objectsOf(chain, runs[0]) : runs.flatMap((found) => objectsOf(chain, found));
}
