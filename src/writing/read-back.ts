/** Sends INSERTs, and gets the stored rows back in whatever way the engine allows. */
import { returnsInserted } from '../engines/catalog';
import type { Call } from '../execution/router';
import { allOf, column, compare, matchesKey, queryOf, where } from '../query/nodes';
import { Bound } from '../query/state';
import type { Condition, Insert } from '../query/state';
import type { Context } from '../chain/chain';
import { runQuery } from '../rows/fetch';
import { Layout, foundIn } from '../rows/layout';
import type { Found } from '../rows/layout';
import type { NewRecord } from './records';
import { valueIn } from './records';

export function readByKey(context: Context, table: string, key: Condition, call: Call): Promise<Found> {
  return runQuery(context, where(queryOf(table), key), { ...call, primary: true });
}

function primaryKeyOf({ definitions, session }: Context, table: string): readonly string[] | undefined {
  return definitions.table(table).primaryKey ?? session.setting.known.get(table).primaryKey;
}

/** The condition that finds a new row, if its key was given as plain values or reported by the engine. */
function keyOfNew(
  context: Context,
  table: string,
  record: NewRecord,
  insertId: unknown,
): Condition | undefined {
  const { known, names } = context.session.setting;
  const { stored, primaryKey } = known.get(table);
  const autoKey = stored?.autoKey;
  if (autoKey !== undefined && insertId !== undefined && primaryKey)
    return matchesKey([names.inCode(autoKey)], [insertId]);
  const tests = primaryKeyOf(context, table)?.map((name) => {
    const value = valueIn(record, name);
    return value?.kind === 'value' || value?.kind === 'key' ? compare(column(name), '=', value) : undefined;
  });
  return tests?.every((test) => test !== undefined) ? allOf(tests) : undefined;
}

/** A row that cannot be found again is shown as it was given. */
function asGiven({ session }: Context, table: string, { columns, values }: NewRecord): Found {
  const given = values.flatMap((value, i): [string, unknown][] => {
    const bound = value.kind === 'key' ? value.value : value;
    return bound instanceof Bound ? [[columns[i], bound.value]] : [];
  });
  return {
    layout: Layout.ofValues(
      session.setting,
      table,
      given.map(([name]) => name),
    ),
    rows: [given.map(([, value]) => value)],
  };
}

/** Whether an INSERT of many rows can give them all back. The table must be known. */
export function insertReturnsRows(context: Context, table: string): boolean {
  const { stored } = context.session.setting.known.get(table);
  return returnsInserted(stored, primaryKeyOf(context, table));
}

/** Runs an INSERT, which has one row unless `insertReturnsRows`, and gives what is stored now. */
export async function insertAndRead(
  context: Context,
  statement: Insert,
  records: readonly NewRecord[],
  call: Call,
): Promise<Found[]> {
  const { session } = context;
  const { table } = statement;
  const outcome = await session.run(statement, call);
  if (outcome.result.columns.length === 0) {
    const key = keyOfNew(context, table, records[0], outcome.result.insertId);
    const found = key && (await readByKey(context, table, key, call));
    return [found?.rows.length === 1 ? found : asGiven(context, table, records[0])];
  }
  const returned = foundIn(session.setting, outcome, queryOf(table));
  const key = session.setting.known.get(table).stored?.changesAfterReturning
    ? primaryKeyOf(context, table)
    : undefined;
  if (!key) return [returned];
  const stored: Found[] = [];
  for (const cells of returned.rows) {
    const again = await readByKey(
      context,
      table,
      matchesKey(key, returned.layout.key(cells, key) ?? [null]),
      call,
    );
    stored.push(again.rows.length === 1 ? again : { layout: returned.layout, rows: [cells] });
  }
  return stored;
}
