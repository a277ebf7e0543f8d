/** Reads a source's rows in batches, running its statement once. */
import { UsageError } from '../index';
import type { RowSource } from '../index';
import { kindOf } from '../util/checks';
import { isResultSet } from '../util/copies';

export const BATCH_SIZE = 1000;

/** Some rows as arrays, under the names of their columns. */
export interface Grid {
  readonly names: readonly string[];
  readonly rows: readonly (readonly unknown[])[];
}

export function requireSource(source: RowSource): RowSource {
  if (typeof source?.batches === 'function' && typeof source.columnNames === 'function') return source;
  throw new UsageError(`Give a ResultSet or what db.select returns, without all(), not ${kindOf(source)}.`);
}

/** Yields at least once, so that the names are known even when there are no rows. */
export async function* gridsOf(source: RowSource): AsyncGenerator<Grid, void> {
  requireSource(source);
  // A ResultSet asks for its names with a statement, which must not wait behind the stream. Hand-written
  // SQL might write, so it is asked only once it has run and remembers them.
  let names = isResultSet(source) ? await source.columnNames() : undefined;
  let empty = true;
  for await (const rows of source.batches(BATCH_SIZE, { arrays: true })) {
    names ??= await source.columnNames();
    empty = false;
    yield { names, rows };
  }
  if (empty) yield { names: names ?? (await source.columnNames()), rows: [] };
}

export async function concatenated(chunks: AsyncIterable<string>): Promise<string> {
  let text = '';
  for await (const chunk of chunks) text += chunk;
  return text;
}
