/**
 * Writes INSERT, UPDATE and DELETE. knex's own builders are not used for these: they drop joins,
 * limits and offsets from updates and deletes, and turn a SQLite insert of many rows into a UNION.
 */
import { returnsInserted } from '../engines/catalog';
import { HIDDEN, queryOf, text } from '../query/nodes';
import type {
  Assignment,
  Column,
  Delete,
  Expression,
  Insert,
  OnConflict,
  PickRows,
  Update,
  Write,
} from '../query/state';
import { readsTables } from '../query/traits';
import { GIVEN_POSITION, conflictAlias, isIncoming } from '../query/write-statements';
import { inSafeOrder, mentions } from './assignment-order';
import type { Compilation } from './compilation';
import { conditionsSql } from './conditions';
import { expressionSql } from './expressions';
import type { Place } from './expressions';
import type { KnownTable } from './known-tables';
import { hintSql } from './hints';
import { keyColumn, ownColumnSql, placeFor } from './select';
import { unstarredKeysSql } from './unstarred-keys';
import {
  amongSql,
  joinedByKey,
  joinedTableSql,
  keyFor,
  pairsSql,
  refuse,
  targetSql,
  withWhere,
} from './write-targets';
import type { TargetSql } from './write-targets';
import { computedFrom, flatTuples, valueWriter, withIncoming } from './write-values';

function columnSql({ compilation, query }: Place, name: string): string {
  return compilation.quoteColumn(query.table, name);
}

/** Whether a value may read the table that is being written, on an engine that refuses that. */
function readsOwnTable({ compilation, query }: Place, sql: string): boolean {
  if (compilation.dialect.writesReadOwnTable || !mentions(sql, 'select')) return false;
  return mentions(sql, compilation.setting.names.table(query.table).name);
}

function apart(place: Place, sql: string): string {
  return readsOwnTable(place, sql) ? place.compilation.setting.engine.writes.apart(sql) : sql;
}

/** An incoming value has been encoded for its column already. */
function isPassedOn({ column, value }: Assignment): boolean {
  return isIncoming(value) && (value as Column).name === column;
}

function tuplesOf(place: Place, { columns, rows, flat }: Insert): string[] {
  const writers = columns.map((name) => valueWriter(place, name));
  const write = (value: Expression, i: number): string => apart(place, writers[i](value));
  if (flat) return flatTuples(place, columns, flat, write);
  return rows.map((row) => `(${columns.map((_, i) => (row[i] ? write(row[i], i) : 'default')).join(', ')})`);
}

/** The stored row goes by its table's name here, since not every engine gives an INSERT's table an alias. */
function onConflictSql(compilation: Compilation, table: string, conflict: OnConflict): string {
  const { setting, dialect } = compilation;
  const writes = setting.engine.writes;
  const place = placeFor(compilation, { ...queryOf(table), alias: conflictAlias(table) });
  const brought = (name: string): string => writes.incoming(columnSql(place, name));
  const assignment = (item: Assignment): string => {
    const { column, value } = item;
    if (isPassedOn(item)) return `${columnSql(place, column)} = ${brought(column)}`;
    const whole = withIncoming(value, (name) => text(brought(name)));
    return `${columnSql(place, column)} = ${valueWriter(place, column)(whole)}`;
  };
  const { set, where } = conflict;
  return writes.onConflict({
    table: setting.names.quoteTable(table),
    columns: conflict.columns.map((name) => columnSql(place, name)),
    predicate: conflict.predicate,
    set:
      set === 'signal'
        ? set
        : ((dialect.assignsInTurn && inSafeOrder(setting.names, set)) || set).map(assignment),
    where: where && conditionsSql(place, [withIncoming(where, (name) => text(brought(name)))]),
  });
}

function insertSql(compilation: Compilation, insert: Insert): string {
  const { table, columns, onConflict, returning } = insert;
  const place = placeFor(compilation, queryOf(table));
  const values =
    columns.length > 0
      ? `(${columns.map((name) => columnSql(place, name)).join(', ')}) values ${tuplesOf(place, insert).join(', ')}`
      : compilation.dialect.defaultRow;
  let sql = `insert ${insert.hinted ? hintSql(compilation, insert.hinted) : ''}into ${compilation.setting.names.quoteTable(table)} ${values}`;
  if (onConflict && columns.length > 0) sql += ` ${onConflictSql(compilation, table, onConflict)}`;
  const returns = returnsInserted(compilation.table(table)?.stored, compilation.primaryKey(table));
  if (returning && returns) return sql + returningSql(place, true);
  if (returning) requireKnownKeys(compilation, insert);
  return sql;
}

/** The columns of the primary key that SQL fills in, and whose values no insert id reports. */
export function keyColumnsBySql(
  table: KnownTable | undefined,
  key: readonly string[] | undefined,
  valueOf: (column: string) => Expression | undefined,
): string[] {
  return (key ?? []).filter((name) => {
    const column = table?.column(name);
    if (!column || column.description.generated) return false;
    const value = valueOf(name);
    return value ? value.kind !== 'value' && value.kind !== 'key' : column.defaultSql !== undefined;
  });
}

/** The caller, which may not have known the table yet, then works the keys out and tries again. */
function requireKnownKeys(compilation: Compilation, { table, columns, rows: [row] }: Insert): void {
  const valueOf = (name: string): Expression | undefined => row[columns.indexOf(name)];
  if (row && keyColumnsBySql(compilation.table(table), compilation.primaryKey(table), valueOf).length > 0)
    compilation.refusal ??= `The new row of "${table}" could not be found by a key that SQL makes.`;
}

function isTroublesomeView({ compilation, query }: Place): boolean {
  return (
    compilation.setting.engine.writes.viewsNeedCare && compilation.table(query.table)?.stored?.view === true
  );
}

/** The rows that a view returns are the only count of them. */
function returningSql(place: Place, wanted: boolean | undefined, qualifier: string = ''): string {
  if (!wanted) return isTroublesomeView(place) ? ' returning 1' : '';
  return ` returning ${wholeRowSql(place, qualifier)}`;
}

function wholeRowSql({ compilation, query }: Place, qualifier: string): string {
  return [`${qualifier}*`, ...unstarredKeysSql(compilation, query.table, qualifier)].join(', ');
}

/** The view's row gets its alias from a subquery. */
function deleteFromViewSql(place: Place, conditions: readonly string[]): string {
  const { compilation, query } = place;
  const { setting, dialect } = compilation;
  const view = dialect.quote(setting.names.table(query.table).name);
  const columns = compilation
    .table(query.table)
    ?.stored?.columns.map(({ description }) => `${view}.${dialect.quote(description.name)}`);
  const row = `select 1 from (select ${columns?.join(', ')}) as ${compilation.quote(query.alias)}`;
  return `delete from ${setting.names.quoteTable(query.table)} where exists (${withWhere(row, conditions)})`;
}

function deleteSql(compilation: Compilation, statement: Delete): string {
  const place = placeFor(compilation, statement.rows);
  const { joins, conditions } = targetSql(place, statement, 'write');
  if (compilation.setting.engine.writes.joinsInWrites)
    return withWhere(
      `delete ${hintSql(compilation, place.query)}${compilation.quote(place.query.alias)} from ${joinedTableSql(place, joins)}`,
      conditions,
    );
  const all = [...joins.map((join) => amongSql(place, join)), ...conditions];
  const sql = isTroublesomeView(place)
    ? deleteFromViewSql(place, all)
    : withWhere(`delete ${hintSql(compilation, place.query)}from ${joinedTableSql(place, [])}`, all);
  return sql + returningSql(place, statement.returning);
}

function selectFromTarget(
  place: Place,
  outputs: readonly string[],
  { joins, conditions }: TargetSql,
): string {
  return withWhere(
    `select ${hintSql(place.compilation, place.query)}${outputs.join(', ')} from ${joinedTableSql(place, joins)}`,
    conditions,
  );
}

function pickSql(compilation: Compilation, statement: PickRows): string {
  const { rows, also = [], limit, lock } = statement;
  const place = placeFor(compilation, rows);
  const alias = compilation.quote(rows.alias);
  compilation.table(rows.table);
  const target = targetSql(place, statement, lock ? 'lock' : 'read');
  const { given } = target;
  const outputs = also.map(({ expression, alias: name }) => {
    const whole = given ? withIncoming(expression, computedFrom(statement.given!, given)) : expression;
    return `${expressionSql(place, whole as Expression)} as ${compilation.quote(name as string)}`;
  });
  if (given) outputs.push(`${given.position} as ${compilation.quote(GIVEN_POSITION)}`);
  const sql =
    selectFromTarget(place, [wholeRowSql(place, `${alias}.`), ...outputs], target) +
    (limit ? ` limit ${limit}` : '');
  return lock ? `${sql} ${compilation.setting.engine.writes.lockForWrite(alias)}`.trimEnd() : sql;
}

interface Written extends Assignment {
  readonly sql: string;
}

function writtenIn(place: Place, { set, given }: Update, table: TargetSql['given']): Written[] {
  return set.map((item) => {
    if (table && isPassedOn(item)) return { ...item, sql: table.valueOf(item.column, false) };
    const value = table ? withIncoming(item.value, computedFrom(given!, table)) : item.value;
    return { ...item, sql: valueWriter(place, item.column)(value) };
  });
}

function setSql(place: Place, assignments: readonly Written[]): string {
  return `set ${assignments.map(({ column, sql }) => `${columnSql(place, column)} = ${sql}`).join(', ')}`;
}

/** Works all new values out in a derived table, so that none sees another, nor a row that has been changed. */
function updateThroughJoin(place: Place, statement: Update, key: readonly string[]): string {
  const { compilation } = place;
  const target = targetSql(place, statement, 'lock');
  const assignments = writtenIn(place, statement, target.given);
  const computed = assignments.filter(({ value }) => !['value', 'key', 'cell', 'json'].includes(value.kind));
  const valueName = (i: number): string => compilation.quote(`${HIDDEN}value${i}`);
  const outputs = [
    ...key.map((name, i) => `${ownColumnSql(place, name)} as ${compilation.quote(keyColumn(i))}`),
    ...computed.map(({ sql }, i) => `${sql} as ${valueName(i)}`),
  ];
  const lock = compilation.setting.engine.writes.lockForWrite(compilation.quote(place.query.alias));
  const select = `${selectFromTarget(place, outputs, target)} limit ${compilation.dialect.noLimit} ${lock}`;
  const next = joinedByKey(place, select, 'next', key);
  const set = assignments.map((item) =>
    computed.includes(item) ? { ...item, sql: `${next.alias}.${valueName(computed.indexOf(item))}` } : item,
  );
  return `update ${hintSql(place.compilation, place.query)}${joinedTableSql(place, [next])} ${setSql(place, set)}`;
}

function joiningUpdateSql(place: Place, statement: Update, target: TargetSql, written: Written[]): string {
  const ordered = inSafeOrder(place.compilation.setting.names, written);
  const conditions = [...target.conditions];
  if (!ordered || written.some(({ sql }) => readsOwnTable(place, sql))) {
    const key = keyFor(place);
    if (typeof key !== 'string') return updateThroughJoin(place, statement, key);
    if (!ordered) conditions.push(refuse(place, `the new values read each other's columns, and ${key}`));
  }
  const set = (ordered ?? written).map((item) => ({ ...item, sql: apart(place, item.sql) }));
  return withWhere(
    `update ${hintSql(place.compilation, place.query)}${joinedTableSql(place, target.joins)} ${setSql(place, set)}`,
    conditions,
  );
}

function updateSql(compilation: Compilation, statement: Update): string {
  const place = placeFor(compilation, statement.rows);
  const { joinsInWrites, updatesAsItReads, returnsJoined } = compilation.setting.engine.writes;
  const target = targetSql(place, statement, 'write');
  const written = writtenIn(place, statement, target.given);
  if (joinsInWrites) return joiningUpdateSql(place, statement, target, written);
  const { given } = target;
  // With any FROM, all new values are worked out first, and a view keeps its alias.
  const needsFrom =
    (updatesAsItReads && written.some(({ value }) => readsTables(value))) || isTroublesomeView(place);
  const from = given
    ? ` from (${given.select}) as ${given.alias}`
    : needsFrom
      ? ` from (select 1 as ${HIDDEN}one)`
      : '';
  const conditions = given ? [pairsSql(place, given), ...target.conditions] : target.conditions;
  const qualifier = given && returnsJoined ? `${compilation.quote(place.query.alias)}.` : '';
  const sql = `update ${hintSql(place.compilation, place.query)}${joinedTableSql(place, [])} ${setSql(place, written)}${from}`;
  return withWhere(sql, conditions) + returningSql(place, statement.returning, qualifier);
}

export function writeSql(compilation: Compilation, write: Write): string {
  switch (write.kind) {
    case 'insert':
      return insertSql(compilation, write);
    case 'update':
      return updateSql(compilation, write);
    case 'delete':
      return deleteSql(compilation, write);
    case 'pick':
      return pickSql(compilation, write);
  }
}

export function commentOf(write: Write): string | undefined {
  return write.kind === 'insert' ? write.comment : write.rows.comment;
}
