/** What tells the rows of a table apart. */
import type { Chain } from '../chain/chain';
import type { KnownTable } from '../compile/known-tables';
import { encoderFor } from '../compile/write-values';
import { DatabaseError, UsageError } from '../errors';
import type { UniqueKey } from '../query/state';
import { identityOf, sameMembers } from '../util/objects';
import { ReadKey, Sql } from './records';
import { dialectOf, knownOf, primaryKeyOf } from './write';

const uniqueKeys = new WeakMap<KnownTable, { schemaChanges: number; keys: readonly UniqueKey[] }>();

async function lookUpKeys(chain: Chain): Promise<readonly UniqueKey[]> {
  const { session } = chain.context;
  const { engine, names } = session.setting;
  const table = names.table(chain.query.table);
  const schemaChanges = session.changes.schema;
  const [indexes, partial] = await session.lookUp({ ...chain.call, primary: true }, async (lookup) => [
    await engine.catalog.indexes(lookup, table),
    await dialectOf(chain).partialKeys(lookup, table),
  ]);
  const whole = indexes.filter(({ unique }) => unique).map(({ name, columns }) => ({ columns, index: name }));
  const keys = [...whole, ...partial].map((key) => ({
    ...key,
    columns: key.columns.map((name) => names.inCode(name)),
  }));
  uniqueKeys.set(knownOf(chain), { schemaChanges, keys });
  return keys;
}

/** An error of no particular kind may come from an index that another process has changed. */
export function doubtUniqueKeys(chain: Chain, error: unknown): void {
  if (error instanceof DatabaseError && error.constructor === DatabaseError)
    uniqueKeys.delete(knownOf(chain));
}

/** The unique keys that pass a test: the primary key if it does, else whole indexes before partial ones. */
async function keysThat(
  chain: Chain,
  passes: (key: UniqueKey) => boolean,
  trustNone: boolean,
): Promise<UniqueKey[]> {
  const known = knownOf(chain);
  if (!known.stored) return [];
  const primary = known.primaryKey && { columns: known.primaryKey };
  if (primary && passes(primary)) return [primary];
  const kept = uniqueKeys.get(known);
  const found =
    kept?.schemaChanges === chain.context.session.changes.schema ? kept.keys.filter(passes) : undefined;
  return found && (trustNone || found.length > 0) ? found : (await lookUpKeys(chain)).filter(passes);
}

function spelledAlike({ context }: Chain, names: readonly string[]): string[] {
  return names.map((name) => context.session.setting.names.keyOf(name));
}

/** An engine that clashes on any key would insert duplicates in silence if `on` were no key. The table must be known. */
export async function requireUniqueKey(
  chain: Chain,
  on: readonly string[],
  method: string,
): Promise<UniqueKey> {
  if (!knownOf(chain).stored) return { columns: on };
  const wanted = spelledAlike(chain, on);
  const keys = await keysThat(
    chain,
    ({ columns }) => sameMembers(spelledAlike(chain, columns), wanted),
    false,
  );
  const described = `(${on.join(', ')}) of "${chain.query.table}"`;
  if (keys.length === 0)
    throw new UsageError(`${method} needs a primary key or a unique index on exactly ${described}.`);
  const { predicate, index } = keys[0];
  if (predicate === undefined || keys.every((key) => key.predicate === predicate))
    return { columns: on, predicate, index };
  throw new UsageError(
    `${method} cannot choose between the partial indexes on ${described}. Use db.execute.`,
  );
}

/** The key of all rows that has exactly these columns, if there is one. */
export async function wholeUniqueKey(chain: Chain, names: readonly string[]): Promise<UniqueKey | undefined> {
  const wanted = spelledAlike(chain, names);
  const fits = ({ columns, predicate }: UniqueKey): boolean =>
    predicate === undefined && sameMembers(spelledAlike(chain, columns), wanted);
  return (await keysThat(chain, fits, true))[0];
}

/** Whether some unique key has no other columns than these. */
export async function holdUniqueKey(chain: Chain, names: readonly string[]): Promise<boolean> {
  const given = spelledAlike(chain, names);
  const isCovered = ({ columns }: UniqueKey): boolean =>
    spelledAlike(chain, columns).every((name) => given.includes(name));
  return (await keysThat(chain, isCovered, true)).length > 0;
}

/** Columns by which each row can be found again: the primary key, or a unique key with no NULL in it. */
export async function rowKeyOf(chain: Chain): Promise<readonly string[] | undefined> {
  const known = knownOf(chain);
  const isWhole = ({ columns, predicate }: UniqueKey): boolean =>
    predicate === undefined && columns.every((name) => known.column(name)?.description.nullable === false);
  return primaryKeyOf(chain) ?? (await keysThat(chain, isWhole, true))[0]?.columns;
}

function looseText(text: string): string {
  const plain = /[\u0080-\uffff]/.test(text) ? text.normalize('NFKD').replace(/\p{M}/gu, '') : text;
  return plain.toUpperCase().trimEnd();
}

/**
 * Gives what is equal for two keys that the engine may take for one: by their stored form, and as loosely as
 * a collation might. Keys that differ may be equal in it too. The table must be known.
 */
export function looseIdentity(
  chain: Chain,
  columns: readonly string[],
): (key: readonly unknown[]) => unknown {
  const { setting } = chain.context.session;
  const parts = columns.map((name) => {
    const encode = encoderFor(setting, chain.query.table, name);
    const { kind, scale } = knownOf(chain).column(name)?.type ?? {};
    const numeric = kind === 'integer' || kind === 'decimal' || kind === 'float';
    return (given: unknown): unknown => {
      if (given === undefined || (given instanceof Sql && !(given instanceof ReadKey))) return 'sql';
      const value = given instanceof ReadKey ? given.key : encode(given);
      if (typeof value === 'object') return identityOf(value);
      const number = numeric ? Number(value) : NaN;
      if (
        Number.isNaN(number) ||
        (kind === 'integer' && !Number.isSafeInteger(number) && /^-?\d+$/.test(String(value)))
      )
        return looseText(String(value));
      return scale === undefined ? number : number.toFixed(Math.min(Math.max(scale, 0), 100));
    };
  });
  return parts.length === 1
    ? (key) => parts[0](key[0])
    : (key) => identityOf(parts.map((part, i) => part(key[i])));
}
