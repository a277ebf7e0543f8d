/** Inserts rows, or updates those that are there already. */
import { UniqueViolationError, UsageError } from '../errors';
import type { Call } from '../execution/router';
import { allOf, column, compare, queryOf, where } from '../query/nodes';
import { Bound } from '../query/state';
import type { Expression, Insert } from '../query/state';
import type { Chain } from '../chain/chain';
import { isPlainObject, requireName, requireOptions } from '../util/checks';
import { forEachRow } from '../util/iterables';
import { identityOf, sameMembers } from '../util/objects';
import { Chunk } from './chunks';
import { allOrNothing, forgetPrefetched, insertStatement, recordFor } from './insert';
import { requireFlat, valueIn } from './records';
import type { NewRecord } from './records';
import { withNextVersion } from './update';

function nameList(given: unknown, what: string): string[] {
  return (Array.isArray(given) ? (given as unknown[]) : [given]).map((name) => requireName(name, what));
}

/** An engine that clashes on any key would insert duplicates in silence if `on` were no key. */
async function requireUniqueKey(
  { context: { session }, query }: Chain,
  on: readonly string[],
  call: Call,
): Promise<void> {
  const { engine, names, known } = session.setting;
  await session.learn([query.table], call);
  const table = known.get(query.table);
  if (!table.stored) return;
  const matches = (columns: readonly string[]): boolean =>
    sameMembers(
      columns.map((name) => names.folded(name)),
      on.map((name) => names.keyOf(name)),
    );
  if (matches(table.stored.primaryKey) || table.uniqueKeys?.some(matches)) return;
  const indexes = await session.lookUp(call, (lookup) =>
    engine.catalog.indexes(lookup, names.table(query.table)),
  );
  table.uniqueKeys = indexes.filter(({ unique }) => unique).map(({ columns }) => columns);
  if (!table.uniqueKeys.some(matches)) {
    throw new UsageError(
      `upsert needs a primary key or a unique index on exactly (${on.join(', ')}) of "${query.table}".`,
    );
  }
}

/** Settles by hand a row that clashed on another key too: the row with its own key may still be there. */
async function updateOrInsert(
  chain: Chain,
  record: NewRecord,
  { on, update }: NonNullable<Insert['onConflict']>,
  call: Call,
): Promise<void> {
  const { session, definitions } = chain.context;
  const { table } = chain.query;
  const key = on.map((name) => valueIn(record, name));
  if (
    key.every(
      (value): value is Expression =>
        value !== undefined && !(value instanceof Bound && value.value === null),
    )
  ) {
    const rows = where(queryOf(table), allOf(on.map((name, i) => compare(column(name), '=', key[i]))));
    const changes = update.map((name) => ({ column: name, value: valueIn(record, name) as Expression }));
    const set =
      changes.length > 0
        ? withNextVersion(changes, definitions.table(table))
        : [{ column: on[0], value: column(on[0]) }];
    if ((await session.run({ kind: 'update', rows, set }, call)).result.affected > 0) return;
  }
  await session.run(insertStatement(chain, record), call);
}

/** Loosely, as a collation might: an engine refuses to upsert one key twice in a statement. */
function keyIdentity(record: NewRecord, on: readonly string[]): string {
  const values = on.map((name) => {
    const given = valueIn(record, name);
    const value =
      given?.kind === 'key' ? given.value.value : given instanceof Bound ? given.value : undefined;
    return typeof value === 'object' ? identityOf(value) : String(value).toLowerCase();
  });
  return identityOf(values);
}

export async function upsert(chain: Chain, given: unknown, options: unknown): Promise<void> {
  const { context, query } = chain;
  const { session } = context;
  const parsed = requireOptions(options as Record<string, unknown>, ['on', 'update'], 'upsert');
  const on = nameList(parsed.on ?? [], 'A column in "on"');
  const wanted = parsed.update === undefined ? undefined : nameList(parsed.update, 'A column in "update"');
  if (on.length === 0) throw new UsageError("upsert needs the columns of a unique key: { on: ['isbn'] }.");
  if (chain.parent?.relationship.link)
    throw new UsageError('upsert cannot link rows. Upsert into the table, and then call link().');
  const isList =
    !isPlainObject(given) &&
    typeof given === 'object' &&
    given !== null &&
    (Symbol.iterator in given || Symbol.asyncIterator in given);
  const rows = Array.isArray(given)
    ? [...(given as unknown[])]
    : isList
      ? (given as Iterable<unknown>)
      : [given];
  const { version } = context.definitions.table(query.table);
  const { upsertsOnAnyKey, valuesPerInsert } = session.setting.engine.dialect;

  const send = async (chunk: Chunk, call: Call): Promise<void> => {
    const update = chunk.columns.filter((name) => (wanted ? wanted.includes(name) : !on.includes(name)));
    const onConflict = {
      on,
      update,
      version: update.length > 0 && !update.includes(version as string) ? version : undefined,
    };
    try {
      await session.run(chunk.statement(query.table, { onConflict, comment: query.comment }), call);
    } catch (error) {
      if (!upsertsOnAnyKey || !(error instanceof UniqueViolationError) || error.constraint) throw error;
      for (const record of chunk.records) await updateOrInsert(chain, record, onConflict, call);
    }
  };
  const work = async (call: Call): Promise<void> => {
    await requireUniqueKey(chain, on, { ...call, primary: true });
    let chunk = new Chunk(valuesPerInsert, false);
    const keys = new Set<string>();
    await forEachRow(rows, (row) => {
      const record = requireFlat(recordFor(chain, row), 'upsert');
      const key = keyIdentity(record, on);
      const full = keys.has(key) || !chunk.add(record) ? chunk : undefined;
      if (full) {
        keys.clear();
        (chunk = new Chunk(valuesPerInsert, false)).add(record);
      }
      keys.add(key);
      return full && send(full, call);
    });
    if (chunk.records.length > 0) await send(chunk, call);
  };
  forgetPrefetched(chain);
  await (Array.isArray(rows) && rows.length === 1
    ? session.router.operation(chain.call, work)
    : allOrNothing(chain, rows, work));
}
