/** `db.discover`. */
import type { Context } from '../chain/chain';
import { UsageError } from '../errors';
import { declareChildren, declareLinked } from '../schema/declare';
import type { Definitions } from '../schema/definitions';
import { inferSchema } from '../schema/infer-schema';
import type { InferredKey, SurveyedTable } from '../schema/infer-relationships';
import { isReserved } from '../schema/reserved-names';
import { kindOf, requireName, requireOptions } from '../util/checks';
import { sameMembers } from '../util/objects';
import { survey } from './survey';

function requireSchemas(given: unknown): string[] | undefined {
  if (given === undefined) return undefined;
  if (Array.isArray(given) && given.length > 0)
    return given.map((name) => requireName(name, "A schema's name"));
  const found = Array.isArray(given) ? 'an empty one' : kindOf(given);
  throw new UsageError(`schemas is an array of names, such as ['public', 'auth'], not ${found}.`);
}

/**
 * Without the tables that the schema has under another spelling, with rules or encrypted columns. A definition
 * under the catalog's spelling would be a way round those.
 */
function withoutRespelled(
  definitions: Definitions,
  tables: ReadonlyMap<string, SurveyedTable>,
): Map<string, SurveyedTable> {
  const folded = (name: string): string => name.replace(/^.*\.|_/g, '').toLowerCase();
  const isRespelled = (name: string): boolean => {
    try {
      definitions.requireNotMisspelled(name);
      return false;
    } catch {
      // Where the defined name is a table of its own, this is another one.
      return ![...tables.keys()].some(
        (other) => other !== name && folded(other) === folded(name) && definitions.table(other).declared,
      );
    }
  };
  const respelled = new Set([...tables.keys()].filter(isRespelled));
  const kept = <Key extends { table: string }>(keys: readonly Key[]): Key[] =>
    keys.filter(({ table }) => !respelled.has(table));
  return new Map(
    [...tables]
      .filter(([name]) => !respelled.has(name))
      .map(([name, table]) => [
        name,
        { ...table, foreignKeys: kept(table.foreignKeys), partitionKeys: kept(table.partitionKeys) },
      ]),
  );
}

const parentOf = (key: InferredKey): { table: string; columns: readonly string[] } => ({
  table: key.parent,
  columns: key.parentColumns,
});

export async function discover(context: Context, given?: unknown): Promise<void> {
  const { session, definitions } = context;
  const options = requireOptions(given as { schemas?: unknown }, ['schemas'], 'discover');
  const found = await survey(context, { schemas: requireSchemas(options.schemas) });
  const tables = withoutRespelled(definitions, found.tables);
  for (const [table, { primaryKey }] of tables) {
    if (primaryKey.length > 0 && !definitions.table(table).primaryKey)
      definitions.change(table, { primaryKey });
  }
  const waysFrom = (table: string): ReturnType<Definitions['relationship']>[] => [
    ...definitions.table(table).relationships.values(),
  ];
  const { keys, links } = inferSchema(tables, {
    camelCase: session.setting.names.inCode('a_b') === 'aB',
    isTaken: (table, name) => definitions.table(table).relationships.has(name) || isReserved(name),
    hasKey: ({ parent, child, childColumns }) =>
      waysFrom(parent).some(
        ({ to, toColumns, role }) => role === 'child' && to === child && sameMembers(toColumns, childColumns),
      ),
    hasLink: (keys) =>
      keys.some(({ parent, child }) => waysFrom(parent).some(({ link }) => link?.table === child)),
  });
  for (const key of keys) {
    const child = { table: key.child, columns: key.childColumns };
    for (const back of key.alias ? [key.back, key.alias] : [key.back])
      declareChildren(definitions, parentOf(key), child, [key.forward, back], !key.unique);
  }
  for (const { near, far, forward, back } of links) {
    const through = [near, far].map(({ child, childColumns }) =>
      childColumns.map((name) => `${child}.${name}`),
    );
    declareLinked(definitions, parentOf(near), through, parentOf(far), [forward, back]);
  }
}
