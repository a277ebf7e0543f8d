/** Gives many stored rows each their own values, by joining a table of them. */
import type { Chain } from '../chain/chain';
import { answering } from '../chain/related-steps';
import { resolved } from '../chain/to-query';
import { encoderFor } from '../compile/write-values';
import { StaleRowError, UsageError } from '../errors';
import { holdsKind } from '../query/rewrite';
import type { Assignment, Query, Update } from '../query/state';
import { isLimited } from '../query/traits';
import { incoming } from '../query/write-statements';
import { requireOptions } from '../util/checks';
import { forEachRow, requireRows } from '../util/iterables';
import type { Rows } from '../util/iterables';
import { groupBy, identityOf, sameMembers } from '../util/objects';
import { report } from './after-write';
import type { Change } from './after-write';
import { givenParts } from './chunks';
import type { Matching } from './chunks';
import { Intake, whenTaken } from './intake';
import { looseIdentity, requireUniqueKey, rowKeyOf } from './keys';
import { updateLocked } from './locked-rows';
import { Sql, requireFlat, spellsKey, valueIn } from './records';
import type { WriteRecord } from './records';
import { withStamps } from './stamps';
import { everyRow, keyOf, pickByKeys } from './stored-rows';
import type { Stored } from './stored-rows';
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

/** What the given rows with the same columns have in common. */
interface Shape {
  readonly columns: readonly string[];
  readonly set: readonly Assignment[];
}

interface Entry {
  readonly shape: Shape;
  /** The key, and then the values of the shape's columns. */
  readonly row: unknown[];
  /** The version that the caller saw. */
  readonly seen: unknown;
}

/** Turns records into entries. */
class Entries {
  readonly #shapes = new Map<string, Shape>();
  #last: { given: readonly string[]; checksVersion: boolean; shape: Shape; positions: number[] } | undefined;

  constructor(
    private readonly chain: Chain,
    private readonly on: readonly string[],
    private readonly tenant: unknown,
  ) {}

  of(record: WriteRecord, index: number): Entry {
    const { on } = this;
    const { columns: given, values } = requireFlat(record, 'updateMany');
    const { version, tenant } = tableOf(this.chain);
    const stated = version === undefined || on.includes(version) ? undefined : valueIn(record, version);
    const seen = stated instanceof Sql ? undefined : stated;
    const checksVersion = seen !== undefined;
    if (this.#last?.given !== given || this.#last.checksVersion !== checksVersion) {
      const shape = this.#shapeOf(
        given.filter((name) => !on.includes(name) && !(checksVersion && name === version)),
      );
      this.#last = {
        given,
        checksVersion,
        shape,
        positions: [...on, ...shape.columns].map((name) => given.indexOf(name)),
      };
    }
    const row = this.#last.positions.map((position) => values[position]);
    for (let i = 0; i < on.length; i++) {
      if (row[i] === undefined && on[i] === tenant) row[i] = this.tenant;
      if (row[i] === undefined || row[i] instanceof Sql)
        throw new UsageError(
          `updateMany finds each row by "${on[i]}", and the one at index ${index} has no plain value for it.`,
        );
    }
    return { shape: this.#last.shape, row, seen };
  }

  #shapeOf(given: readonly string[]): Shape {
    const table = tableOf(this.chain);
    const columns = given.filter((name) => name !== table.timestamps?.created).sort();
    const identity = identityOf(columns);
    const set =
      columns.length > 0
        ? withStamps(
            table,
            columns.map((name) => ({ column: name, value: incoming(name) })),
          )
        : [];
    if (!this.#shapes.has(identity)) this.#shapes.set(identity, { columns, set });
    return this.#shapes.get(identity) as Shape;
  }
}

/** The last entry for each key. Whether 'a' and 'A' are one key, only the engine can say. */
async function gather(chain: Chain, rows: Rows, intake: Intake, matching: Matching): Promise<Entry[]> {
  const on = matching.columns;
  const entries = new Entries(chain, on, intake.stamps.tenant);
  const identify = looseIdentity(chain, on);
  const keyIn = ({ row }: Entry): unknown[] => row.slice(0, on.length);
  const latest = new Map<unknown, Entry>();
  const rivals = new Map<unknown, Map<string, Entry>>();
  let count = 0;
  const add = (record: WriteRecord): undefined => {
    const entry = entries.of(record, count++);
    const loose = identify(entry.row);
    const earlier = latest.get(loose);
    latest.set(loose, entry);
    if (!earlier) return;
    const [before, now] = [identityOf(keyIn(earlier)), identityOf(keyIn(entry))];
    if (before !== now && !rivals.has(loose)) rivals.set(loose, new Map([[before, earlier]]));
    rivals.get(loose)?.delete(now);
    rivals.get(loose)?.set(now, entry);
  };
  await forEachRow(rows, (row) => whenTaken(intake.take(row, undefined, count), add));
  for (const loose of rivals.keys()) latest.delete(loose);
  const doubtful = [...rivals.values()].flatMap((spellings) => [...spellings.values()]);
  const found = await pickByKeys(chain, { rows: everyRow(chain) }, matching, doubtful.map(keyIn));
  const storedKeys = found.map((hits) => hits.map((row) => identityOf(keyOf(row, on))).sort()[0]);
  const settled = new Map(
    doubtful.flatMap((entry, i) => (found[i].length > 0 ? [[storedKeys[i], entry]] : [])),
  );
  return [...latest.values(), ...settled.values()];
}

/** Whether a row is among the query's by its own columns, whatever becomes of the others. */
function choosesEachRowAlone(chain: Chain, rows: Query): boolean {
  if (rows.source ?? rows.joins ?? rows.commonTables ?? rows.distinct ?? tableOf(chain).scopes) return false;
  return !isLimited(rows) && !holdsKind([rows.scope, rows.where], ['select', 'sql']);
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

export function updateMany(chain: Chain, given: unknown, options?: unknown): Promise<number> {
  const parsed = requireOptions(options as Record<string, unknown>, ['on'], 'updateMany');
  const named = parsed.on === undefined ? undefined : columnList(parsed.on, 'on');
  if (named?.length === 0) throw new UsageError('updateMany needs at least one column in "on".');
  const source = Array.isArray(given) ? [...(given as unknown[])] : requireRows(given, 'updateMany');
  requireWritable(chain);
  const table = tableOf(chain);
  const rows = resolved(answering(chain));
  requireScopes(chain, rows);
  const intake = new Intake(chain, 'update');
  const opensFirst = !Array.isArray(source) || hasHooks(table);
  forgetPrefetched(chain);

  const work = async (outer: Chain): Promise<number> => {
    await learn(outer);
    const primaryKey = primaryKeyOf(outer);
    const on =
      named ?? primaryKey ?? outer.context.definitions.primaryKey(table.name, 'updateMany with no "on"');
    const matching: Matching = {
      columns: on,
      form: 'compared',
      unindexed: !sameMembers(on, primaryKey ?? []) || undefined,
    };
    const entries = await gather(outer, source, intake, matching);
    if (entries.length === 0) return 0;
    const unseen =
      !table.afterWrite && entries.every(({ shape, seen }) => seen === undefined && shape.set.length > 0);
    const statements = unseen ? statementsFor(outer, rows, matching, entries) : [];
    const direct = statements.length === 1 || (unseen && choosesEachRowAlone(outer, rows));
    const send = async (inner: Chain): Promise<number> => {
      if (!direct) return updateLockedRows(inner, rows, matching, entries);
      let count = 0;
      for (const statement of statements)
        count += (await inner.context.session.run(statement, inner.call)).result.affected;
      return count;
    };
    return opensFirst ? send(outer) : (statements.length === 1 ? asOneStatement : allOrNothing)(outer, send);
  };
  return opensFirst ? allOrNothing(chain, work, true) : asOperation(chain, work);
}
