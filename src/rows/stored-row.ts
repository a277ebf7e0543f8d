import type { Cells } from '../engines/connection';
import type { Chain, Context } from '../chain/chain';
import { brand } from '../util/copies';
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

/*
 * What is made for each row of a prefetch is an instance, never a literal. V8 sees that such objects outlive
 * a collection, and makes a literal's next ones in the old space, where they keep dead results alive: a
 * prefetch then takes twice as long.
 */

/** One parent's part of a larger result. */
export class Answer implements Found {
  constructor(
    readonly layout: Layout,
    readonly rows: Cells[] = Array.of(),
    readonly cohorts?: readonly Cohort[],
  ) {}
}

export class Prefetched {
  constructor(
    readonly chain: Chain,
    readonly found: Found,
    readonly rows: readonly object[],
  ) {}
}

/** What a Row knows besides its columns. */
export class RowState {
  prefetched: Map<string, Prefetched> | undefined;
  /** Which properties show which columns, once `cohort` is that of a later read. */
  shownAs: Layout | undefined;

  constructor(
    public cohort: Cohort,
    /** As they are stored, whatever the program does to the Row's properties. */
    public cells: Cells,
  ) {}
}

/** The base of Row, which keeps a Row's state out of its properties. */
export class StoredRow {
  /** Most rows are only read, so each holds its cohort until something asks for the whole state. */
  #state: RowState | Cohort | undefined;
  #cells: Cells | undefined;

  /** @internal */
  static attach(row: StoredRow, cohort: Cohort, cells: Cells): void {
    row.#state = cohort;
    row.#cells = cells;
  }

  /** @internal */
  static stateOf(row: unknown): RowState | undefined {
    if (typeof row !== 'object' || row === null || !(#state in row)) return undefined;
    if (row.#cells) {
      row.#state = new RowState(row.#state as Cohort, row.#cells);
      row.#cells = undefined;
    }
    return row.#state as RowState | undefined;
  }
}

brand(StoredRow, 'Row');
