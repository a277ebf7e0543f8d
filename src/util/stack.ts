import { ChainsetError } from '../errors';

const FRAMES = 40;

/** Gives one of the library's errors the stack of the running task, deep enough to reach the caller's line. */
export function withCallerStack<T>(error: T): T {
  if (!(error instanceof ChainsetError)) return error;
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', Math.max(limit, FRAMES));
  Error.captureStackTrace(error, withCallerStack);
  Reflect.set(Error, 'stackTraceLimit', limit);
  return error;
}

/** A copy of an error that several callers share, with this caller's stack. */
export function ownCopy<T extends Error>(error: T): T {
  const copy: unknown = Reflect.construct(Error, [error.message, { cause: error.cause }], error.constructor);
  return withCallerStack(Object.assign(copy as T, error));
}

/** Reports the failure of a user's callback that has no caller to throw to. */
export function warnAbout(error: unknown): void {
  process.emitWarning(error instanceof Error ? error : String(error));
}
