import { UsageError } from '../errors';
import { kindOf } from './checks';

export type Rows = Iterable<unknown> | AsyncIterable<unknown>;

export function requireRows(given: unknown, method: string): Rows {
  if (
    typeof given === 'object' &&
    given !== null &&
    (Symbol.iterator in given || Symbol.asyncIterator in given)
  )
    return given as Rows;
  throw new UsageError(`${method} takes an array or another iterable of rows, not ${kindOf(given)}.`);
}

/** Calls `take` for each row, waiting only where it gives a promise: an await for each would cost more than the row. */
export async function forEachRow(
  rows: Rows,
  take: (row: unknown) => Promise<void> | undefined,
): Promise<void> {
  if (Symbol.asyncIterator in rows) {
    for await (const row of rows) await take(row);
    return;
  }
  for (const row of rows) {
    const taking = take(row);
    if (taking) await taking;
  }
}
