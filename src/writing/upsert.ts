/** Inserts rows, or updates those that are there already. */
import type { Chain } from '../chain/chain';
import { scopeOf } from '../chain/view';
import { inSafeOrder, mayRead } from '../compile/assignment-order';
import { ChainsetError, UndefinedColumnError, UsageError } from '../errors';
import { text } from '../query/nodes';
import type { Assignment, Expression, UniqueKey } from '../query/state';
import { isHandWritten, readsTables } from '../query/traits';
import { isPlainObject } from '../util/checks';
import { forEachRow } from '../util/iterables';
import type { Rows } from '../util/iterables';
import { identityOf, ignore } from '../util/objects';
import { report } from './after-write';
import type { Change } from './after-write';
import { Chunk } from './chunks';
import { Intake, filledFor, whenTaken } from './intake';
import { doubtUniqueKeys, looseIdentity, requireUniqueKey } from './keys';
import { movesKey } from './locked-rows';
import { insertReturns } from './read-back';
import { isSql, requireFlat, valueIn } from './records';
import type { WriteRecord } from './records';
import { everyRow, objectsFor, pickByKeys, rowsInScope, storedIn } from './stored-rows';
import type { Stored } from './stored-rows';
import { isGuardFailure, upsertInSteps } from './upsert-in-steps';
import type { Upserting } from './upsert-in-steps';
import { assignmentsFor, parseUpsertOptions } from './upsert-options';
import type { UpsertOptions } from './upsert-options';
import {
  allOrNothing,
  asOperation,
  dialectOf,
  forgetPrefetched,
  hasHooks,
  knownOf,
  learn,
  primaryKeyOf,
  requireScopes,
  requireWritable,
  tableOf,
} from './write';

/** The fragments of the incoming rows that may name a column. */
function suspectsIn(chain: Chain, { records }: Chunk): Expression[] {
  const { names } = chain.context.session.setting;
  const fragments = new Set<Expression>();
  for (const { values } of records)
    for (const value of values) if (isSql(value)) fragments.add(value.expression);
  if (fragments.size === 0) return [];
  const columns = knownOf(chain).stored?.columns ?? [];
  return [...fragments].filter(
    (fragment) =>
      isHandWritten(fragment) &&
      columns.some(({ description }) => mayRead(names, fragment, description.name)),
  );
}

/** An engine that would put the column's default there is asked to compile the fragments with no table. */
async function refusingStoredColumns<T>(chain: Chain, chunk: Chunk, work: () => Promise<T>): Promise<T> {
  const suspects = suspectsIn(chain, chunk);
  try {
    if (suspects.length > 0 && dialectOf(chain).valuesSeeColumns) {
      const body = text(
        'select 1',
        ...suspects.flatMap((fragment, i) => [', ', fragment, ` as value${i}`]),
        ' limit 0',
      );
      await chain.context.session.run(
        { kind: 'handWritten', body, effect: 'read' },
        { ...chain.call, primary: true },
      );
    }
    return await work();
  } catch (error) {
    doubtUniqueKeys(chain, error);
    if (error instanceof UndefinedColumnError && suspects.length > 0)
      error.message +=
        " (A value in an upsert's row cannot read the stored row. Use update: ({ stored }) => ({ … }).)";
    throw error;
  }
}

function keysIn({ records }: Chunk, { columns }: UniqueKey): unknown[][] {
  return records.map((record) => columns.map((name) => valueIn(record, name)));
}

/** Whether the engine's own upsert does all that is asked. */
function takesOneStatement(chain: Chain, { key, set, where, wanted }: Upserting, chunk: Chunk): boolean {
  const table = tableOf(chain);
  const { engine, names } = chain.context.session.setting;
  if (table.afterWrite || scopeOf(chain.context.view, table, chain.query)) return false;
  if (engine.dialect.assignsInTurn && !inSafeOrder(names, set)) return false;
  if (dialectOf(chain).plainUpsertsOnly && (where || set.some(({ value }) => readsTables(value))))
    return false;
  if (!wanted || returnsAtOnce(chain, { key, set, where, wanted }, chunk)) return true;
  // The rows are read back by the keys that were given.
  const isPlain = (value: unknown): boolean => value !== undefined && value !== null && !isSql(value);
  return (
    key.predicate === undefined &&
    !movesKey(key, set) &&
    keysIn(chunk, key).every((values) => values.every(isPlain))
  );
}

function returnsAtOnce(chain: Chain, { set, where }: Upserting, { records }: Chunk): boolean {
  const trusted = insertReturns(chain) && !knownOf(chain).stored?.hasTriggers;
  return trusted && records.length === 1 && set.length > 0 && !where;
}

async function upsertAtOnce(chain: Chain, upserting: Upserting, chunk: Chunk): Promise<Change[]> {
  const { key, set, where, wanted } = upserting;
  const returning = (wanted && returnsAtOnce(chain, upserting, chunk)) || undefined;
  const onConflict = { columns: key.columns, predicate: key.predicate, set, where };
  const outcome = await chain.context.session.run(chunk.statement(chain, returning, onConflict), chain.call);
  if (!wanted || returning) return storedIn(chain, outcome).map((after) => ({ after }));
  // Past a snapshot, a row that was left is seen only by a read that locks.
  const lock = !dialectOf(chain).returnsChanged || undefined;
  const found = await pickByKeys(
    chain,
    { rows: everyRow(chain), lock },
    { ...key, form: 'stored' },
    keysIn(chunk, key),
  );
  return found.map(([after]) => ({ after }));
}

/** With `alone`, no transaction has been opened for the call. */
async function upsertChunk(
  chain: Chain,
  upserting: Upserting,
  chunk: Chunk,
  alone: boolean,
): Promise<Change[]> {
  const atomically = (work: (inner: Chain) => Promise<Change[]>): Promise<Change[]> =>
    alone ? allOrNothing(chain, work) : work(chain);
  const atOnce = (inner: Chain): Promise<Change[]> => upsertAtOnce(inner, upserting, chunk);
  const inSteps = (inner: Chain): Promise<Change[]> => upsertInSteps(inner, upserting, chunk.records);
  if (!takesOneStatement(chain, upserting, chunk)) return atomically(inSteps);
  try {
    return await (upserting.wanted && !returnsAtOnce(chain, upserting, chunk)
      ? atomically(atOnce)
      : atOnce(chain));
  } catch (error) {
    // The row clashed on another key too, and the one with its own key may still be there.
    if (chain.context.session.setting.engine.dialect.upsertsOnAnyKey && isGuardFailure(error))
      return atomically(inSteps);
    throw error;
  }
}

/** A row that a later one has updated is given as that has left it. */
function asTheyAreNow(chain: Chain, { columns }: UniqueKey, changes: readonly Change[]): Stored[] {
  const key = primaryKeyOf(chain) ?? columns;
  const rows = changes.map(({ before, after }) => {
    if (after ?? before) return (after ?? before) as Stored;
    throw new ChainsetError(
      `An upserted row of "${chain.query.table}" cannot be found again: a trigger has skipped it, or changed its key.`,
    );
  });
  const identify = (row: Stored): unknown => {
    const values = row.layout.key(row.cells, key);
    return values && !values.includes(null) ? identityOf(values) : row;
  };
  const latest = new Map(rows.map((row) => [identify(row), row]));
  return rows.map((row) => latest.get(identify(row)) as Stored);
}

async function upsertAll(
  chain: Chain,
  options: UpsertOptions,
  rows: Rows,
  take: (row: unknown, index: number) => WriteRecord | Promise<WriteRecord>,
  alone: boolean,
): Promise<Stored[]> {
  const { on, where, returning: wanted } = options;
  const setFor = assignmentsFor(chain, options, options.values && (await options.values()));
  const learning = learn(chain);
  if (learning) await learning;
  const key = await requireUniqueKey(chain, on, 'upsert');
  const identify = alone ? ignore : looseIdentity(chain, on);
  const { valuesPerInsert } = chain.context.session.setting.engine.dialect;
  const all: Change[] = [];
  const keys = new Set<unknown>();
  let open: { chunk: Chunk; set: readonly Assignment[] } | undefined;
  let count = 0;
  const send = async ({ chunk, set }: NonNullable<typeof open>): Promise<void> => {
    const changes = await refusingStoredColumns(chain, chunk, () =>
      upsertChunk(chain, { key, set, where, wanted }, chunk, alone),
    );
    if (wanted) all.push(...changes);
    if (changes.length === 0) return;
    await report(
      chain,
      changes.filter(({ after }) => after),
    );
  };
  const add = (record: WriteRecord): Promise<void> | undefined => {
    const set = setFor(requireFlat(record, 'upsert'));
    // An engine refuses to upsert one key twice in a statement.
    const identity = identify(on.map((name) => valueIn(record, name)));
    const fits = open?.set === set && !keys.has(identity) && open.chunk.add(record);
    const full = fits ? undefined : open;
    if (!fits) {
      keys.clear();
      open = { chunk: new Chunk(valuesPerInsert, false), set };
      open.chunk.add(record);
    }
    keys.add(identity);
    return full && send(full);
  };
  await forEachRow(rows, (row) => whenTaken(take(row, count++), add));
  if (open) await send(open);
  return wanted ? asTheyAreNow(chain, key, all) : [];
}

function isList(given: unknown): given is Rows {
  if (typeof given !== 'object' || given === null || isPlainObject(given)) return false;
  return Symbol.iterator in given || Symbol.asyncIterator in given;
}

export async function upsert(
  chain: Chain,
  given: unknown,
  options: unknown,
): Promise<object | object[] | undefined> {
  requireWritable(chain);
  const parsed = parseUpsertOptions(chain, options);
  if (chain.parent?.relationship.link)
    throw new UsageError('upsert cannot link rows. Upsert into the table, and then call link().');
  const table = tableOf(chain);
  const many = isList(given);
  const rows = Array.isArray(given) ? [...(given as unknown[])] : many ? given : [given];
  const filled = filledFor(chain);
  const intake = new Intake(chain, 'upsert');
  if (chain.context.definitions.hasRules) requireScopes(chain, rowsInScope(chain));
  const alone = Array.isArray(rows) && rows.length <= 1 && !hasHooks(table);
  const records = alone ? rows.map((row) => intake.takeAsItIs(row, filled)) : [];
  const work = (inner: Chain): Promise<Stored[]> =>
    upsertAll(
      inner,
      parsed,
      rows,
      (row, index) => records[index] ?? intake.take(row, filled, many ? index : undefined),
      alone,
    );
  forgetPrefetched(chain);
  const stored = await (alone ? asOperation(chain, work) : allOrNothing(chain, work, !Array.isArray(rows)));
  if (!parsed.returning) return undefined;
  const objects = objectsFor(chain, stored);
  return many ? objects : objects[0];
}
