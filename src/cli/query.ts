import { csvChunks } from '../format/csv';
import { htmlChunks } from '../format/html';
import { jsonArrayChunks, jsonLineChunks } from '../format/json';
import { textChunks } from '../format/text';
import { UsageError } from '../index';
import type { RowSource } from '../index';
import { withDatabase } from './database';
import { print } from './output';
import { readText } from './text-files';

type Format = (source: RowSource, options: { escapeFormulas: boolean }) => AsyncIterable<string>;

export const FORMATS: Record<string, Format> = {
  table: textChunks,
  csv: csvChunks,
  json: jsonArrayChunks,
  jsonl: jsonLineChunks,
  html: htmlChunks,
};

interface QueryOptions {
  readonly db?: string;
  readonly format: string;
  readonly escapeFormulas: boolean;
}

export async function query(given: string, values: string[], options: QueryOptions): Promise<void> {
  const { db: target, format, escapeFormulas } = options;
  const statement = given === '-' ? await readText(given) : given;
  if (statement.trim() === '') throw new UsageError('The statement is empty.');
  await withDatabase({ db: target, mayCreate: /^\s*create\b/i.test(statement) }, (db) => {
    const source = db.select(statement, values.length > 0 ? values : undefined);
    return print(FORMATS[format](source, { escapeFormulas }));
  });
}
