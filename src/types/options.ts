import type { Knex } from 'knex';

/** The SQL dialects. MariaDB speaks `'mysql'`. */
export type DialectName = 'postgres' | 'mysql' | 'sqlite';

/** As much of a `pg.Pool`, or of either kind of mysql2's pools, as tells it from other things. */
type DriverPool =
  | { readonly waitingCount: number; connect(): unknown }
  | { getConnection(...args: never[]): unknown; execute(...args: never[]): unknown };

/** Where to connect: a URL, a DBI data source, a name, a knex config, or a knex instance or a driver's pool to borrow. */
export type Target = string | URL | Knex.Config | Knex | DriverPool;

/** The size and the patience of the connection pool. */
export interface PoolOptions {
  /** The number of idle connections to keep. */
  min?: number;
  /** The most connections to open. */
  max?: number;
  /** How long a statement waits for a free connection before it fails with a `TimeoutError`. */
  acquireTimeoutMs?: number;
}

/** What `onQuery` is told about a statement that has ended. */
export interface QueryEvent {
  sql: string;
  bindings: readonly unknown[];
  durationMs: number;
  /** The rows read or affected. */
  rowCount: number;
  /** Why the statement failed, if it did. */
  error?: unknown;
  target: 'primary' | 'replica';
}

/** The options of `connect` and `offline`. `S` is the type of the schema. */
export interface ConnectOptions<S = unknown> {
  /** Keys, relationships and classes. The `Database` takes a copy. */
  schema?: S;
  /** Servers to spread plain reads over. */
  replicas?: readonly Target[];
  pool?: PoolOptions;
  /** Whether statements are prepared and kept. Default: `true`. */
  prepare?: boolean;
  /** The time limit of every statement. */
  timeoutMs?: number;
  /** Names are camelCase in code and snake_case in the database. Default: `false`. */
  camelCase?: boolean;
  /** Whether a loop over rows loads their relationships ahead. Default: `true`. */
  lookAhead?: boolean;
  /** Refuses every write, hand-written ones too. Default: `false`. */
  readOnly?: boolean;
  /** The IANA zone, such as `'Europe/Paris'`, that columns with no zone hold. Default: `'UTC'`. */
  timeZone?: string;
  /** Called after every statement. */
  onQuery?: (event: QueryEvent) => void;
  /** The user of a DBI data source. */
  user?: string;
  /** The password of a DBI data source. */
  password?: string;
}

/** The options of `db.transaction`. */
export interface TransactionOptions {
  /** The weakest isolation that will do. */
  isolation?: 'read committed' | 'repeatable read' | 'serializable';
  readOnly?: boolean;
  /** How many times to run the work again after a `SerializationError`. Default: 0. */
  retries?: number;
}

/** What `forUpdate` and `forShare` do about rows that are locked already. */
export interface LockOptions {
  /** Leave them out. */
  skipLocked?: boolean;
  /** Fail at once. */
  noWait?: boolean;
}

/** The options of `innerJoin` and `leftJoin`. */
export interface JoinOptions {
  /** Do nothing if the same join is there already. */
  preventDuplicates?: boolean;
}
