import { UsageError } from '../index';
import type { RowSource } from '../index';
import { isResultSet } from '../util/copies';
import { BATCH_SIZE, requireSource } from './source';
import { jsonOf } from './values';
import { writeAll } from './write';

function requireDistinct(names: readonly string[]): void {
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (repeated === undefined) return;
  throw new UsageError(
    `Two columns are named "${repeated}", and a JSON object holds one. Give one an alias.`,
  );
}

/** Rows go as objects, so that prefetched rows nest and a custom class's `toJSON` has its say. */
async function* documentsOf(source: RowSource): AsyncGenerator<string[], void> {
  let namesChecked = isResultSet(requireSource(source));
  for await (const rows of source.batches(BATCH_SIZE)) {
    if (!namesChecked) requireDistinct(await source.columnNames());
    namesChecked = true;
    yield rows.map(jsonOf);
  }
}

export async function* jsonLineChunks(source: RowSource): AsyncGenerator<string, void> {
  for await (const documents of documentsOf(source)) yield `${documents.join('\n')}\n`;
}

export async function* jsonArrayChunks(source: RowSource): AsyncGenerator<string, void> {
  let empty = true;
  for await (const documents of documentsOf(source)) {
    yield `${empty ? '[' : ','}\n  ${documents.join(',\n  ')}`;
    empty = false;
  }
  yield empty ? '[]\n' : '\n]\n';
}

/**
 * Streams the rows as JSON, one object a line, and leaves the writable open.
 * @example
 * await writeJsonLines(db.table('authors').prefetch('books'), process.stdout);
 */
export function writeJsonLines(source: RowSource, writable: NodeJS.WritableStream): Promise<void> {
  return writeAll(jsonLineChunks(source), writable);
}
