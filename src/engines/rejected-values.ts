import { DatabaseError, UsageError } from '../errors';

/** A data exception, or text outside a column's character set. Division by zero is the query's own doing. */
const CODES =
  /^22(?!012)|^08P01|^ER_(INVALID_CHARACTER_STRING|CANT_AGGREGATE|IMPOSSIBLE_STRING_CONVERSION|CANNOT_CONVERT_STRING|WRONG_VALUE$|TRUNCATED_WRONG_VALUE)/;

/** The error for a value that may mean something to its column, though not in a form that is known. */
export function unknownForm(message: string): UsageError {
  return new UsageError(message, { cause: new RangeError('The form of the value is not known.') });
}

/** Whether Chainset or the engine could not read a value as its column's type. A subclass is a lost connection, or the like. */
export function rejectsValue(error: unknown): boolean {
  if (error instanceof UsageError) return error.cause instanceof RangeError;
  return (
    error instanceof DatabaseError && error.constructor === DatabaseError && CODES.test(error.code ?? '')
  );
}
