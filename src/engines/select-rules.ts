import type { Server } from './server';

/** How an engine differs in what a SELECT may say, and in how it reads hints. */
export interface SelectRules {
  /** Hints are read at the start of the statement, and not after each SELECT that they are for. */
  readonly hintsLead: boolean;
  /** Finds the parts of a subquery's hint that count only on the outermost SELECT. */
  readonly outermostHints?: RegExp;
  /** A hint that makes a sort see all of a long text, as comparisons do. */
  readonly wholeTextHint?: string;
  /** Seeing a small limit, the planner would rather sort the table than use an index for a part of the order. */
  readonly smallLimitMisleads?: boolean;
  /** The code of the error for a temporary table that a statement names twice. */
  readonly cannotReopen?: string;
  /** What goes before and after a selected fragment's second use, to say that each group has one value of it. */
  readonly sameInGroup?: readonly [string, string];
  /** An index serves the start of an order, and only the ties are sorted. */
  readonly sortsInPart: boolean;
  /** The equality by which NULL equals NULL. */
  readonly notDistinct: string;
  /** How a subquery with a limit can be run for each row of a table. */
  forEachRow(server: Server): 'lateral' | 'in' | undefined;
}

export const STANDARD_SELECTS: SelectRules = {
  hintsLead: false,
  sortsInPart: true,
  notDistinct: 'is not distinct from',
  forEachRow: () => 'lateral',
};
