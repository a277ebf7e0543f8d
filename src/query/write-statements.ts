/** The statements that write, as plain data like a query's state. */
import { HIDDEN } from './nodes';
import type { Bound, Column, Condition, Expression, Output, Query } from './state';

/** The alias of the row that a write brings, beside the one that is stored. */
export const INCOMING = `${HIDDEN}incoming`;

/** In the result of a `PickRows`: which of the given rows, from 1, has found the stored one. */
export const GIVEN_POSITION = `${HIDDEN}place`;

/** The database's clock at the statement, for the columns that a table's rules stamp. */
export const STAMP = { kind: 'now', stamp: true } as Expression;

export function incoming(name: string): Column {
  return { kind: 'column', table: INCOMING, name };
}

export function isIncoming(expression: object): boolean {
  return (expression as Column).kind === 'column' && (expression as Column).table === INCOMING;
}

/** The alias of the stored row in an upsert. */
export function conflictAlias(table: string): string {
  return table.slice(table.indexOf('.') + 1) || table;
}

export interface Assignment {
  readonly column: string;
  readonly value: Expression;
}

/** Rows as one flat list of values, with no node for each. */
export interface FlatRows {
  readonly count: number;
  readonly values: Bound;
  /** By column: SQL that all the rows share, and that takes no place in `values`. */
  readonly shared: readonly (Expression | undefined)[];
}

/** The columns of a unique index, and the SQL of its condition if it is partial. */
export interface UniqueKey {
  readonly columns: readonly string[];
  readonly predicate?: string;
  /** Its name, unless it is the primary key. */
  readonly index?: string;
}

export interface OnConflict extends UniqueKey {
  /** With no assignments the stored row stays; 'signal' also lets the caller know which rows clashed. */
  readonly set: readonly Assignment[] | 'signal';
  readonly where?: Condition;
}

export interface Insert {
  readonly kind: 'insert';
  readonly table: string;
  readonly columns: readonly string[];
  /** `undefined` leaves a column's default. */
  readonly rows: readonly (readonly (Expression | undefined)[])[];
  /** In the place of `rows`. */
  readonly flat?: FlatRows;
  readonly onConflict?: OnConflict;
  readonly returning?: true;
  readonly comment?: string;
  /** A query that only carries the optimiser's hint, where those of other statements are found. */
  readonly hinted?: Query;
}

/** A value was read as a key, or is to be bound as in a condition, or as it would be stored. */
export type ValueForm = 'read' | 'compared' | 'stored';

/** A table of values, which a statement joins to the stored rows by its key. Its other columns are `INCOMING`. */
export interface GivenRows {
  readonly key: readonly string[];
  readonly predicate?: string;
  readonly index?: string;
  readonly columns: readonly string[];
  /** Row after row: the key, and then the columns. */
  readonly values: Bound;
  readonly forms: readonly ValueForm[];
  /** As in `FlatRows`. */
  readonly shared: readonly (Expression | undefined)[];
  /** Only where the engine takes a mark for each value. */
  readonly count?: number;
  /** No index may serve the key. */
  readonly unindexed?: true;
}

/** The stored rows that a write is about. */
export interface Target {
  readonly rows: Query;
  /** Narrows the rows after their limit has been applied. */
  readonly only?: Condition;
  readonly given?: GivenRows;
}

export interface Update extends Target {
  readonly kind: 'update';
  readonly set: readonly Assignment[];
  readonly returning?: true;
}

export interface Delete extends Target {
  readonly kind: 'delete';
  readonly returning?: true;
}

/** Reads the very rows that an update or a delete of the same target would change. */
export interface PickRows extends Target {
  readonly kind: 'pick';
  readonly lock?: true;
  readonly also?: readonly Output[];
  readonly limit?: number;
}

export type Write = Insert | Update | Delete | PickRows;
