/** Gives many stored rows each their own values, by joining a table of them. */
import type { Chain } from '../chain/chain';
import { withPrefetchSteps } from '../chain/related-steps';
import { scoped } from '../chain/scopes';
import { queryOfChain } from '../chain/to-query';
import { encoderFor } from '../compile/write-values';
import { StaleRowError, UsageError } from '../errors';
import { holdsKind } from '../query/rewrite';
import type { Query, Update } from '../query/state';
import { isAlone, isLimited } from '../query/traits';
import { requireOptions } from '../util/checks';
import { requireRows } from '../util/iterables';
import { groupBy } from '../util/objects';
import { report } from './after-write';
import type { Change } from './after-write';
import { givenParts } from './chunks';
import type { Matching } from './chunks';
import { Intake } from './intake';
import { doubtUniqueKeys, requireUniqueKey, rowKeyOf, wholeUniqueKey } from './keys';
import { updateLocked } from './locked-rows';
import { spellsKey } from './records';
import { keyOf, pickByKeys } from './stored-rows';
import type { Stored } from './stored-rows';
import { applyEntries } from './update-entries';
import type { Entry } from './update-entries';
import {
  BATCH_ROWS,
  allOrNothing,
  asOneStatement,
  asOperation,
  columnList,
  forgetPrefetched,
  hasHooks,
  learn,
  primaryKeyOf,
  requireScopes,
  requireWritable,
  tableOf,
} from './write';

/** Whether a row is among the query's by its own columns, whatever becomes of the others. */
function choosesEachRowAlone(chain: Chain, rows: Query): boolean {
  const query = scoped(chain.context.view, rows);
  if (!isAlone(query) || query.distinct) return false;
  return !isLimited(query) && !holdsKind([query.scope, query.where], ['select', 'sql']);
}

function statementsFor(chain: Chain, rows: Query, matching: Matching, entries: readonly Entry[]): Update[] {
  return [...groupBy(entries, ({ shape }) => shape)].flatMap(([{ columns, set }, alike]) =>
    givenParts(
      chain,
      matching,
      columns,
      alike.map(({ row }) => row),
    ).map(({ given }): Update => ({ kind: 'update', rows, given, set })),
  );
}

function requireCurrent(chain: Chain, { seen }: Entry, row: Stored): void {
  const { name, version } = tableOf(chain);
  if (seen === undefined || version === undefined) return;
  if (spellsKey(encoderFor(chain.context.session.setting, name, version)(seen), keyOf(row, [version])[0]))
    return;
  throw new StaleRowError(
    `A row of "${name}" was changed after it was read. Read the rows again, and try again.`,
  );
}

/** Locks the rows first: for a hook, for their versions, or because changing some could change which others are meant. */
async function updateLockedRows(
  chain: Chain,
  rows: Query,
  matching: Matching,
  entries: readonly Entry[],
): Promise<number> {
  const width = matching.columns.length;
  const own = await rowKeyOf(chain);
  const key = own ? { columns: own } : await requireUniqueKey(chain, matching.columns, 'This updateMany');
  if (key.predicate !== undefined) chain.context.definitions.primaryKey(rows.table, 'This updateMany');
  const wanted = tableOf(chain).afterWrite !== undefined;
  const step = choosesEachRowAlone(chain, rows) ? BATCH_ROWS : entries.length;
  let count = 0;
  for (let start = 0; start < entries.length; start += step) {
    const some = entries.slice(start, start + step);
    const found = await pickByKeys(
      chain,
      { rows, lock: true },
      matching,
      some.map(({ row }) => row.slice(0, width)),
    );
    const locked = some.flatMap((entry, i) =>
      found[i].map((before) => ({ entry, before, incoming: entry.row.slice(width) })),
    );
    for (const { entry, before } of locked) requireCurrent(chain, entry, before);
    count += locked.length;
    const after = new Map<object, Stored | undefined>();
    for (const [{ columns, set }, alike] of groupBy(locked, ({ entry }) => entry.shape)) {
      const stored = set.length > 0 ? await updateLocked(chain, { key, set, columns, wanted }, alike) : [];
      stored.forEach((row, i) => after.set(alike[i], row));
    }
    await report(
      chain,
      locked.flatMap((row): Change[] =>
        after.get(row) ? [{ before: row.before, after: after.get(row) }] : [],
      ),
    );
  }
  return count;
}

/** With `alone`, no transaction has been opened for the call. */
function send(
  chain: Chain,
  rows: Query,
  matching: Matching,
  entries: readonly Entry[],
  alone: boolean,
): Promise<number> {
  const unseen =
    !tableOf(chain).afterWrite &&
    entries.every(({ shape, seen }) => seen === undefined && shape.set.length > 0);
  const statements = unseen ? statementsFor(chain, rows, matching, entries) : [];
  const direct = statements.length === 1 || (unseen && choosesEachRowAlone(chain, rows));
  const work = async (inner: Chain): Promise<number> => {
    if (!direct) return updateLockedRows(inner, rows, matching, entries);
    let count = 0;
    for (const statement of statements)
      count += (await inner.context.session.run(statement, inner.call)).result.affected;
    return count;
  };
  return alone ? (statements.length === 1 ? asOneStatement : allOrNothing)(chain, work) : work(chain);
}

export function updateMany(chain: Chain, given: unknown, options?: unknown): Promise<number> {
  const parsed = requireOptions(options as Record<string, unknown>, ['on'], 'updateMany');
  const named = parsed.on === undefined ? undefined : columnList(parsed.on, 'on');
  if (named?.length === 0) throw new UsageError('updateMany needs at least one column in "on".');
  const source = Array.isArray(given) ? [...(given as unknown[])] : requireRows(given, 'updateMany');
  requireWritable(chain);
  const table = tableOf(chain);
  const rows = queryOfChain(withPrefetchSteps(chain));
  requireScopes(chain, rows);
  const intake = new Intake(chain, 'update');
  const opensFirst = !Array.isArray(source) || hasHooks(table);
  forgetPrefetched(chain);

  const work = async (outer: Chain): Promise<number> => {
    await learn(outer);
    const on =
      named ??
      primaryKeyOf(outer) ??
      outer.context.definitions.primaryKey(table.name, 'updateMany with no "on"');
    const key = await wholeUniqueKey(outer, on);
    const matching: Matching = {
      columns: on,
      form: 'compared',
      index: key?.index,
      unindexed: key ? undefined : true,
    };
    const mayPart = !Array.isArray(source) && choosesEachRowAlone(outer, rows);
    const apply = (entries: Entry[]): Promise<number> => send(outer, rows, matching, entries, !opensFirst);
    try {
      return await applyEntries(outer, { rows: source, intake, mayPart }, matching, apply);
    } catch (error) {
      doubtUniqueKeys(outer, error);
      throw error;
    }
  };
  return opensFirst ? allOrNothing(chain, work, true) : asOperation(chain, work);
}
