/** The parts of mysql2 that are used here. Several are private to it. */
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { UsageError } from '../../errors';
import type { Pooled } from '../knex-internals';
import { requireParts } from '../driver-parts';

export interface Field {
  readonly name: string;
  readonly columnType: number;
  readonly columnLength: number;
  readonly characterSet: number;
  readonly encoding: string;
  readonly flags: number;
  readonly decimals: number;
  readonly extendedFormat?: string;
}

/** mysql2's view of one packet's bytes. Each method that reads goes on from `offset`. */
export interface Packet {
  readonly buffer: Buffer;
  /** Of its header. */
  readonly start: number;
  readonly end: number;
  readonly sequenceId: number;
  offset: number;
  readInt64(): number | string;
  readSInt64(): number | string;
  readFloat(): number;
  readDouble(): number;
  readLengthCodedNumber(): number;
  readLengthCodedBuffer(): Buffer;
  readDateTimeString(decimals: number, separator: null, type: number): string;
  ensureWithinPacket(): void;
  isEOF(): boolean;
}

export interface Header {
  readonly affectedRows: number;
  readonly insertId: number | string;
  /** For an UPDATE, such as `Rows matched: 1  Changed: 0  Warnings: 0`. */
  readonly info: string;
}

export type Options = string | { readonly sql: string; readonly disableEval?: true };

/** A routine answers with an array of results and an array of their fields. */
export type Callback = (error: unknown, rows: unknown, fields?: Field[] | (Field[] | undefined)[]) => void;

export interface DriverConnection extends EventEmitter, Pooled {
  config: { charsetNumber: number; readonly clientFlags: number; pipelining?: number };
  readonly stream: Socket;
  readonly threadId: number;
  readonly serverStatus: number;
  execute(options: Options, values: readonly unknown[], callback?: Callback): EventEmitter;
  query(options: Options, callback?: Callback): EventEmitter;
  unprepare(options: Options): void;
  pause(): void;
  resume(): void;
  end(): void;
  sequenceId?: number;
  readonly packetParser?: { readonly packetHeaderLength?: number; onPacket?: (packet: Packet) => void };
  _acceptsPipelinedCommands?: () => boolean;
  _isSessionNeutral?: (command: unknown) => boolean;
}

export interface Driver {
  readonly ConnectionConfig: new () => object;
  readonly Connection: new (options: { config: DriverConnection['config'] }) => DriverConnection;
  readonly TypedParameter: {
    readonly LONGLONG: ((value: number | bigint) => unknown) & { unsigned(value: bigint): unknown };
  };
}

const REMEDY = "Install a version of mysql2 in the range of Chainset's peerDependencies.";

export function requireDriver(connection: DriverConnection, driver: Driver): void {
  requireParts(
    connection,
    {
      'config.charsetNumber': 'number',
      'config.clientFlags': 'number',
      'stream.destroy': 'function',
      serverStatus: 'number',
      threadId: 'number',
      unprepare: 'function',
    },
    'mysql2',
    REMEDY,
  );
  requireParts(
    driver,
    { ConnectionConfig: 'function', 'TypedParameter.LONGLONG': 'function' },
    'mysql2',
    REMEDY,
  );
  // Another copy would take a typed parameter for an object, and send it as JSON.
  if (!(connection.config instanceof driver.ConnectionConfig))
    throw new UsageError(
      'The pool comes from another copy of mysql2 than knex has loaded. Install one copy.',
    );
}

const AUTOCOMMIT = 2;

/**
 * mysql2 pipelines only outside a transaction, and only statements that it knows, since it cannot tell what is
 * safe. While `decidedHere` holds, it sends all that it is given. Without these two methods it sends one
 * statement at a time, which is slower and as right.
 */
export function takeOverPipelining(connection: DriverConnection, decidedHere: () => boolean): void {
  const { _acceptsPipelinedCommands: accepts, _isSessionNeutral: isNeutral } = connection;
  if (!accepts || !isNeutral) return;
  const outsideTransaction: unknown = Object.create(connection, { serverStatus: { value: AUTOCOMMIT } });
  connection._acceptsPipelinedCommands = (): boolean =>
    accepts.call(decidedHere() ? outsideTransaction : connection);
  connection._isSessionNeutral = (command): boolean => decidedHere() || isNeutral.call(connection, command);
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
  queryFormat: undefined,
  pipelining: 0,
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
