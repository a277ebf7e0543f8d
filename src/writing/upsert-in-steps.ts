/**
 * An upsert that inserts, locks and updates in separate statements of one transaction. It serves where one
 * statement would not do: for scopes, for a hook that needs the old rows, and for what an engine cannot say.
 */
import type { Chain } from '../chain/chain';
import { UniqueViolationError } from '../errors';
import { text } from '../query/nodes';
import { holdsKind, withParts } from '../query/rewrite';
import type { Assignment, Column, Condition, UniqueKey } from '../query/state';
import { conflictAlias, isIncoming } from '../query/write-statements';
import type { Change } from './after-write';
import { chunksOf } from './chunks';
import { updateLocked } from './locked-rows';
import type { Locked } from './locked-rows';
import { insertAndRead, pairedByKey } from './read-back';
import { Sql, valueIn } from './records';
import type { WriteRecord } from './records';
import { afterTriggers, everyRow, identityIn, keyOf, pickByKeys, rowsInScope, storedIn } from './stored-rows';
import type { Stored } from './stored-rows';
import { allOrNothing, knownOf, primaryKeyOf, tableOf } from './write';

export interface Upserting {
  readonly key: UniqueKey;
  readonly set: readonly Assignment[];
  readonly where: Condition | undefined;
  /** The rows are to be read back. */
  readonly wanted: boolean;
}

/** What became of a record. A row that was left has no `after`. */
type Outcomes = Map<WriteRecord, Change>;

/** The engine that clashes on any key has met a row, which may or may not have the upsert's key. */
export function isGuardFailure(error: unknown): boolean {
  return error instanceof UniqueViolationError && error.sql !== undefined && !error.constraint;
}

/** Gives the values that a record would be inserted with. */
function valuesOf(chain: Chain, columns: readonly string[]): (record: WriteRecord) => unknown[] {
  const defaults = columns.map((name) => {
    const column = knownOf(chain).column(name);
    return column?.defaultSql === undefined || column.description.generated
      ? null
      : new Sql(text(column.defaultSql));
  });
  return (record) =>
    columns.map((name, i) => (record.columns.includes(name) ? valueIn(record, name) : defaults[i]));
}

function incomingColumns(node: object, into: Set<string>): object {
  if (isIncoming(node)) into.add((node as Column).name);
  return withParts(node, incomingColumns, into);
}

/** The rows in scope that the records clash with. */
async function findRows(
  chain: Chain,
  { key }: Upserting,
  records: readonly WriteRecord[],
  lock: true | undefined,
): Promise<Map<WriteRecord, Stored>> {
  const keys = records.map(valuesOf(chain, key.columns));
  const found = await pickByKeys(chain, { rows: rowsInScope(chain), lock }, { ...key, form: 'stored' }, keys);
  return new Map(records.flatMap((record, i) => (found[i].length > 0 ? [[record, found[i][0]]] : [])));
}

async function updateRows(
  given: Chain,
  upserting: Upserting,
  stored: Map<WriteRecord, Stored>,
  outcomes: Outcomes,
): Promise<void> {
  const { set, where, wanted } = upserting;
  for (const [record, before] of stored) outcomes.set(record, { before });
  if (set.length === 0) return;
  const chain = { ...given, query: { ...given.query, alias: conflictAlias(given.query.table) } };
  const primaryKey = primaryKeyOf(chain);
  const key = primaryKey ? { columns: primaryKey } : upserting.key;
  const named = new Set<string>();
  incomingColumns([set, where], named);
  const columns = [...named];
  const incomingOf = valuesOf(chain, columns);
  let rows = [...stored].map(([record, before]) => ({ record, before, incoming: incomingOf(record) }));
  // Not every engine lets an UPDATE read its own table, or says which rows it has matched.
  const testsFirst = wanted || holdsKind(where, ['select', 'sql']);
  if (where && testsFirst) {
    const givenRow = ({ before, incoming = [] }: Locked): unknown[] => [
      ...keyOf(before, key.columns),
      ...incoming,
    ];
    const pick = { rows: everyRow(chain), only: where, lock: true } as const;
    const meeting = await pickByKeys(chain, pick, { ...key, form: 'read' }, rows.map(givenRow), columns);
    rows = rows.filter((_, i) => meeting[i].length > 0);
  }
  const after = await updateLocked(
    chain,
    { key, set, columns, wanted, only: testsFirst ? undefined : where },
    rows,
  );
  after.forEach((row, i) => outcomes.set(rows[i].record, { before: rows[i].before, after: row }));
}

/** Where a clash is with a row out of scope or on another key, a plain INSERT has the engine say so. */
async function insertRows(
  chain: Chain,
  upserting: Upserting,
  records: readonly WriteRecord[],
  outcomes: Outcomes,
  signal: boolean,
): Promise<void> {
  if (records.length === 0) return;
  const onConflict = signal ? ({ ...upserting.key, set: 'signal' } as const) : undefined;
  if (!upserting.wanted) {
    for (const chunk of chunksOf(chain, records))
      await chain.context.session.run(chunk.statement(chain, undefined, onConflict), chain.call);
    return;
  }
  const stored = await insertAndRead(chain, records, onConflict, upserting.key.columns);
  records.forEach((record, i) => outcomes.set(record, { after: stored[i] }));
}

/** The engine says which rows it has inserted; the others are there, and are locked next. */
async function insertFirst(
  chain: Chain,
  upserting: Upserting,
  records: readonly WriteRecord[],
  outcomes: Outcomes,
): Promise<void> {
  const { key } = upserting;
  const statement = chunksOf(chain, records)[0].statement(chain, true, { ...key, set: 'signal' });
  const inserted = await afterTriggers(
    chain,
    storedIn(chain, await chain.context.session.run(statement, chain.call)),
  );
  const paired = pairedByKey(chain, key.columns, records, inserted);
  records.forEach((record, i) => paired[i] && outcomes.set(record, { after: paired[i] }));
  const rowKey = primaryKeyOf(chain) ?? key.columns;
  const unpaired = inserted.filter((row) => !paired.includes(row));
  const stored = await findRows(
    chain,
    upserting,
    records.filter((record) => !outcomes.has(record)),
    true,
  );
  for (const [record, row] of unpaired.length > 0 ? stored : []) {
    const own = unpaired.findIndex((other) => identityIn(other, rowKey) === identityIn(row, rowKey));
    if (own < 0) continue;
    outcomes.set(record, { after: unpaired.splice(own, 1)[0] });
    stored.delete(record);
  }
  await updateRows(chain, upserting, stored, outcomes);
  const missing = records.filter((record) => !outcomes.has(record));
  if (unpaired.length === 0) await insertRows(chain, upserting, missing, outcomes, false);
  else if (unpaired.length === missing.length)
    missing.forEach((record, i) => outcomes.set(record, { after: unpaired[i] }));
  else
    throw new UniqueViolationError(
      `A row clashes with one of "${chain.query.table}" that is out of scope.`,
      {},
    );
}

/** A locking read of a key that is not there would lock the gap, and two upserts of it would deadlock. */
async function readFirst(
  chain: Chain,
  upserting: Upserting,
  records: readonly WriteRecord[],
  outcomes: Outcomes,
): Promise<void> {
  const seen = await findRows(chain, upserting, records, undefined);
  await updateRows(chain, upserting, await findRows(chain, upserting, [...seen.keys()], true), outcomes);
  const missing = records.filter((record) => !outcomes.has(record));
  const insert = (inner: Chain): Promise<void> => insertRows(inner, upserting, missing, outcomes, true);
  try {
    // Rows that are read back may take a statement each, and all of those have to be undone.
    await (missing.length > 1 && upserting.wanted ? allOrNothing(chain, insert) : insert(chain));
  } catch (error) {
    if (!isGuardFailure(error)) throw error;
    if (missing.length > 1) {
      const half = missing.length >> 1;
      for (const some of [missing.slice(0, half), missing.slice(half)])
        await readFirst(chain, upserting, some, outcomes);
      return;
    }
    const met = await findRows(chain, upserting, missing, true);
    await (met.size > 0
      ? updateRows(chain, upserting, met, outcomes)
      : insertRows(chain, upserting, missing, outcomes, false));
  }
}

/** Upserts the records of one chunk, inside a transaction. If the rows are wanted, gives what became of each. */
export async function upsertInSteps(
  chain: Chain,
  upserting: Upserting,
  records: readonly WriteRecord[],
): Promise<Change[]> {
  const outcomes: Outcomes = new Map();
  const wanted = upserting.wanted || tableOf(chain).afterWrite !== undefined;
  const { upsertsOnAnyKey } = chain.context.session.setting.engine.dialect;
  await (upsertsOnAnyKey ? readFirst : insertFirst)(chain, { ...upserting, wanted }, records, outcomes);
  return wanted ? records.map((record) => outcomes.get(record) ?? {}) : [];
}
