/** Reads the options of `upsert` into what is done to a row that is there. */
import { subjectOf } from '../chain/chain';
import type { Chain } from '../chain/chain';
import { UsageError } from '../errors';
import { isAlways, parseCondition } from '../query/conditions';
import { Fragment } from '../query/fragment';
import { column } from '../query/nodes';
import { withParts } from '../query/rewrite';
import type { Assignment, Column, Condition, Query } from '../query/state';
import { conflictAlias, incoming } from '../query/write-statements';
import { optionalFlag, requireName, requireOptions } from '../util/checks';
import { Intake } from './intake';
import { requireFlat, requireValues } from './records';
import type { WriteRecord } from './records';
import { assignmentsOf, withStamps } from './stamps';
import { columnList, tableOf } from './write';

export interface UpsertOptions {
  readonly on: readonly string[];
  /** The columns to take from the incoming row, if they are listed. */
  readonly list: readonly string[] | undefined;
  /** The values of an `update` object, on their way through validators and hooks. */
  readonly values: (() => WriteRecord | Promise<WriteRecord>) | undefined;
  readonly where: Condition | undefined;
  readonly returning: boolean;
}

/** An object that has a fragment under the name of any column. */
function columnsOf(expressionFor: (name: string) => Column): Record<string, Fragment> {
  return new Proxy(
    {},
    {
      get: (_, name) =>
        typeof name === 'string' ? new Fragment(expressionFor(requireName(name, 'A column'))) : undefined,
    },
  );
}

/** `me.x` means the stored row, except inside a query that has a `me` of its own. */
function underConflictAlias<T extends object>(node: T, { alias, table }: Query): T {
  const rename = (part: object): object => {
    const { kind, table: of, alias: own } = part as { kind?: string; table?: string; alias?: string };
    if (kind === 'column') return of === alias ? { ...part, table: conflictAlias(table) } : part;
    return kind === 'select' && own === alias ? part : withParts(part, rename, undefined);
  };
  return rename(node) as T;
}

export function parseUpsertOptions(chain: Chain, options: unknown): UpsertOptions {
  const given = requireOptions(
    options as Record<string, unknown>,
    ['on', 'update', 'where', 'returning'],
    'upsert',
  );
  const on = columnList(given.on ?? [], 'on');
  if (on.length === 0) throw new UsageError("upsert needs the columns of a unique key: { on: ['isbn'] }.");
  const stored = (name: string): Column => column(name, conflictAlias(chain.query.table));
  const called = (option: unknown): unknown =>
    typeof option === 'function'
      ? option({ stored: columnsOf(stored), incoming: columnsOf(incoming) })
      : option;
  const listed = typeof given.update === 'string' || Array.isArray(given.update);
  const values =
    listed || given.update === undefined
      ? undefined
      : requireValues(called(given.update), 'The values in "update"');
  // A condition that is undefined by mistake must not let every row be updated.
  const where = 'where' in given ? parseCondition(called(given.where), subjectOf(chain)) : undefined;
  const intake = values && new Intake(chain, 'update');
  const taken = intake?.waits === false ? intake.takeAsItIs(values) : undefined;
  return {
    on,
    list: listed ? columnList(given.update, 'update') : undefined,
    values: intake && ((): WriteRecord | Promise<WriteRecord> => taken ?? intake.take(values)),
    where: where && !isAlways(where) ? underConflictAlias(where, chain.query) : undefined,
    returning: optionalFlag(given.returning, 'returning') ?? false,
  };
}

/** Keeps what is made for some names, in any order. Most upserts ask once, so the first gets its key only when a second comes. */
function sameForSameNames<T>(make: (names: string[]) => T): (names: string[]) => T {
  const keyOf = (names: string[]): string => JSON.stringify(names.toSorted());
  let first: { names: string[]; made: T } | undefined;
  let all: Map<string, T> | undefined;
  return (names) => {
    if (!first) return (first = { names, made: make(names) }).made;
    all ??= new Map([[keyOf(first.names), first.made]]);
    const key = keyOf(names);
    if (!all.has(key)) all.set(key, make(names));
    return all.get(key) as T;
  };
}

/** Gives the assignments for a record: the same array for as long as they are the same. */
export function assignmentsFor(
  chain: Chain,
  { on, list }: UpsertOptions,
  values: WriteRecord | undefined,
): (record: WriteRecord) => readonly Assignment[] {
  const table = tableOf(chain);
  const { created, updated } = table.timestamps ?? {};
  const stamped = (set: Assignment[]): readonly Assignment[] =>
    set.some((item) => item.column !== created) ? withStamps(table, set) : [];
  if (values) {
    const set = stamped(underConflictAlias(assignmentsOf(requireFlat(values, 'upsert')), chain.query));
    return () => set;
  }
  const setFor = sameForSameNames((taken) =>
    stamped(taken.map((name) => ({ column: name, value: incoming(name) }))),
  );
  let last: { record: WriteRecord; set: readonly Assignment[] } | undefined;
  return (record) => {
    const { columns, added, stamped: filled } = record;
    if (last?.record.columns === columns && !added && last.record.stamped === filled) return last.set;
    const given = columns.filter((name) => !filled?.includes(name));
    const isTaken = (name: string): boolean =>
      list
        ? list.includes(name) || (list.length > 0 && !on.includes(name) && !!added?.includes(name))
        : !on.includes(name);
    const taken = given.filter(isTaken);
    // A time that the row gives holds in the place of the clock's.
    if (taken.length > 0 && updated !== undefined && given.includes(updated) && !taken.includes(updated))
      taken.push(updated);
    const touches = updated !== undefined && list?.includes(updated) && !taken.includes(updated);
    if (touches) taken.push(updated);
    last = { record, set: setFor(taken) };
    return last.set;
  };
}
