import { UsageError } from '../errors';
import type { Cells } from '../engines/connection';
import { refuseForeign } from '../util/copies';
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
