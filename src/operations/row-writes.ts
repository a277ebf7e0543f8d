/** The methods of a Row that change it, or its links. */
import { NotFoundError, StaleRowError, UniqueViolationError, UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import type { Call } from '../execution/router';
import { allOf, column, compare, isNull, matchesKey, queryOf, where } from '../query/nodes';
import type { Assignment, Condition, Query, Update } from '../query/state';
import { cohortsOf, plainObjects } from '../rows/build';
import { chainOf } from '../rows/chain';
import { keyOfRow, stateOf } from '../rows/keys';
import { foundIn } from '../rows/layout';
import type { Found } from '../rows/layout';
import type { RowState } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { identityOf, setOwn } from '../util/objects';
import { insertStatement, linkRecord } from './inserting';
import { readByKey } from './storing';
import { parseAssignments, withNextVersion } from './updating';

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

/** The row, unless someone else has changed its version. */
function unchangedRow(state: RowState, method: string): Query {
  const { context, layout } = state.cohort;
  const { columns, key } = ownKey(state, method);
  const { version } = context.definitions.table(layout.table);
  const row = where(queryOf(layout.table), matchesKey(columns, key));
  if (version === undefined) return row;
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
  throw new StaleRowError(
    `This row of "${layout.table}" was changed after it was read. Call refresh(), and try again.`,
  );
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

export async function updateRow(row: object, values: unknown): Promise<void> {
  const state = stateOf(row);
  const { context, layout } = state.cohort;
  const { session } = context;
  const table = context.definitions.table(layout.table);
  const given = parseAssignments(values, table);
  const statement: Update = {
    kind: 'update',
    rows: unchangedRow(state, 'update'),
    set: withNextVersion(given, table),
  };
  const updateAndRead = async (call: Call): Promise<Found | undefined> => {
    const key = keyAfter(state, given);
    return (await session.run(statement, call)).result.affected > 0
      ? readByKey(context, table.name, key, call)
      : undefined;
  };
  await session.router.operation({ primary: true }, async (call) => {
    const learning = session.learn([table.name], call);
    if (learning) await learning;
    const { stored: traits } = session.setting.known.get(table.name);
    const stored =
      traits?.updateReturns && !traits.changesAfterReturning
        ? foundIn(
            session.setting,
            await session.run({ ...statement, returning: true }, call),
            queryOf(table.name),
          )
        : await (call.pinned?.transaction
            ? updateAndRead(call)
            : session.transactions.atomic(call, updateAndRead));
    if (stored?.rows.length)
      return adopt(
        row,
        state,
        stored,
        given.map((item) => item.column),
      );
    await refuseIfStale(state, 'update', call);
    throw gone(state);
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
  adopt(row, state, stored, []);
}

interface Link {
  readonly relationship: Relationship;
  readonly key: unknown[];
  readonly otherKey: unknown[];
  /** The link table's rows between the two. */
  readonly rows: Query;
}

function linkBetween(state: RowState, name: unknown, other: unknown, method: string): Link {
  const { context, layout } = state.cohort;
  const relationship = context.definitions.relationship(layout.table, name);
  const { link, to, columns, toColumns } = relationship;
  if (!link)
    throw new UsageError(
      `${method} is for many-to-many relationships, and "${relationship.name}" is none. Update the foreign key.`,
    );
  const far = stateOf(other);
  if (far.cohort.layout.table !== to)
    throw new UsageError(
      `${method}('${relationship.name}') needs a row of "${to}", not of "${far.cohort.layout.table}".`,
    );
  const key = keyOfRow(state, columns, method);
  const otherKey = keyOfRow(far, toColumns, method);
  state.prefetched?.delete(relationship.name);
  for (const back of context.definitions.table(to).relationships.values()) {
    if (back.link?.table === link.table) far.prefetched?.delete(back.name);
  }
  return {
    relationship,
    key,
    otherKey,
    rows: where(queryOf(link.table), matchesKey([...link.columns, ...link.toColumns], [...key, ...otherKey])),
  };
}

export async function linkRows(row: object, name: unknown, other: unknown): Promise<void> {
  const state = stateOf(row);
  const { context } = state.cohort;
  const { session } = context;
  const link = linkBetween(state, name, other, 'link');
  const statement = insertStatement(chainOf(context, link.rows, PLAIN_CALL), linkRecord(link, link.otherKey));
  await session.router.operation({ primary: true }, async (call) => {
    const isLinked = async (rows: Query): Promise<boolean> =>
      (await session.run(rows, call)).result.rows.length > 0;
    if (await isLinked(link.rows)) return;
    const inTransaction = call.pinned?.transaction !== undefined;
    try {
      await (inTransaction
        ? session.transactions.atomic(call, (inner) => session.run(statement, inner))
        : session.run(statement, call));
    } catch (error) {
      const lock = inTransaction ? ({ mode: 'share', wait: undefined } as const) : undefined;
      if (!(error instanceof UniqueViolationError) || !(await isLinked({ ...link.rows, lock }))) throw error;
    }
  });
}

/** Gives whether the rows were linked. */
export async function unlinkRows(row: object, name: unknown, other: unknown): Promise<boolean> {
  const state = stateOf(row);
  const { rows } = linkBetween(state, name, other, 'unlink');
  return (await state.cohort.context.session.run({ kind: 'delete', rows }, PLAIN_CALL)).result.affected > 0;
}
