/** The commands `tables` and `describe`. */
import { printable } from '../format/terminal';
import { tableDrawer } from '../format/text';
import { NotFoundError } from '../index';
import type { TableDescription } from '../index';
import { accessTo } from './access';
import { withDatabase } from './database';
import { print } from './output';

interface CatalogOptions {
  readonly db?: string;
  readonly schema?: readonly string[];
  readonly format: string;
}

const asJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
const asLines = (lines: readonly string[]): string => lines.map((line) => `${printable(line)}\n`).join('');
const yesOrNo = (flag: boolean): string => (flag ? 'yes' : 'no');
const listed = (columns: readonly string[]): string => `(${columns.join(', ')})`;

function asText({ columns, primaryKey, foreignKeys, indexes }: TableDescription): string {
  const table = tableDrawer()({
    names: ['column', 'type', 'nullable', 'default', 'generated'],
    rows: columns.map((it) => [
      it.name,
      it.type,
      yesOrNo(it.nullable),
      it.default ?? '',
      yesOrNo(it.generated),
    ]),
  });
  const keys = [
    ...(primaryKey.length > 0 ? [`primary key ${listed(primaryKey)}`] : []),
    ...foreignKeys.map(
      (key) => `foreign key ${listed(key.columns)} references ${key.table} ${listed(key.references)}`,
    ),
    ...indexes.map(
      (index) => `${index.unique ? 'unique index' : 'index'} ${index.name} ${listed(index.columns)}`,
    ),
  ];
  return keys.length > 0 ? `${table}\n${asLines(keys)}` : table;
}

export async function listTables(options: CatalogOptions): Promise<void> {
  const names = await withDatabase(options, (db) => accessTo(db).tables(options.schema));
  await print(options.format === 'json' ? asJson(names) : asLines(names));
}

export async function describeTable(table: string, options: CatalogOptions): Promise<void> {
  const description = await withDatabase(options, (db) => db.describe(table));
  if (!description) throw new NotFoundError(`There is no table "${table}". "chainset tables" lists them.`);
  await print(options.format === 'json' ? asJson(description) : asText(description));
}
