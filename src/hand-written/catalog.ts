/** The catalog, in the names that code uses. */
import type { Lookup } from '../engines/catalog';
import type { Session } from '../execution/session';
import type { Context } from '../chain/chain';
import { declareChildren } from '../schema/declare';
import { inferRelationships } from '../schema/infer-relationships';
import { isReserved } from '../schema/reserved-names';
import type { TableDescription } from '../types/results';
import { requireName } from '../util/checks';
import { sameMembers } from '../util/objects';

const ON_PRIMARY = { primary: true };

async function listTables({ setting: { engine, names } }: Session, lookup: Lookup): Promise<string[]> {
  return (await engine.catalog.tables(lookup)).map((name) => names.inCode(name)).sort();
}

async function describeTable(
  { setting: { engine, names } }: Session,
  lookup: Lookup,
  table: string,
): Promise<TableDescription | undefined> {
  const { catalog } = engine;
  const name = names.table(table);
  const stored = await catalog.table(lookup, name);
  if (!stored) return undefined;
  const inCode = (list: readonly string[]): string[] => list.map((item) => names.inCode(item));
  const foreignKeys = (await catalog.foreignKeys(lookup, name)).map(
    ({ columns, table: parent, references }) => ({
      columns: inCode(columns),
      table: inCode(parent.split('.')).join('.'),
      references: inCode(references),
    }),
  );
  const columns = stored.columns.map(({ description }) => ({
    ...description,
    name: names.inCode(description.name),
  }));
  const positionOf = ({ columns: [first] }: { columns: string[] }): number =>
    columns.findIndex((column) => column.name === first);
  return {
    columns,
    primaryKey: inCode(stored.primaryKey),
    foreignKeys: foreignKeys.sort((a, b) => positionOf(a) - positionOf(b)),
    indexes: (await catalog.indexes(lookup, name)).map((index) => ({
      ...index,
      columns: inCode(index.columns),
    })),
  };
}

export function tables({ session }: Context): Promise<string[]> {
  return session.lookUp(ON_PRIMARY, (lookup) => listTables(session, lookup));
}

export function describe({ session }: Context, table: unknown): Promise<TableDescription | undefined> {
  const name = requireName(table, 'A table name');
  return session.lookUp(ON_PRIMARY, (lookup) => describeTable(session, lookup, name));
}

export async function discover({ session, definitions }: Context): Promise<void> {
  const described = await session.lookUp(ON_PRIMARY, async (lookup) => {
    const found = new Map<string, TableDescription>();
    for (const table of await listTables(session, lookup)) {
      const description = await describeTable(session, lookup, table);
      if (description) found.set(table, description);
    }
    return found;
  });
  const undefinedKeys = new Map<string, TableDescription>();
  for (const [table, description] of described) {
    const { primaryKey } = description;
    if (primaryKey.length > 0 && !definitions.table(table).primaryKey)
      definitions.change(table, { primaryKey });
    const foreignKeys = description.foreignKeys.filter(
      ({ columns, table: parent }) =>
        ![...definitions.table(parent).relationships.values()].some(
          ({ to, toColumns, role }) => role === 'child' && to === table && sameMembers(toColumns, columns),
        ),
    );
    undefinedKeys.set(table, { ...description, foreignKeys });
  }
  const taken = (table: string, name: string): boolean =>
    definitions.table(table).relationships.has(name) || isReserved(name);
  for (const found of inferRelationships(
    undefinedKeys,
    taken,
    session.setting.names.inCode('a_b') === 'aB',
  )) {
    const parent = { table: found.parent, columns: found.parentColumns };
    declareChildren(
      definitions,
      parent,
      { table: found.child, columns: found.childColumns },
      [found.forward, found.back],
      !found.unique,
    );
  }
}
