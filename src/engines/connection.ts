import type { Effect } from '../query/state';
import type { ValueKind } from '../schema/codecs';
import { leadingWords } from '../sql/statement';
import type { Syntax } from '../sql/syntax';
import type { SessionOptions } from './engine';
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

/** Settings of the server by their names in lower case. */
export type Settings = ReadonlyMap<string, string>;

/** The data of a COPY. */
export type Input = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** Carries what an `Input` has thrown, which is no error of the driver's. */
export class InputFailure {
  constructor(readonly cause: unknown) {}
}

/** On which terms a pool has its connections. Of a `borrowed` one, no setting may outlast a lease. */
export interface Terms extends SessionOptions {
  readonly borrowed: boolean;
}

/** Where a statement of a transaction may stand among some that are sent without waiting for each other. */
export type Pipelining = 'never' | 'first' | 'anywhere';

/** Is told of a result's rows, all in the one array, each time that `ROWS_PER_NOTICE` more have come. It never throws. */
export interface RowListener {
  rowsSoFar(columns: readonly ResultColumn[], rows: readonly Cells[]): void;
}

export const ROWS_PER_NOTICE = 100;

export interface Request {
  readonly sql: string;
  /** Strings, numbers, bigints, booleans, Buffers, nulls, and arrays where the engine has them. */
  readonly bindings: readonly unknown[];
  readonly effect: Effect;
  /** The statement is worth keeping prepared. */
  readonly reusable: boolean;
  /** For many keys a small table is scanned, and a plan that is kept would go on so when the table has grown. */
  readonly keptBriefly?: boolean;
  /** Rises when a column may have changed its type, which a prepared statement does not always notice. */
  readonly typesVersion?: number;
  /** Rises whenever this process may have changed a table. */
  readonly schemaChanges?: number;
  /** SQL may compute with a binding, and not only store or compare it. */
  readonly computes?: boolean;
  /** Rows after the first may be left unread. */
  readonly firstRowOnly?: boolean;
  readonly interrupt?: Interrupt;
  /** In force for this statement alone; for the whole transaction, if it is the BEGIN. */
  readonly settings?: Settings;
  /** It is the library's BEGIN, whose round trip the first statements may share. */
  readonly begins?: boolean;
  /** Others may follow in this tick, to share its round trip. */
  readonly gathers?: boolean;
  /** It asks the catalog. An optional one is not worth waiting for a lock. */
  readonly lookUp?: 'needed' | 'optional';
  /** It does no harm even if those before it fail, so it need not wait for them. */
  readonly regardless?: boolean;
  readonly input?: Input;
  /** An engine need not tell it anything. */
  readonly listener?: RowListener;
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
  /** Statements can be sent behind a BEGIN that has no answer yet: if that fails, they do not run. */
  readonly pipelinesBegin: boolean;

  /** Applies the library's session settings, after the connection has left the pool. */
  enter(terms: Terms): Promise<void> | undefined;
  /** Gives the session back as others expect it. */
  leave(): Promise<void> | undefined;
  /** Applies the settings for good, to a connection of the library's own pool that knex is about to use. */
  setUpForKnex(terms: Terms): Promise<void> | undefined;
  /** Requests run in the order of the calls, and share round trips where they can. */
  run(request: Request): Promise<Result> | Result;
  /** Runs a read that it has often run, unless that fails or must wait. Then `run` can tell what is the matter. */
  readAtOnce?(sql: string, bindings: readonly unknown[], schemaChanges: number): Result | undefined;
  open(request: Request): Cursor;
  /** Whether a statement can run while a cursor is open. */
  interleaves(request: Pick<Request, 'sql' | 'effect'>, inTransaction: boolean): boolean;
  pipelining(request: Pick<Request, 'sql' | 'effect'>): Pipelining;
  /** Asks the server to stop a request, if it is running. Resolves once that can harm no later one. */
  cancel(request: Request): Promise<void>;
  /** Cuts the connection without a goodbye. */
  discard(): void;
}

/** How many statements a connection keeps prepared. A MySQL server allows 16,382 for all its clients. */
export const PREPARED_PER_CONNECTION = 200;

export const NO_COLUMNS: readonly ResultColumn[] = [];

const ABOUT_ROWS = /^\(*(?:select|insert|update|delete|with|values|replace|merge)\b/;

/** Whether a statement only reads or writes rows, and so leaves the tables and the session as they are. */
export function isAboutRows(sql: string, syntax: Syntax): boolean {
  return ABOUT_ROWS.test(sql) || ABOUT_ROWS.test(leadingWords(sql, syntax));
}

export function decodeCell({ decode }: ResultColumn, cell: unknown): unknown {
  return cell === null || decode === undefined ? cell : decode(cell as never);
}
