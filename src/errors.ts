import { captureDeepStack } from './util/deep-stack';

/** The base of every error that Chainset throws. */
export class ChainsetError extends Error {
  constructor(message: string, options?: { cause?: unknown }) {
    super(message, options);
    captureDeepStack(this, new.target);
  }
}

/** The call itself is wrong, or asks for what the engine cannot do. */
export class UsageError extends ChainsetError {}

/** A row that had to exist does not. */
export class NotFoundError extends ChainsetError {}

/** `one()` found more than one row. */
export class TooManyRowsError extends ChainsetError {}

/** A row with a version column was changed by someone else after it was read. */
export class StaleRowError extends ChainsetError {}

/** One complaint of a validator. */
export interface ValidationIssue {
  /** The column, and then the way into its value. */
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

/** A value failed its column's validator, and nothing was written. */
export class ValidationError extends ChainsetError {
  /** What is wrong, for all the columns of the row. */
  readonly issues: readonly ValidationIssue[];
  /** The row's position, from 0, in a write of many rows. */
  declare readonly index?: number;

  constructor(message: string, issues: readonly ValidationIssue[], index?: number) {
    super(message);
    this.issues = issues;
    if (index !== undefined) this.index = index;
  }
}

/** A web request is wrong. Its message is safe to show to the client. */
export class RequestError extends ChainsetError {
  /** The HTTP status to answer with. */
  readonly status: number = 400;
  /** The request parameter at fault. */
  readonly parameter: string;

  constructor(message: string, parameter: string) {
    super(message);
    this.parameter = parameter;
  }
}

/** What an engine tells about a failure. */
export interface DatabaseErrorDetails {
  sql?: string;
  code?: string;
  table?: string;
  columns?: string[];
  constraint?: string;
  cause?: unknown;
}

/** The engine, or the way to it, failed. The message holds no bound value; `cause` may. */
export class DatabaseError extends ChainsetError {
  /** The statement, with placeholders for its values. */
  declare readonly sql?: string;
  /** The driver's code, such as `23505`, `ER_DUP_ENTRY` or `SQLITE_CONSTRAINT_UNIQUE`. */
  declare readonly code?: string;
  declare readonly table?: string;
  declare readonly columns?: string[];
  declare readonly constraint?: string;

  constructor(message: string, { cause, ...details }: DatabaseErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    const known = Object.entries(details).filter(([, value]) => value !== undefined);
    Object.assign(this, Object.fromEntries(known));
  }
}

/** A primary key or a unique key is taken. */
export class UniqueViolationError extends DatabaseError {}

/** A row refers to a missing row, or a row that is referred to would go. */
export class ForeignKeyViolationError extends DatabaseError {}

/** A column that needs a value got none. */
export class NotNullViolationError extends DatabaseError {}

/** A row fails a CHECK constraint. */
export class CheckViolationError extends DatabaseError {}

/** The table does not exist. */
export class UndefinedTableError extends DatabaseError {}

/** The column does not exist. */
export class UndefinedColumnError extends DatabaseError {}

/** The table exists already. */
export class DuplicateTableError extends DatabaseError {}

/** A deadlock, a serialization failure or a busy SQLite file. Running the work again may succeed. */
export class SerializationError extends DatabaseError {}

/** The engine gave the transaction up. */
export class TransactionAbortedError extends DatabaseError {}

/** A statement, a lock or the wait for a connection took too long. */
export class TimeoutError extends DatabaseError {}

/** A connection could not be opened, or was lost. */
export class ConnectionError extends DatabaseError {}

/** The server refused the user or the password. */
export class AuthenticationError extends DatabaseError {}

/** What each class's instances inherit, in every copy of Chainset. */
const marks = new Map<object, symbol>();

// Spelled out as keys so that the names survive a minifier.
for (const [name, type] of Object.entries({
  ChainsetError,
  UsageError,
  NotFoundError,
  TooManyRowsError,
  StaleRowError,
  ValidationError,
  RequestError,
  DatabaseError,
  UniqueViolationError,
  ForeignKeyViolationError,
  NotNullViolationError,
  CheckViolationError,
  UndefinedTableError,
  UndefinedColumnError,
  DuplicateTableError,
  SerializationError,
  TransactionAbortedError,
  TimeoutError,
  ConnectionError,
  AuthenticationError,
})) {
  Object.defineProperty(type.prototype, 'name', { value: name, writable: true, configurable: true });
  const mark = Symbol.for(`chainset.${name}`);
  Object.defineProperty(type.prototype, mark, { value: true });
  marks.set(type, mark);
}

// A bundler or a second install can put two copies of these classes in one process. A program's own subclass
// has no mark, so it matches only its own instances.
Object.defineProperty(ChainsetError, Symbol.hasInstance, {
  value(this: object, value: unknown): boolean {
    if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
    const mark = marks.get(this);
    if (!mark || typeof value !== 'object' || value === null) return false;
    return mark in value && !Object.hasOwn(value, mark);
  },
  writable: true,
  configurable: true,
});
