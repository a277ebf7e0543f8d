/** What is used of knex beyond its documented API. */
import type { Knex } from 'knex';
import { UsageError } from '../errors';

/** What is used of tarn, knex's pool. A driver's own pool has only the first two. */
export interface KnexPool {
  acquire(): { promise: Promise<object> };
  release(connection: object): boolean;
  readonly max?: number;
  readonly acquireTimeoutMillis?: number;
  readonly interval?: NodeJS.Timeout | null;
  numUsed?(): number;
  numPendingAcquires?(): number;
  on?(event: string, listener: () => void): void;
  removeListener?(event: string, listener: () => void): void;
}

export interface KnexClient {
  version?: unknown;
  acquireConnection(this: KnexClient): Promise<object>;
  releaseConnection(connection: object): Promise<unknown>;
  checkVersion?(connection: object): Promise<unknown>;
}

/** knex's mark on a connection that its pool must not hand out again. */
export interface Pooled {
  __knex__disposed?: unknown;
}

export interface KnexTransaction {
  acquireConnection(config: unknown, use: (connection: unknown) => Promise<unknown>): Promise<unknown>;
  commit(connection: unknown, value: unknown): Promise<unknown>;
  rollback(connection: unknown, error: unknown): Promise<unknown>;
}

export interface KnexTransactionConfig {
  /** The migrator alone sets this key: to `false` while a migration runs, and else to `true`. */
  readonly userParams?: { readonly isProcessingDisabled?: boolean };
}

/** `sql` runs in a transaction or a savepoint, which fails if `check` gives a row. */
export interface RebuildStatements {
  pre: string[];
  sql: string[];
  check: string | null;
  post: string[];
}

type Rebuild<T> = (createTable: string, createIndexes: string[], columns?: string[]) => Promise<T>;

/** How knex alters a SQLite table: it fills a new one, named `alteredName`, and drops the old. */
export interface KnexRebuilder {
  readonly connection: unknown;
  readonly alteredName: string;
  tableName(): string;
  alter: Rebuild<unknown>;
  generateAlterCommands: Rebuild<RebuildStatements>;
}

export interface KnexRunner {
  connection: unknown;
  queryArray(queries: { statementsProducer(): Promise<RebuildStatements> }[]): Promise<unknown>;
}

export interface KnexSqliteClient {
  readonly transacting?: boolean;
  acquireConnection(): Promise<unknown>;
  releaseConnection(connection: unknown): Promise<unknown>;
  ddl(...args: unknown[]): KnexRebuilder;
  runner(builder: unknown): KnexRunner;
  schemaBuilder(): unknown;
  transaction(
    container: (trx: Knex.Transaction) => unknown,
    config?: KnexTransactionConfig,
    outer?: unknown,
  ): KnexTransaction;
}

const PARTS = {
  client: [
    'config',
    'driver',
    'driverName',
    'acquireRawConnection',
    'acquireConnection',
    'releaseConnection',
    'queryBuilder',
    'raw',
  ],
  pool: ['acquire', 'release'],
  transaction: ['acquireConnection', 'commit', 'rollback'],
  'SQLite client': ['ddl', 'runner', 'schemaBuilder', 'transaction'],
  'table rebuilder': ['alteredName', 'tableName', 'alter', 'generateAlterCommands'],
};

export function unsupportedKnex(lacking: string): UsageError {
  return new UsageError(`This version of knex has no ${lacking}, which Chainset needs. Install knex 3.3.`);
}

export function requireKnexParts<T extends object>(kind: keyof typeof PARTS, owner: T): T {
  const lacking = PARTS[kind].find((name) => (owner as Record<string, unknown>)[name] === undefined);
  if (lacking) throw unsupportedKnex(`${lacking} on its ${kind}`);
  return owner;
}
