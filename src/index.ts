/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
export { connect, offline } from './connecting/connect';
export { Database } from './database';
export {
  AuthenticationError,
  ChainsetError,
  CheckViolationError,
  ConnectionError,
  DatabaseError,
  DuplicateTableError,
  ForeignKeyViolationError,
  NotFoundError,
  NotNullViolationError,
  RequestError,
  SerializationError,
  StaleRowError,
  TimeoutError,
  TooManyRowsError,
  TransactionAbortedError,
  UndefinedColumnError,
  UndefinedTableError,
  UniqueViolationError,
  UsageError,
  ValidationError,
} from './errors';
export { ResultSet, Row } from './resultset/public';
export { encrypted } from './schema/encrypted';
export { Schema } from './schema/schema';
export { fn } from './sql/fn';
export { sql } from './sql/tag';

export type { ValidationIssue } from './errors';
export type { Sandbox } from './execution/sandbox';
export type { Fragment } from './query/fragment';
export type { SqlQuery } from './resultset/sql-query';
export type { AnyResultSet, RowSource } from './types/brands';
export type { Codec, ColumnMapping, Generated } from './types/columns';
export type { Condition } from './types/conditions';
export type {
  ConnectOptions,
  DialectName,
  PoolOptions,
  QueryEvent,
  Target,
  TransactionOptions,
} from './types/options';
export type {
  ColumnDescription,
  CursorOptions,
  CursorPage,
  ExecuteResult,
  ForeignKeyDescription,
  IndexDescription,
  Page,
  PageInfo,
  Pager,
  SqlStatement,
  Stats,
  TableDescription,
} from './types/results';
export type { WithClasses } from './types/tables';
export type { InsertValues, UpdateValues } from './types/values';

// Nobody needs to write these, but inferred declarations must be able to name them.
export type { ResultSet as ResultSetMethods } from './resultset/result-set';
export type { Batch as SchemaBatch, Definition as SchemaDefinition } from './types/tables';
export type { Aggregate, Computed } from './types/aggregates';
export type { Subclass } from './types/shape';
