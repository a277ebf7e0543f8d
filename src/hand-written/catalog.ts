/** The catalog, in the names that code uses. */
import type { Lookup } from '../engines/catalog';
import type { Session } from '../execution/session';
import type { Context } from '../chain/chain';
import type { Names } from '../compile/names';
import type { ForeignKeyDescription, TableDescription } from '../types/results';
import { requireName } from '../util/checks';

const ON_PRIMARY = { primary: true };

export function foreignKeysInCode(
  names: Names,
  keys: readonly ForeignKeyDescription[],
): ForeignKeyDescription[] {
  // SQLite does not know the columns of a parent that is not there.
  const inCode = (list: readonly string[]): string[] => list.map((item) => item && names.inCode(item));
  return keys.map(({ columns, table, references }) => ({
    columns: inCode(columns),
    table: inCode(table.split('.')).join('.'),
    references: inCode(references),
  }));
}

export async function describeTable(
  { setting: { engine, names } }: Session,
  lookup: Lookup,
  table: string,
): Promise<TableDescription | undefined> {
  const name = names.table(table);
  const stored = await engine.catalog.table(lookup, name);
  if (!stored) return undefined;
  const [foreignKeys, indexes] = await Promise.all([
    engine.schemas.foreignKeys(lookup, name),
    engine.catalog.indexes(lookup, name),
  ]);
  const inCode = (list: readonly string[]): string[] => list.map((item) => names.inCode(item));
  const columns = stored.columns.map(({ description }) => ({
    ...description,
    name: names.inCode(description.name),
  }));
  const positionOf = ({ columns: [first] }: { columns: string[] }): number =>
    columns.findIndex((column) => column.name === first);
  return {
    columns,
    primaryKey: inCode(stored.primaryKey),
    foreignKeys: foreignKeysInCode(names, foreignKeys).sort((a, b) => positionOf(a) - positionOf(b)),
    indexes: indexes.map((index) => ({ ...index, columns: inCode(index.columns) })),
  };
}

export async function tables({ session }: Context): Promise<string[]> {
  const { engine, names } = session.setting;
  const listed = await session.lookUp(ON_PRIMARY, (lookup) => engine.schemas.tables(lookup));
  return listed.map(({ name }) => names.inCode(name)).sort();
}

export function describe({ session }: Context, table: unknown): Promise<TableDescription | undefined> {
  const name = requireName(table, 'A table name');
  return session.lookUp(ON_PRIMARY, (lookup) => describeTable(session, lookup, name));
}
