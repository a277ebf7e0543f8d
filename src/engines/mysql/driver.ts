/** The parts of mysql2 that are used here. */
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Pooled } from '../connection';

export interface Field {
  readonly name: string;
  readonly columnType: number;
  readonly columnLength: number;
  readonly characterSet: number;
  readonly extendedFormat?: string;
}

export interface Header {
  readonly affectedRows: number;
  readonly insertId: number | string;
}

export type Options = string | { readonly sql: string; readonly disableEval?: true };

/** A routine answers with an array of results and an array of their fields. */
export type Callback = (error: unknown, rows: unknown, fields?: Field[] | (Field[] | undefined)[]) => void;

export interface DriverConnection extends EventEmitter, Pooled {
  config: { charsetNumber: number };
  readonly stream: Socket;
  readonly threadId: number;
  readonly serverStatus: number;
  execute(options: Options, values: readonly unknown[], callback?: Callback): EventEmitter;
  query(options: Options, callback?: Callback): EventEmitter;
  unprepare(options: Options): void;
  pause(): void;
  resume(): void;
  end(): void;
}

export interface Driver {
  readonly Connection: new (options: { config: DriverConnection['config'] }) => DriverConnection;
  readonly TypedParameter: {
    readonly LONGLONG: ((value: number | bigint) => unknown) & { unsigned(value: bigint): unknown };
  };
}

/** Column names that mysql2's generated row parsers refuse. */
export const REFUSED_NAME = /__(proto|(define|lookup)[GS]etter)__/;

/** The knex clients that have met such a name in a table, and so use the slower, general parser. */
export const clientsWithRefusedNames = new WeakSet<object>();

const READING_OPTIONS = {
  rowsAsArray: true,
  nestTables: false,
  namedPlaceholders: false,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
  dateStrings: true,
  jsonStrings: true,
  typeCast: true,
};

/**
 * A connection's config, for the length of a lease, with every option that changes how values are read.
 * Given with each statement, these would cost mysql2 a microsecond apiece to copy.
 */
export function withReadingOptions<Config extends object>(config: Config): Config {
  return Object.setPrototypeOf(
    { ...config, ...READING_OPTIONS },
    Object.getPrototypeOf(config) as object,
  ) as Config;
}
