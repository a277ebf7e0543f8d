import { UsageError } from '../errors';
import type { Cells } from '../engines/connection';
import { refuseForeign } from '../util/copies';
import type { Relationship } from '../schema/definitions';
import type { Layout } from './layout';
import { StoredRow } from './stored-row';
import type { RowState } from './stored-row';

export function stateOf(row: unknown): RowState {
  const state = StoredRow.stateOf(row);
  if (state) return state;
  refuseForeign(row);
  throw new UsageError(
    'This needs a Row that was read from the database, not a plain object or one made with new.',
  );
}

export function requireKey(
  layout: Layout,
  cells: Cells,
  columns: readonly string[],
  purpose: string,
): unknown[] {
  const key = layout.key(cells, columns);
  if (key) return key;
  throw new UsageError(
    `${purpose} needs ${columns.map((name) => `"${name}"`).join(' and ')} of "${layout.table}". ` +
      'A distinct, grouped, aggregate or combined query has only the columns that it selects.',
  );
}

export function keyOfRow(
  { cohort, cells }: RowState,
  columns: readonly string[],
  purpose: string,
): unknown[] {
  return requireKey(cohort.layout, cells, columns, purpose);
}

function typeIn(layout: Layout, cells: Cells, column: string, name: string): string | undefined {
  const [type] = requireKey(layout, cells, [column], `The relationship "${name}"`);
  return type === null ? undefined : String(type);
}

/** Whether a relationship holds for a row: one of a polymorphic relationship's targets does only for its type. */
export function holdsFor(layout: Layout, cells: Cells, { forType, name }: Relationship): boolean {
  return !forType || typeIn(layout, cells, forType.column, name) === forType.value;
}

/** Of a polymorphic relationship, the target that the row's type names; if none, any, which then finds nothing. */
export function targetFor(layout: Layout, cells: Cells, relationship: Relationship): Relationship {
  if (!relationship.targets) return relationship;
  const targets = [...relationship.targets.values()];
  return targets.find((target) => holdsFor(layout, cells, target)) ?? targets[0];
}

/** The key by which a row's related rows are found. One with a null finds none. */
export function relatedKey(
  layout: Layout,
  cells: Cells,
  relationship: Relationship,
  purpose: string,
): unknown[] {
  const key = requireKey(layout, cells, relationship.columns, purpose);
  return holdsFor(layout, cells, relationship) ? key : key.map(() => null);
}
