/** Sends INSERTs, and gets the stored rows back in whatever way the engine allows. */
import type { Chain } from '../chain/chain';
import { keyColumnsBySql } from '../compile/writes';
import { returnsInserted } from '../engines/catalog';
import { decodeCell } from '../engines/connection';
import { ChainsetError, DatabaseError, UsageError } from '../errors';
import type { Outcome } from '../execution/session';
import { allOf, ascending, column, compare, text, where } from '../query/nodes';
import { Bound } from '../query/state';
import type { Expression, OnConflict, Query } from '../query/state';
import { Layout } from '../rows/layout';
import { chunksOf } from './chunks';
import type { Chunk } from './chunks';
import { defaultFor } from './defaults';
import { looseIdentity, rowKeyOf } from './keys';
import { ReadKey, expressionOf, isSql, valueIn, withValues } from './records';
import type { WriteRecord } from './records';
import { afterTriggers, everyRow, pickByKeys, storedIn } from './stored-rows';
import type { Stored } from './stored-rows';
import { allOrNothing, dialectOf, knownOf, learn, pastAborting, primaryKeyOf, tableOf } from './write';

/** The layouts of rows that show what was given, and not what is stored. */
export const layoutsAsGiven = new WeakSet<Layout>();

/** A row that cannot be found again is shown as it was given. */
function asGiven({ context, query }: Chain, { columns, values }: WriteRecord): Stored {
  const plain = [...columns.keys()].filter((i) => !isSql(values[i]));
  const layout = Layout.ofValues(
    context.session.setting,
    query.table,
    plain.map((i) => columns[i]),
  );
  layoutsAsGiven.add(layout);
  return {
    layout,
    cells: plain.map((i) => values[i]).map((value) => (value instanceof ReadKey ? value.key : value)),
  };
}

function read(chain: Chain, query: Query): Promise<Outcome> {
  return chain.context.session.run(query, { ...chain.call, primary: true });
}

/** Whether an INSERT gives its rows back. The table must be known. */
export function insertReturns(chain: Chain): boolean {
  return returnsInserted(knownOf(chain).stored, primaryKeyOf(chain));
}

function autoKeyOf(chain: Chain): string | undefined {
  const { stored, primaryKey } = knownOf(chain);
  return primaryKey && stored?.autoKey && chain.context.session.setting.names.inCode(stored.autoKey);
}

/** The record's key, if it has all of it as values. */
function keyIn(columns: readonly string[] | undefined, record: WriteRecord): unknown[] | undefined {
  const key = columns?.map((name) => valueIn(record, name) ?? undefined);
  return key?.every((value) => value !== undefined && !isSql(value)) ? key : undefined;
}

async function readOne(chain: Chain, record: WriteRecord, insertId: unknown): Promise<Stored> {
  const autoKey = insertId === undefined ? undefined : autoKeyOf(chain);
  const [columns, key] = autoKey
    ? [[autoKey], [new ReadKey(insertId)]]
    : [primaryKeyOf(chain), keyIn(primaryKeyOf(chain), record)];
  if (!columns || !key) return asGiven(chain, record);
  const found = allOf(columns.map((name, i) => compare(column(name), '=', expressionOf(key[i]))));
  const rows = await read(chain, where(everyRow(chain), found)).then(
    (outcome) => storedIn(chain, outcome),
    (error: unknown) => {
      // The row is stored by now, so a user who may not read it must not be told that the insert failed.
      if (error instanceof DatabaseError && dialectOf(chain).isDenied(error.code) && !insertReturns(chain))
        return undefined;
      throw error;
    },
  );
  if (!rows) return asGiven(chain, record);
  // Storing may have rounded the key, as a DATE does a moment.
  return rows.length === 1 ? rows[0] : (await readByKeys(chain, [record]))[0];
}

async function readByKeys(
  chain: Chain,
  records: readonly WriteRecord[],
  columns: readonly string[] | undefined = primaryKeyOf(chain),
): Promise<Stored[]> {
  if (!columns) return records.map((record) => asGiven(chain, record));
  const keys = records.map((record) => keyIn(columns, record) ?? columns.map(() => null));
  const found = await pickByKeys(chain, { rows: everyRow(chain) }, { columns, form: 'stored' }, keys);
  return records.map((record, i) => (found[i].length === 1 ? found[i][0] : asGiven(chain, record)));
}

/**
 * Gives each record the row that has its key. No engine promises the order of RETURNING, so that pairs only
 * the rows whose key the engine has made or respelled, and only if there is one for each record.
 */
export function pairedByKey(
  chain: Chain,
  columns: readonly string[] | undefined,
  records: readonly WriteRecord[],
  rows: readonly Stored[],
): (Stored | undefined)[] {
  if (
    !columns?.every((name) => records.some((record) => record.columns.includes(name))) ||
    records.length === 1
  )
    return records.map((_, i) => (rows.length === records.length ? rows[i] : undefined));
  const identify = looseIdentity(chain, columns);
  const byKey = new Map<unknown, Stored | undefined>();
  for (const row of rows) {
    const identity = identify(row.layout.key(row.cells, columns)?.map((part) => new ReadKey(part)) ?? []);
    byKey.set(identity, byKey.has(identity) ? undefined : row);
  }
  const left = new Set(rows);
  const paired = records.map((record) => {
    const row = byKey.get(identify(columns.map((name) => valueIn(record, name))));
    return row && left.delete(row) ? row : undefined;
  });
  const others = left.values();
  return rows.length === records.length ? paired.map((row) => row ?? others.next().value) : paired;
}

/** A key that SQL makes, as the default `(uuid())` does, is worked out first: nothing else could find the row. */
async function withKeysWorkedOut(
  chain: Chain,
  records: readonly WriteRecord[],
): Promise<readonly WriteRecord[]> {
  const wanted = records.map((record) => columnsToWorkOut(chain, record));
  const outputs = records.flatMap((record, i) =>
    wanted[i].map((name): Expression => {
      const value = valueIn(record, name);
      return isSql(value) ? value.expression : defaultFor(chain, record, name);
    }),
  );
  if (outputs.length === 0) return records;
  const body = text('select ', ...outputs.flatMap((value, i) => [i > 0 ? ', ' : '', value, ` as key${i}`]));
  const { result } = await chain.context.session.run(
    { kind: 'handWritten', body, effect: 'read' },
    { ...chain.call, primary: true },
  );
  const keys = result.rows[0].map((cell, i) => {
    const reader = result.columns[i];
    return new ReadKey(reader.kind === 'datetime' ? cell : decodeCell(reader, cell));
  });
  return records.map((record, i) => withValues(record, wanted[i], keys.splice(0, wanted[i].length)));
}

function columnsToWorkOut(chain: Chain, record: WriteRecord): string[] {
  if (insertReturns(chain)) return [];
  return keyColumnsBySql(knownOf(chain), primaryKeyOf(chain), (name) =>
    record.columns.includes(name) ? expressionOf(valueIn(record, name)) : undefined,
  );
}

function send(chain: Chain, chunk: Chunk, onConflict: OnConflict | undefined): Promise<Outcome> {
  return chain.context.session.run(chunk.statement(chain, true, onConflict), chain.call);
}

function withHintOnRights(chain: Chain, error: unknown): unknown {
  if (error instanceof DatabaseError && dialectOf(chain).isDenied(error.code) && insertReturns(chain))
    error.message +=
      ' (insert reads the row back, which takes the right to select it. insertMany needs none.)';
  return error;
}

/** A row that RETURNING did not show. */
function unreturned(chain: Chain, records: readonly WriteRecord[]): Promise<Stored[]> | undefined {
  return dialectOf(chain).triggersDivertRows ? readByKeys(chain, records) : undefined;
}

/** Sends the INSERT before anything else, so that it keeps its place among a transaction's statements. */
export async function insertOne(chain: Chain, record: WriteRecord, onConflict?: OnConflict): Promise<Stored> {
  const lacksKey = (): boolean => columnsToWorkOut(chain, record).length > 0;
  const withKey = async (): Promise<Stored> =>
    insertOne(chain, (await withKeysWorkedOut(chain, [record]))[0], onConflict);
  if (lacksKey()) return withKey();
  let outcome: Outcome;
  try {
    outcome = await send(chain, chunksOf(chain, [record])[0], onConflict);
  } catch (error) {
    if (error instanceof UsageError && lacksKey()) return withKey();
    throw withHintOnRights(chain, error);
  }
  if (outcome.result.columns.length === 0)
    return readOne(pastAborting(chain), record, outcome.result.insertId);
  const rows = storedIn(chain, outcome);
  if (rows.length > 0 && !knownOf(chain).stored?.changesAfterReturning) return rows[0];
  const [stored] =
    rows.length > 0
      ? await afterTriggers(chain, rows)
      : ((await unreturned(pastAborting(chain), [record])) ?? []);
  if (stored) return stored;
  throw new ChainsetError(
    `The row was not inserted into "${chain.query.table}": a trigger or a conflict clause has skipped it.`,
  );
}

async function insertEach(chain: Chain, chunk: Chunk, onConflict: OnConflict | undefined): Promise<Stored[]> {
  const stored: Stored[] = [];
  for (const record of chunk.records) stored.push(await insertOne(chain, record, onConflict));
  return stored;
}

const UNEVEN_KEYS = new Error('The generated keys did not follow each other.');

/** One INSERT of rows with no key takes a run of keys, unless a trigger gives them others. */
function insertWithAutoKeys(
  chain: Chain,
  chunk: Chunk,
  key: string,
  onConflict: OnConflict | undefined,
): Promise<Stored[]> {
  const step = dialectOf(chain).autoKeyStep as string;
  const attempt = async (inner: Chain): Promise<Stored[]> => {
    const first = new Bound(BigInt((await send(inner, chunk, onConflict)).result.insertId ?? 0));
    const [id, count] = [column(key), new Bound(chunk.records.length)];
    const inRun = text(
      id,
      ' >= ',
      first,
      ' and ',
      id,
      ' < ',
      first,
      ' + ',
      count,
      ` * ${step} and (`,
      id,
      ' - ',
      first,
      `) % ${step} = 0`,
    );
    const query = { ...where(everyRow(inner), { kind: 'holds', expression: inRun }), order: [ascending(id)] };
    const rows = storedIn(inner, await read(inner, query));
    if (rows.length !== chunk.records.length) throw UNEVEN_KEYS;
    return rows;
  };
  return allOrNothing(chain, attempt).catch((error: unknown) => {
    if (error === UNEVEN_KEYS) return insertEach(chain, chunk, onConflict);
    throw error;
  });
}

async function insertChunk(
  chain: Chain,
  chunk: Chunk,
  onConflict: OnConflict | undefined,
): Promise<(Stored | undefined)[]> {
  const { records } = chunk;
  if (insertReturns(chain)) {
    const outcome = await send(chain, chunk, onConflict).catch((error: unknown) => {
      throw withHintOnRights(chain, error);
    });
    const paired = pairedByKey(
      chain,
      primaryKeyOf(chain),
      records,
      await afterTriggers(chain, storedIn(chain, outcome)),
    );
    if (!paired.includes(undefined)) return paired;
    const others = (
      await unreturned(
        chain,
        records.filter((_, i) => !paired[i]),
      )
    )?.values();
    return paired.map((row) => row ?? others?.next().value);
  }
  const autoKey = autoKeyOf(chain);
  // A zero asks for a generated key too.
  const given = autoKey ? records.map((record) => valueIn(record, autoKey) ?? null) : [];
  if (
    autoKey &&
    records.length > 2 &&
    given.every((value) => value === null) &&
    !knownOf(chain).stored?.hasTriggers
  )
    return insertWithAutoKeys(chain, chunk, autoKey, onConflict);
  if (records.length === 1 || given.some((value) => isSql(value) || Number(value) === 0))
    return insertEach(chain, chunk, onConflict);
  await send(chain, chunk, onConflict);
  return readByKeys(chain, records);
}

/**
 * Inserts up to a batch of records inside a transaction, and gives the row of each, unless it was skipped.
 * Rows with no primary key that would be shown as they were given are found by `otherKey`.
 */
export async function insertAndRead(
  chain: Chain,
  records: readonly WriteRecord[],
  onConflict?: OnConflict,
  otherKey?: readonly string[],
): Promise<(Stored | undefined)[]> {
  const learning = learn(chain);
  if (learning) await learning;
  const keyed = insertReturns(chain) ? records : await withKeysWorkedOut(chain, records);
  const stored: (Stored | undefined)[] = [];
  for (const chunk of chunksOf(chain, keyed)) stored.push(...(await insertChunk(chain, chunk, onConflict)));
  if (insertReturns(chain) || primaryKeyOf(chain)) return stored;
  return readByKeys(chain, records, otherKey ?? (tableOf(chain).afterWrite && (await rowKeyOf(chain))));
}
