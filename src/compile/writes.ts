/**
 * Writes INSERT, UPDATE and DELETE. knex's own builders are not used for these: they drop joins,
 * limits and offsets from updates and deletes, and turn a SQLite insert of many rows into a UNION.
 */
import { keyTypeOf, storedBinding } from '../engines/bindings';
import { returnsInserted } from '../engines/catalog';
import { UsageError } from '../errors';
import { HIDDEN, OWN_COLUMNS, column, output, queryOf } from '../query/nodes';
import { carries } from '../query/origins';
import type { Assignment, Delete, Expression, Insert, Output, Query, Update, Write } from '../query/state';
import { isCombined, isGrouped, isLimited, outputWith, outputsForOrder } from '../query/traits';
import type { Compilation } from './compilation';
import { conditionsSql } from './conditions';
import { expressionSql } from './expressions';
import type { Place } from './expressions';
import { itemMark } from './marks';
import { keyColumn, ownColumnSql, placeFor, selectSql, whereSql } from './select';

/** Turns a value into the binding that stores it in a column. */
function encoderFor({ compilation, query }: Place, name: string): (value: unknown) => unknown {
  const rules = compilation.dialect.values;
  const { type, codec } = compilation.facts([{ table: query.table, column: name }]);
  return (value) =>
    storedBinding(codec && value !== null ? codec.encode(value, type?.kind) : value, type, rules);
}

function valueWriter(place: Place, name: string): (value: Expression) => string {
  const { compilation, query } = place;
  const rules = compilation.dialect.values;
  const { type, codec } = compilation.facts([{ table: query.table, column: name }]);
  const encode = encoderFor(place, name);
  return (value) => {
    if (value.kind === 'value') return compilation.mark(value, { convert: encode });
    if (codec?.opaque)
      throw new UsageError(`The column "${name}" is encrypted, so it takes values, not SQL.`);
    if (value.kind === 'key')
      return compilation.mark(value.value, {
        convert: (key) => storedBinding(key, keyTypeOf(type, rules), rules),
      });
    if (value.kind === 'json')
      return compilation.mark(value.value, { convert: (json) => storedBinding(json, type, rules) });
    const sql = expressionSql(place, value);
    return rules.looseTypes && type?.scale !== undefined ? `round(${sql}, ${type.scale})` : sql;
  };
}

function uniformTuples(
  place: Place,
  columns: readonly string[],
  { count, values }: NonNullable<Insert['uniform']>,
): string[] {
  const encoders = columns.map((name) => encoderFor(place, name));
  const width = columns.length;
  const convert = (list: unknown): unknown[] =>
    (list as unknown[]).map((value, i) => encoders[i % width](value));
  const mark = place.compilation.mark(values, { convert, marks: count * width });
  return Array.from(
    { length: count },
    (_, row) => `(${columns.map((_, i) => itemMark(mark, row * width + i)).join(', ')})`,
  );
}

function tuplesOf(place: Place, { columns, rows, uniform }: Insert): string[] {
  if (uniform) return uniformTuples(place, columns, uniform);
  const writers = columns.map((name) => valueWriter(place, name));
  return rows.map((row) => `(${writers.map((write, i) => (row[i] ? write(row[i]) : 'default')).join(', ')})`);
}

export function insertSql(compilation: Compilation, insert: Insert): string {
  const { table, columns, onConflict, returning } = insert;
  const { dialect, setting } = compilation;
  const quote = (name: string): string => compilation.quote(name);
  const tuples = tuplesOf(placeFor(compilation, queryOf(table)), insert);
  const target = setting.names.quoteTable(table);
  let sql = `insert into ${target} ${columns.length > 0 ? `(${columns.map(quote).join(', ')}) values ${tuples.join(', ')}` : dialect.defaultRow}`;
  if (onConflict && columns.length > 0) {
    const { on, update, version } = onConflict;
    const also =
      version === undefined ? [] : [`${quote(version)} = coalesce(${target}.${quote(version)}, 0) + 1`];
    sql += ` ${dialect.onConflict({ table: target, on: on.map(quote), update: update.map(quote), also })}`;
  }
  const returns = returnsInserted(compilation.table(table)?.stored, compilation.primaryKey(table));
  return returning && returns ? `${sql} returning *` : sql;
}

function refuse({ compilation }: Place, reason: string): string {
  compilation.refusal ??= `Cannot tell which rows to change: ${reason}`;
  return '1 = 0';
}

/** The rows' keys as `key0`, `key1`… and then `extra`, each row once, chosen before any is changed. */
function chosenSql(place: Place, key: readonly string[], extra: readonly Output[] = []): string {
  const { compilation, query } = place;
  const outputs = [...key.map((name, i) => output(column(name), keyColumn(i))), ...extra];
  const ordered = isLimited(query) || query.distinct !== undefined;
  // An alias may be what the order names; with DISTINCT, every output counts.
  const kept = query.distinct ? (query.select ?? OWN_COLUMNS) : ordered ? outputsForOrder(query) : [];
  const inner: Query = {
    ...query,
    select: [...kept, ...outputs],
    order: ordered ? query.order : undefined,
    limit: query.limit ?? Infinity,
  };
  const names = outputs.map(({ alias }) => compilation.quote(alias as string)).join(', ');
  return compilation.dialect.once(
    `select ${names} from (${selectSql(placeFor(compilation, inner))}) as found`,
  );
}

/** The key by which the rows can be named, or why they cannot. */
function keyFor(place: Place): readonly string[] | string {
  const { compilation, query } = place;
  const key = compilation.primaryKey(query.table);
  if (!key)
    return `this write needs the primary key of "${query.table}". Define it: schema.table('${query.table}', { pk: … }).`;
  if (!key.every((name) => carries(query, name)))
    return `they do not all come from "${query.table}", with its primary key.`;
  const merged = query.distinct?.length === 0 && !key.every((name) => outputWith(query, column(name)));
  return merged ? 'distinct() merges rows unless their primary key is selected.' : key;
}

/** The condition that picks exactly the rows that the query would return. */
function targetSql(place: Place): string | undefined {
  const { compilation, query } = place;
  if (isGrouped(query))
    return refuse(place, 'a grouped row stands for many. Use it as a subquery in search({ id: { in: … } }).');
  const alone = !(query.source ?? query.joins ?? query.commonTables);
  const before = compilation.subqueries;
  const direct = alone ? whereSql(place) : undefined;
  const readsTables = compilation.subqueries > before && !compilation.dialect.writesReadOwnTable;
  const simple = alone && !isLimited(query) && !query.distinct && !query.lock;
  if (simple && !readsTables) return direct;
  const key = keyFor(place);
  if (typeof key === 'string')
    return simple ? direct : refuse(place, isCombined(query) ? `they are combined, and ${key}` : key);
  const columns = key.map((name) => ownColumnSql(place, name)).join(', ');
  const byKey = `${key.length > 1 ? `(${columns})` : columns} in (${chosenSql(place, key)})`;
  // Another transaction may change a chosen row first; only conditions out here are then checked again.
  const again = alone && !readsTables ? query.where?.filter(({ kind }) => kind !== 'holds') : undefined;
  return again?.length ? `${byKey} and ${conditionsSql(place, again)}` : byKey;
}

function withWhere(sql: string, condition: string | undefined): string {
  return condition ? `${sql} where ${condition}` : sql;
}

export function deleteSql(compilation: Compilation, { rows }: Delete): string {
  const head = compilation.dialect.deleteFrom(
    compilation.setting.names.quoteTable(rows.table),
    compilation.quote(rows.alias),
  );
  return withWhere(head, targetSql(placeFor(compilation, rows)));
}

interface Written extends Assignment {
  readonly sql: string;
}

/** An order in which no assignment reads a column that an earlier one has set; none if they read each other's. */
function inSafeOrder(compilation: Compilation, assignments: readonly Written[]): Written[] | undefined {
  const reads = (reader: Written, { column: name }: Written): boolean =>
    reader.value.kind !== 'value' &&
    reader.sql.toLowerCase().includes(compilation.setting.names.inDatabase(name).toLowerCase());
  const left = [...assignments];
  const ordered: Written[] = [];
  while (left.length > 0) {
    const next = left.findIndex((candidate) =>
      left.every((other) => other === candidate || !reads(other, candidate)),
    );
    if (next < 0) return undefined;
    ordered.push(...left.splice(next, 1));
  }
  return ordered;
}

/** Works all new values out in a derived table, so that none sees another. */
function updateThroughJoin(place: Place, head: string, assignments: readonly Written[]): string {
  const { compilation, query } = place;
  const key = keyFor(place);
  if (typeof key === 'string')
    return withWhere(head, refuse(place, `the new values read each other's columns, and ${key}`));
  const computed = assignments.filter(
    ({ value }) => value.kind === 'sql' || value.kind === 'byDialect' || value.kind === 'subquery',
  );
  const valueName = (i: number): string => `${HIDDEN}value${i}`;
  const locking = placeFor(compilation, {
    ...query,
    lock: query.lock ?? { mode: 'update', wait: undefined },
  });
  const chosen = chosenSql(
    locking,
    key,
    computed.map(({ value }, i) => output(value, valueName(i))),
  );
  compilation.locks = query.lock !== undefined;
  const on = key.map((name, i) => `${ownColumnSql(place, name)} = next.${compilation.quote(keyColumn(i))}`);
  const set = assignments.map((item) => {
    const i = computed.indexOf(item);
    return `${ownColumnSql(place, item.column)} = ${i < 0 ? item.sql : `next.${compilation.quote(valueName(i))}`}`;
  });
  return `${head} join (${chosen}) as next on ${on.join(' and ')} set ${set.join(', ')}`;
}

export function updateSql(compilation: Compilation, { rows, set, returning }: Update): string {
  const place = placeFor(compilation, rows);
  const head = `update ${compilation.setting.names.quoteTable(rows.table)} as ${compilation.quote(rows.alias)}`;
  const written = set.map((item): Written => ({ ...item, sql: valueWriter(place, item.column)(item.value) }));
  const target = targetSql(place);
  const ordered = compilation.dialect.assignsInTurn ? inSafeOrder(compilation, written) : written;
  if (!ordered) return updateThroughJoin(place, head, written);
  const assignments = ordered.map((item) => `${compilation.quote(item.column)} = ${item.sql}`);
  return withWhere(`${head} set ${assignments.join(', ')}`, target) + (returning ? ' returning *' : '');
}

export function writeSql(compilation: Compilation, write: Write): string {
  if (write.kind === 'insert') return insertSql(compilation, write);
  return write.kind === 'update' ? updateSql(compilation, write) : deleteSql(compilation, write);
}

export function commentOf(write: Write): string | undefined {
  return write.kind === 'insert' ? write.comment : write.rows.comment;
}
