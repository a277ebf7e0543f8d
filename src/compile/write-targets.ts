/** Writes the part of a statement that names exactly the rows which a query would return. */
import { HIDDEN, OWN_COLUMNS, column, output } from '../query/nodes';
import { carries } from '../query/origins';
import type { Query, Target } from '../query/state';
import {
  isAlone,
  isCombined,
  isGrouped,
  isLimited,
  outputWith,
  outputsForOrder,
  usesWindow,
} from '../query/traits';
import { conditionsSql } from './conditions';
import type { Place } from './expressions';
import { keyColumn, ownColumnSql, placeFor, selectSql, whereSql } from './select';
import { computedFrom, givenTable, withIncoming } from './write-values';
import type { GivenTable, Joined } from './write-values';

export interface TargetSql {
  readonly given: GivenTable | undefined;
  /** The given rows first, if there are any. */
  readonly joins: readonly Joined[];
  readonly conditions: readonly string[];
}

export function refuse({ compilation }: Place, reason: string): string {
  compilation.refusal ??= `Cannot tell which rows to change: ${reason}`;
  return '1 = 0';
}

/** The key by which the rows can be named, or why they cannot. */
export function keyFor({ compilation, query }: Place): readonly string[] | string {
  const key = compilation.primaryKey(query.table);
  if (!key)
    return `this write needs the primary key of "${query.table}". Define it: schema.table('${query.table}', { pk: … }).`;
  if (!key.every((name) => carries(query, name)))
    return `they do not all come from "${query.table}", with its primary key.`;
  const merged = query.distinct?.length === 0 && !key.every((name) => outputWith(query, column(name)));
  return merged ? 'distinct() merges rows unless their primary key is selected.' : key;
}

/** The rows' keys as `key0`, `key1`…, chosen before any is changed. */
function chosenSql(place: Place, key: readonly string[], locking: boolean): string {
  const { compilation, query } = place;
  const { joinsInWrites } = compilation.setting.engine.writes;
  const outputs = key.map((name, i) => output(column(name), keyColumn(i)));
  const ordered = isLimited(query) || query.distinct !== undefined;
  // An alias may be what the order names; with DISTINCT, every output counts.
  const kept = query.distinct ? (query.select ?? OWN_COLUMNS) : ordered ? outputsForOrder(query) : [];
  // A read that locks sees the rows as they are now, as a write does, and not as a snapshot has them.
  const locks = locking && (isAlone(query) || joinsInWrites) && !query.distinct && !usesWindow(query);
  const inner: Query = {
    ...query,
    select: [...kept, ...outputs],
    order: ordered ? query.order : undefined,
    limit: query.limit ?? Infinity,
    lock: query.lock ?? (locks ? { mode: 'update', wait: undefined } : undefined),
  };
  const names = outputs.map(({ alias }) => compilation.quote(alias as string)).join(', ');
  const needsTransaction = compilation.locks || query.lock !== undefined;
  const found = `(${selectSql(placeFor(compilation, inner))}) as found`;
  compilation.locks = needsTransaction;
  return joinsInWrites
    ? `select distinct ${names} from ${found}`
    : compilation.dialect.once(`select ${names} from ${found}`);
}

/** A join as a condition, for a statement that takes none. */
export function amongSql(place: Place, { select, alias, on }: Joined): string {
  const columns = on.map(([name]) => ownColumnSql(place, name)).join(', ');
  const values = on.map(([, value]) => value).join(', ');
  return `${on.length > 1 ? `(${columns})` : columns} in (select ${values} from (${select}) as ${alias})`;
}

export function pairsSql(place: Place, { on }: Joined): string {
  return on.map(([name, value]) => `${ownColumnSql(place, name)} = ${value}`).join(' and ');
}

/** A SELECT with the columns `key0`, `key1`…, to be joined by them. */
export function joinedByKey(
  { compilation }: Place,
  select: string,
  as: string,
  key: readonly string[],
): Joined {
  const alias = compilation.quote(HIDDEN + as);
  return { select, alias, on: key.map((name, i) => [name, `${alias}.${compilation.quote(keyColumn(i))}`]) };
}

type Purpose = 'write' | 'read' | 'lock';

function rowsSql(place: Place, purpose: Purpose): { chosen?: Joined; condition: string | undefined } {
  const { compilation, query } = place;
  if (isGrouped(query)) {
    const reason = 'a grouped row stands for many. Use it as a subquery in search({ id: { in: … } }).';
    return { condition: refuse(place, reason) };
  }
  const alone = isAlone(query);
  const before = compilation.subqueries;
  const direct = alone ? whereSql(place) : undefined;
  const readsTables =
    purpose === 'write' && compilation.subqueries > before && !compilation.dialect.writesReadOwnTable;
  const simple = alone && !isLimited(query) && !query.distinct && !query.lock;
  if (simple && !readsTables) return { condition: direct };
  const key = keyFor(place);
  if (typeof key === 'string')
    return {
      condition: simple ? direct : refuse(place, isCombined(query) ? `they are combined, and ${key}` : key),
    };
  // Another transaction may change a chosen row first; only conditions out here are then checked again.
  const again = alone && !readsTables ? [...(query.scope ?? []), ...(query.where ?? [])] : [];
  const repeatable = again.filter(({ kind }) => kind !== 'holds');
  return {
    chosen: joinedByKey(place, chosenSql(place, key, purpose === 'lock'), 'chosen', key),
    condition: repeatable.length > 0 ? conditionsSql(place, repeatable) : undefined,
  };
}

export function targetSql(place: Place, target: Target, purpose: Purpose): TargetSql {
  const given = target.given && givenTable(place, target.given);
  const only =
    target.only && given ? withIncoming(target.only, computedFrom(target.given!, given)) : target.only;
  const { chosen, condition } = rowsSql(place, purpose);
  // An engine that joins in writes would test IN against every row of the table.
  const joinsChosen = chosen && place.compilation.setting.engine.writes.joinsInWrites;
  const conditions = [
    chosen && !joinsChosen ? amongSql(place, chosen) : undefined,
    condition,
    only && conditionsSql(place, [only]),
    target.given?.predicate,
  ];
  return {
    given,
    joins: [...(given ? [given] : []), ...(joinsChosen ? [chosen] : [])],
    conditions: conditions.filter((sql) => sql !== undefined),
  };
}

/** The table with its joins. The first of them leads, so that the table is read by its key. */
export function joinedTableSql(place: Place, joins: readonly Joined[]): string {
  const { compilation, query } = place;
  const table = `${compilation.setting.names.quoteTable(query.table)} as ${compilation.quote(query.alias)}`;
  if (joins.length === 0) return table;
  const [first, ...others] = joins;
  const known = compilation.table(query.table);
  const joined = first.on.map(([name]) => known?.column(name)?.description.name);
  const primaryKey = known?.stored?.view ? [] : (known?.stored?.primaryKey ?? []);
  const byPrimaryKey = primaryKey.length > 0 && primaryKey.every((name) => joined.includes(name));
  const join = first.unindexed
    ? `join ${table}`
    : compilation.setting.engine.writes.joinTo(table, byPrimaryKey ? '' : first.index);
  return [
    `(${first.select}) as ${first.alias} ${join} on ${pairsSql(place, first)}`,
    ...others.map((other) => `join (${other.select}) as ${other.alias} on ${pairsSql(place, other)}`),
  ].join(' ');
}

export function withWhere(sql: string, conditions: readonly string[]): string {
  return conditions.length > 0 ? `${sql} where ${conditions.join(' and ')}` : sql;
}
