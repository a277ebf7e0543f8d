import type { Cells } from '../engines/connection';
import type { Chain, Context } from './chain';
import type { Found, Layout } from './layout';

/** Rows that were read together, of which a loop is likely to visit all. */
export interface Cohort {
  readonly context: Context;
  readonly layout: Layout;
  /** Cells, not Rows: a Row that is kept holds on to these, and to nothing that was prefetched for them. */
  readonly members: readonly Cells[];
  /** The same object for all cohorts of one result. */
  readonly result: object;
}

export interface Prefetched {
  readonly chain: Chain;
  readonly found: Found;
  readonly rows: readonly object[];
}

/** What a Row knows besides its columns. */
export interface RowState {
  cohort: Cohort;
  /** As they are stored, whatever the program does to the Row's properties. */
  cells: Cells;
  prefetched: Map<string, Prefetched> | undefined;
  /** Which properties show which columns, once `cohort` is that of a later read. */
  shownAs: Layout | undefined;
}

/** The base of Row, which keeps a Row's state out of its properties. */
export class StoredRow {
  #state: RowState | undefined;

  /** @internal */
  static attach(row: StoredRow, state: RowState): void {
    row.#state = state;
  }

  /** @internal */
  static stateOf(row: unknown): RowState | undefined {
    return typeof row === 'object' && row !== null && #state in row ? row.#state : undefined;
  }
}
