/** The methods of a Row that change it. They find it by its key and the tenant alone. */
import { chainOf } from '../chain/chain';
import type { Chain } from '../chain/chain';
import { liftedForOwnRow } from '../chain/view';
import { NotFoundError, StaleRowError, UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import type { Transaction } from '../execution/transaction-level';
import { allOf, column, compare, isNull, matchesKey, queryOf, where } from '../query/nodes';
import type { Condition, Query, Update } from '../query/state';
import { cohortsOf, plainObjects } from '../rows/build';
import { runQuery } from '../rows/fetch';
import { keyOfRow, stateOf } from '../rows/keys';
import type { RowState } from '../rows/stored-row';
import { identityOf, setOwn } from '../util/objects';
import { change } from './changing';
import type { Changing } from './changing';
import { Intake } from './intake';
import { Sql, Unchanged, expressionOf, valueIn, without } from './records';
import type { WriteRecord } from './records';
import { assignmentsOf, withStamps } from './stamps';
import { everyRow, keyOf, storedIn } from './stored-rows';
import type { Stored } from './stored-rows';
import { deletionOf, flagsIn, requireColumns, restorationOf } from './update';
import { lossyColumns, settled, unchangedIn, withoutGenerated } from './write-back';
import { allOrNothing, asOperation, dialectOf, learn, requireWritable, tableOf } from './write';

/** The chain that selects the row. */
export function chainOfRow(state: RowState, method: string): Chain {
  const { context, layout } = state.cohort;
  const columns = context.definitions.primaryKey(layout.table, `A row's ${method}`);
  const key = keyOfRow(state, columns, method);
  if (!layout.writable)
    throw new UsageError(
      `This row may come from another table than "${layout.table}", so ${method} cannot trust its key.`,
    );
  const lifted = liftedForOwnRow(context.definitions.table(layout.table), layout);
  const query = where(
    lifted ? { ...queryOf(layout.table), lifted } : queryOf(layout.table),
    matchesKey(columns, key),
  );
  return chainOf(context, query, PLAIN_CALL);
}

/** The transaction in which a row got its version. After a rollback, someone else may reach the same number. */
const versionedIn = new WeakMap<RowState, Transaction>();

function wasRolledBack(transaction: Transaction | undefined): boolean {
  return (
    transaction !== undefined && (transaction.outcome === 'rolled back' || wasRolledBack(transaction.parent))
  );
}

function stale({ query }: Chain): StaleRowError {
  return new StaleRowError(
    `This row of "${query.table}" was changed after it was read. Call refresh(), and try again.`,
  );
}

export function gone({ query }: Chain): NotFoundError {
  return new NotFoundError(`This row of "${query.table}" is no longer there.`);
}

/** The row, unless someone else has changed its version. */
function unchangedRow(chain: Chain, state: RowState, method: string): Query {
  const { version } = tableOf(chain);
  if (version === undefined) return chain.query;
  if (wasRolledBack(versionedIn.get(state))) throw stale(chain);
  const seen = keyOfRow(state, [version], method);
  return where(chain.query, seen[0] === null ? isNull(column(version)) : matchesKey([version], seen));
}

async function readRow({ context, query, call }: Chain): Promise<Stored | undefined> {
  const { layout, rows } = await runQuery(context, query, { ...call, primary: true });
  return rows[0] && { layout, cells: rows[0] };
}

/** Shows what is stored now: in the properties that showed the table's columns, and in those of `changed`. */
function adopt(row: object, state: RowState, stored: Stored, changed: readonly string[]): void {
  const { context, layout } = state.cohort;
  const { names } = context.session.setting;
  const shownAs = (state.shownAs ??= layout);
  const whole = stored.layout.withHidden;
  const values = plainObjects(context, { layout: whole, rows: [stored.cells] })[0];
  const wholeNames = whole.names;
  const nameOf = new Map(whole.shown.map(({ own }, i) => [own, wholeNames[i]]));
  const shownNames = shownAs.names;
  shownAs.shown.forEach(({ own }, i) => {
    if (nameOf.has(own)) setOwn(row, shownNames[i], values[nameOf.get(own) as string]);
  });
  const written = changed.map((name) => nameOf.get(names.keyOf(name)));
  for (const name of stored.layout.names) {
    if (!shownNames.includes(name) && (written.includes(name) || Object.hasOwn(row, name)))
      setOwn(row, name, values[name]);
  }
  for (const name of state.prefetched?.keys() ?? []) {
    const { columns } = context.definitions.relationship(layout.table, name);
    const moved =
      identityOf(layout.key(state.cells, columns)) !== identityOf(stored.layout.key(stored.cells, columns));
    if (moved) state.prefetched?.delete(name);
  }
  [state.cohort] = cohortsOf(context, { layout: stored.layout, rows: [stored.cells] });
  state.cells = stored.cells;
}

/** The row's key as it is after an update, unless SQL gives it a new one. */
function keyAfter(chain: Chain, state: RowState, { set }: Update): Condition | undefined {
  const columns = tableOf(chain).primaryKey as readonly string[];
  const tests = columns.map((name) => {
    const value = set.find((item) => item.column === name)?.value;
    if (!value || value.kind === 'cell') return matchesKey([name], keyOfRow(state, [name], 'update'));
    return value.kind === 'value' ? compare(column(name), '=', value) : undefined;
  });
  return tests.every((test) => test !== undefined) ? allOf(tests) : undefined;
}

/** Gives the row as the update has left it, or nothing if it matched none. */
async function updateAndRead(
  chain: Chain,
  state: RowState,
  statement: Update,
  action: Changing['action'],
): Promise<Stored | undefined> {
  const key =
    !dialectOf(chain).returnsChanged && !tableOf(chain).afterWrite && keyAfter(chain, state, statement);
  if (!key) return (await change(chain, { statement, action, returning: 'after', few: true })).rows[0];
  // After an update that changed nothing, only a locking read sees past the transaction's snapshot.
  const lock = chain.call.pinned?.transaction && ({ mode: 'update', wait: undefined } as const);
  const again = { ...where(everyRow(chain), key), lock };
  const [written, found] = await chain.context.session.writeAndRead(statement, again, chain.call);
  return written.result.affected > 0 ? storedIn(chain, found)[0] : undefined;
}

/** Gives whether the row was updated. */
async function updateInPlace(
  chain: Chain,
  row: object,
  statement: Update,
  action: Changing['action'],
  changed: readonly string[],
): Promise<boolean> {
  const state = stateOf(row);
  const stored = await updateAndRead(chain, state, statement, action);
  if (!stored) return false;
  const transaction = chain.call.pinned?.transaction;
  if (transaction && tableOf(chain).version !== undefined) versionedIn.set(state, transaction);
  adopt(row, state, stored, changed);
  return true;
}

/** A value given for the version is the one that the caller saw, as in a form that comes back. */
function updateOf(chain: Chain, rows: Query, record: WriteRecord): Update {
  const table = tableOf(chain);
  const { version } = table;
  const given = version === undefined ? undefined : valueIn(record, version);
  const isSeen = given instanceof Unchanged || (given !== undefined && !(given instanceof Sql));
  const set = withStamps(table, assignmentsOf(isSeen ? without(record, [version]) : record));
  if (!isSeen || given instanceof Unchanged) return { kind: 'update', rows, set };
  const own = column(version as string);
  return {
    kind: 'update',
    rows: where(rows, given === null ? isNull(own) : compare(own, '=', expressionOf(given))),
    set,
  };
}

export function updateRow(row: object, values: unknown): Promise<void> {
  const state = stateOf(row);
  const own = chainOfRow(state, 'update');
  requireWritable(own);
  const rows = unchangedRow(own, state, 'update');
  const intake = new Intake(own, 'update', unchangedIn(own, state));
  const write = async (chain: Chain, record: WriteRecord, given: readonly string[]): Promise<void> => {
    const statement = updateOf(chain, rows, record);
    const writes = statement.set.length > 0;
    if (writes && (await updateInPlace(chain, row, statement, 'update', given))) return;
    const stored = !writes || tableOf(chain).version !== undefined ? await readRow(chain) : undefined;
    if (!stored || writes) throw stored ? stale(chain) : gone(chain);
    adopt(row, state, stored, []);
  };
  return asOperation(own, async (chain) => {
    const taken = intake.take(values);
    const given = requireColumns('then' in taken ? await taken : taken);
    if (!given.values.some((value) => value instanceof Unchanged)) return write(chain, given, given.columns);
    const learning = learn(chain);
    if (learning) await learning;
    const record = withoutGenerated(chain, given);
    const lossy = lossyColumns(chain, record);
    if (lossy.length === 0) return write(chain, record, given.columns);
    return allOrNothing(chain, async (inner) => {
      const locked = await inner.context.session.run(
        { kind: 'pick', rows: own.query, lock: true },
        inner.call,
      );
      await write(inner, settled(record, lossy, inner, storedIn(inner, locked)[0]), given.columns);
    });
  });
}

function isDeleted(chain: Chain, stored: Stored): boolean {
  return keyOf(stored, [tableOf(chain).softDelete as string])[0] !== null;
}

/** Gives whether there was a row to delete. */
export function deleteRow(row: object, options?: unknown): Promise<boolean> {
  const { force } = flagsIn(options, ['force'], 'delete');
  const state = stateOf(row);
  const own = chainOfRow(state, 'delete');
  requireWritable(own);
  const table = tableOf(own);
  const statement = deletionOf(table, unchangedRow(own, state, 'delete'), force);
  return asOperation(own, async (chain) => {
    const deleted =
      statement.kind === 'update'
        ? await updateInPlace(chain, row, statement, 'delete', [])
        : (await change(chain, { statement, action: 'delete', few: true })).count > 0;
    const stored = deleted || table.version === undefined ? undefined : await readRow(chain);
    if (stored && !(statement.kind === 'update' && isDeleted(chain, stored))) throw stale(chain);
    return deleted;
  });
}

export function restoreRow(row: object): Promise<void> {
  const state = stateOf(row);
  const own = chainOfRow(state, 'restore');
  requireWritable(own);
  const statement = restorationOf(tableOf(own), unchangedRow(own, state, 'restore'));
  return asOperation(own, async (chain) => {
    if (await updateInPlace(chain, row, statement, 'restore', [])) return;
    const stored = await readRow(chain);
    if (!stored || isDeleted(chain, stored)) throw stored ? stale(chain) : gone(chain);
    adopt(row, state, stored, []);
  });
}

export async function refreshRow(row: object): Promise<void> {
  const state = stateOf(row);
  const chain = chainOfRow(state, 'refresh');
  const stored = await readRow(chain);
  if (!stored) throw gone(chain);
  state.prefetched = undefined;
  if (wasRolledBack(versionedIn.get(state))) versionedIn.delete(state);
  adopt(row, state, stored, []);
}
