import type { Effect } from '../query/state';
import type { ValueKind } from '../schema/codecs';
import type { Server } from './server';

/** One row as the driver gives it. */
export type Cells = unknown[];

export interface ResultColumn {
  readonly name: string;
  readonly kind: ValueKind;
  /** Turns a cell that is not null into its JavaScript value; absent where the cell is that already. */
  readonly decode: ((cell: never) => unknown) | undefined;
  /** Its text ends in spaces that are no part of the value. */
  readonly padded?: boolean;
}

export interface Result {
  /** The same array from run to run, for as long as the statement's columns stay the same. */
  readonly columns: readonly ResultColumn[];
  readonly rows: Cells[];
  readonly affected: number;
  readonly insertId?: number | string;
  /** The further result sets of a stored routine. */
  readonly more?: readonly Result[];
}

/** A timeout or an abort signal, for an engine that cannot be stopped from outside. */
export interface Interrupt {
  throwIfDue(): void;
}

export interface Request {
  readonly sql: string;
  /** Strings, numbers, bigints, booleans, Buffers, nulls, and arrays where the engine has them. */
  readonly bindings: readonly unknown[];
  readonly effect: Effect;
  /** The statement is worth keeping prepared. */
  readonly reusable: boolean;
  /** Rises when a column may have changed its type, which a prepared statement does not always notice. */
  readonly typesVersion?: number;
  /** Rises whenever this process may have changed a table. */
  readonly schemaChanges?: number;
  /** SQL may compute with a binding, and not only store or compare it. */
  readonly computes?: boolean;
  /** Rows after the first may be left unread. */
  readonly firstRowOnly?: boolean;
  readonly interrupt?: Interrupt;
}

export interface Cursor {
  /** Whether the last row has been read. */
  readonly done: boolean;
  /** About `count` more rows. */
  read(count: number): Promise<Result>;
  close(): Promise<void>;
}

/** Driver I/O on one connection. Errors are the driver's own. */
export interface Connection {
  /** The connection is lost or unfit, and the pool will replace it. */
  readonly broken: boolean;
  readonly transaction: 'none' | 'open' | 'failed';
  /** Known once the connection has been entered. */
  readonly server: Server;

  /** Applies the library's session settings, after the connection has left the pool. */
  enter(): Promise<void> | undefined;
  /** Gives the session back as others expect it. */
  leave(): Promise<void> | undefined;
  run(request: Request): Promise<Result> | Result;
  open(request: Request): Cursor;
  /** Whether a statement can run while a cursor is open. */
  interleaves(request: Pick<Request, 'sql' | 'effect'>, inTransaction: boolean): boolean;
  /** Asks the server to stop a request, if it is running. Resolves once that can harm no later one. */
  cancel(request: Request): Promise<void>;
  /** Cuts the connection without a goodbye. */
  discard(): void;
}

/** How many statements a connection keeps prepared. A MySQL server allows 16,382 for all its clients. */
export const PREPARED_PER_CONNECTION = 200;

export const NO_COLUMNS: readonly ResultColumn[] = [];

/** knex's mark on a connection that its pool must not hand out again. */
export interface Pooled {
  __knex__disposed?: unknown;
}

export function decodeCell({ decode }: ResultColumn, cell: unknown): unknown {
  return cell === null || decode === undefined ? cell : decode(cell as never);
}
