/** The methods of a Row that change it. */
import { NotFoundError, StaleRowError, UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import type { Call } from '../execution/router';
import type { Transaction } from '../execution/transaction-level';
import { allOf, column, compare, isNull, matchesKey, queryOf, where } from '../query/nodes';
import { Bound } from '../query/state';
import type { Assignment, Condition, Lock, Query, Update } from '../query/state';
import { cohortsOf, plainObjects } from '../rows/build';
import { runQuery } from '../rows/fetch';
import { keyOfRow, stateOf } from '../rows/keys';
import { foundIn } from '../rows/layout';
import type { Found } from '../rows/layout';
import type { RowState } from '../rows/stored-row';
import type { TableDefinition } from '../schema/definitions';
import { identityOf, setOwn } from '../util/objects';
import { readByKey } from './read-back';
import { parseAssignments, withNextVersion } from './update';

function ownKey(state: RowState, method: string): { columns: readonly string[]; key: unknown[] } {
  const { context, layout } = state.cohort;
  const columns = context.definitions.primaryKey(layout.table, `A row's ${method}`);
  const key = keyOfRow(state, columns, method);
  if (!layout.writable)
    throw new UsageError(
      `This row may come from another table than "${layout.table}", so ${method} cannot trust its key.`,
    );
  return { columns, key };
}

/** The transaction in which a row got its version. After a rollback, someone else may reach the same number. */
const versionedIn = new WeakMap<RowState, Transaction>();

function wasRolledBack(transaction: Transaction | undefined): boolean {
  return (
    transaction !== undefined && (transaction.outcome === 'rolled back' || wasRolledBack(transaction.parent))
  );
}

function stale({ cohort }: RowState): StaleRowError {
  return new StaleRowError(
    `This row of "${cohort.layout.table}" was changed after it was read. Call refresh(), and try again.`,
  );
}

/** The row, unless someone else has changed its version. */
function unchangedRow(state: RowState, method: string): Query {
  const { context, layout } = state.cohort;
  const { columns, key } = ownKey(state, method);
  const { version } = context.definitions.table(layout.table);
  const row = where(queryOf(layout.table), matchesKey(columns, key));
  if (version === undefined) return row;
  if (wasRolledBack(versionedIn.get(state))) throw stale(state);
  const seen = keyOfRow(state, [version], method);
  return where(row, seen[0] === null ? isNull(column(version)) : matchesKey([version], seen));
}

function gone({ cohort }: RowState): NotFoundError {
  return new NotFoundError(`This row of "${cohort.layout.table}" is no longer there.`);
}

function readAgain(state: RowState, method: string, call: Call): Promise<Found> {
  const { columns, key } = ownKey(state, method);
  return readByKey(state.cohort.context, state.cohort.layout.table, matchesKey(columns, key), call);
}

/** After a write that matched nothing: the row is stale if it is still there. */
async function refuseIfStale(state: RowState, method: string, call: Call): Promise<void> {
  const { context, layout } = state.cohort;
  if (
    context.definitions.table(layout.table).version === undefined ||
    (await readAgain(state, method, call)).rows.length === 0
  )
    return;
  throw stale(state);
}

/** Shows what is stored now: in the properties that showed the table's columns, and in those of `changed`. */
function adopt(row: object, state: RowState, stored: Found, changed: readonly string[]): void {
  const { context, layout } = state.cohort;
  const { names } = context.session.setting;
  const shownAs = (state.shownAs ??= layout);
  const values = plainObjects(context, stored)[0];
  const storedNames = stored.layout.names;
  const nameOf = new Map(stored.layout.shown.map(({ own }, i) => [own, storedNames[i]]));
  const shownNames = shownAs.names;
  shownAs.shown.forEach(({ own }, i) => {
    if (nameOf.has(own)) setOwn(row, shownNames[i], values[nameOf.get(own) as string]);
  });
  const written = changed.map((name) => nameOf.get(names.keyOf(name)));
  for (const name of storedNames) {
    if (!shownNames.includes(name) && (written.includes(name) || Object.hasOwn(row, name)))
      setOwn(row, name, values[name]);
  }
  for (const name of state.prefetched?.keys() ?? []) {
    const { columns } = context.definitions.relationship(layout.table, name);
    const moved =
      identityOf(layout.key(state.cells, columns)) !== identityOf(stored.layout.key(stored.rows[0], columns));
    if (moved) state.prefetched?.delete(name);
  }
  [state.cohort] = cohortsOf(context, stored);
  [state.cells] = stored.rows;
}

/** The row's key as it is after an update that may have changed it. */
function keyAfter(state: RowState, set: readonly Assignment[]): Condition {
  const { columns, key } = ownKey(state, 'update');
  return allOf(
    columns.map((name, i) => {
      const value = set.find((item) => item.column === name)?.value;
      if (value && value.kind !== 'value')
        throw new UsageError(
          `Give the new "${name}" as a value: this engine cannot say what SQL made of it.`,
        );
      return value ? compare(column(name), '=', value) : matchesKey([name], [key[i]]);
    }),
  );
}

/** A value given for the version is the one that the caller saw, as in a form that comes back. */
function updateOf(state: RowState, given: readonly Assignment[], table: TableDefinition): Update {
  const rows = unchangedRow(state, 'update');
  const seen = given.find((item) => item.column === table.version && item.value instanceof Bound);
  const set = withNextVersion(
    given.filter((item) => item !== seen),
    table,
  );
  if (!seen) return { kind: 'update', rows, set };
  const version = column(seen.column);
  const same = (seen.value as Bound).value === null ? isNull(version) : compare(version, '=', seen.value);
  return { kind: 'update', rows: where(rows, same), set };
}

export async function updateRow(row: object, values: unknown): Promise<void> {
  const state = stateOf(row);
  const { context, layout } = state.cohort;
  const { session } = context;
  const table = context.definitions.table(layout.table);
  const given = parseAssignments(values, table);
  const statement = updateOf(state, given, table);
  const updateAndRead = async (call: Call, lock: Lock | undefined): Promise<Found | undefined> => {
    const again = { ...where(queryOf(table.name), keyAfter(state, given)), lock };
    const { affected } = (await session.run(statement, call)).result;
    return affected > 0 ? runQuery(context, again, call) : undefined;
  };
  await session.router.operation({ primary: true }, async (call) => {
    const learning = session.learn([table.name], call);
    if (learning) await learning;
    const { stored: traits } = session.setting.known.get(table.name);
    const transaction = call.pinned?.transaction;
    let stored: Found | undefined;
    if (traits?.updateReturns && !traits.changesAfterReturning) {
      const outcome = await session.run({ ...statement, returning: true }, call);
      stored = foundIn(session.setting, outcome, queryOf(table.name));
    } else if (transaction) {
      // After an update that changed nothing, only a locking read sees past the transaction's snapshot.
      stored = await updateAndRead(
        call,
        traits?.updateReturns ? undefined : { mode: 'update', wait: undefined },
      );
    } else {
      stored = await session.transactions.atomic(call, (inner) => updateAndRead(inner, undefined));
    }
    if (!stored?.rows.length) {
      await refuseIfStale(state, 'update', call);
      throw gone(state);
    }
    if (transaction && table.version !== undefined) versionedIn.set(state, transaction);
    adopt(
      row,
      state,
      stored,
      given.map((item) => item.column),
    );
  });
}

/** Gives whether the row was still there. */
export async function deleteRow(row: object): Promise<boolean> {
  const state = stateOf(row);
  const { session } = state.cohort.context;
  const rows = unchangedRow(state, 'delete');
  return session.router.operation(PLAIN_CALL, async (call) => {
    const { affected } = (await session.run({ kind: 'delete', rows }, call)).result;
    if (affected === 0) await refuseIfStale(state, 'delete', call);
    return affected > 0;
  });
}

export async function refreshRow(row: object): Promise<void> {
  const state = stateOf(row);
  const stored = await readAgain(state, 'refresh', PLAIN_CALL);
  if (stored.rows.length === 0) throw gone(state);
  state.prefetched = undefined;
  if (wasRolledBack(versionedIn.get(state))) versionedIn.delete(state);
  adopt(row, state, stored, []);
}
