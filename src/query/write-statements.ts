/** The statements that write, as plain data like a query's state. */
import type { Bound, Expression, Query } from './state';

export interface Insert {
  readonly kind: 'insert';
  readonly table: string;
  readonly columns: readonly string[];
  /** `undefined` leaves a column's default. */
  readonly rows: readonly (readonly (Expression | undefined)[])[];
  /** In the place of `rows`: rows that have a value for each column, in one flat array. */
  readonly uniform?: { readonly count: number; readonly values: Bound };
  readonly onConflict?: {
    readonly on: readonly string[];
    readonly update: readonly string[];
    readonly version?: string;
  };
  readonly returning?: true;
  readonly comment?: string;
}

export interface Assignment {
  readonly column: string;
  readonly value: Expression;
}

export interface Update {
  readonly kind: 'update';
  readonly rows: Query;
  readonly set: readonly Assignment[];
  readonly returning?: true;
}

export interface Delete {
  readonly kind: 'delete';
  readonly rows: Query;
}

export type Write = Insert | Update | Delete;
