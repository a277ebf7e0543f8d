/** The one interface behind which the engines differ. */
import type { Knex } from 'knex';
import type { DialectName, TransactionOptions } from '../types/options';
import type { Catalog } from './catalog';
import type { Connection } from './connection';
import type { Dialect } from './dialect';
import type { Failure } from './failures';
import type { Routines } from './routines';
import type { Schemas } from './schemas';
import type { DriverPool, TargetReader } from './targets';
import type { WriteDialect } from './write-dialect';

export type Isolation = NonNullable<TransactionOptions['isolation']>;

/** What the options and the target ask of each session of a pool. */
export interface SessionOptions {
  readonly readOnly?: boolean;
  /** An IANA zone. Absent for UTC. */
  readonly timeZone?: string;
  /** The value of PostgreSQL's `search_path`, with its names quoted: `"app", "public"`. */
  readonly searchPath?: string;
}

/** What tells which engine a target means. */
export interface EngineMarks {
  readonly name: DialectName;
  /** The npm package of the driver, which is also the name of knex's client for it. */
  readonly driver: string;
  readonly urlSchemes: readonly string[];
  /** The drivers of DBI that mean this engine, in lower case. */
  readonly dbiDrivers: readonly string[];
  /** The target, if it is a pool of the driver's own. */
  driverPool?(target: object): DriverPool | undefined;
}

export interface Engine extends EngineMarks, EngineParts {}

export interface EngineParts {
  readonly dialect: Dialect;
  readonly writes: WriteDialect;
  readonly catalog: Catalog;
  readonly routines: Routines;
  readonly schemas: Schemas;
  /** The database lives in the process, on one connection that must stay open. */
  readonly embedded: boolean;
  readonly defaultIsolation: Isolation;
  /** Statements, in lower case, that cannot be part of a transaction. */
  readonly endsTransaction: RegExp;

  readonly targets: TargetReader;

  /** Keeps the migrator and the schema builder of a client, borrowed or not, from losing rows. */
  guardMigrations?(client: Knex.Client): void;
  /** The same care for a migration of the command that has no transaction. */
  migrateAlone?(client: Knex.Client, work: () => Promise<void>): Promise<void>;
  /** Mends a client that the library has made itself, before its first connection. */
  adjust?(client: Knex.Client): void;
  /** Takes charge of one of the pool's connections. */
  wrap(driverConnection: unknown, client: Knex.Client): Connection;
  /** The statements that start a transaction. */
  begin(options: TransactionOptions): string[];
  explainFailure(error: unknown, sql: string | undefined): Failure;
}
