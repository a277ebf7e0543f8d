import { ChainsetError } from '../errors';
import { captureDeepStack } from './deep-stack';

/** Gives one of the library's errors the stack of the running task. */
export function withCallerStack<T>(error: T): T {
  if (error instanceof ChainsetError) captureDeepStack(error, withCallerStack);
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
