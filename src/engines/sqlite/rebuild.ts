/**
 * Completes knex's way to alter a table: copy it, drop it, and rename the copy. As knex has it, the drop
 * cascades to the children inside a transaction, and takes the table's triggers and its counter with it.
 */
import { UsageError } from '../../errors';
import { unsupportedKnex } from '../knex-internals';
import type { RebuildStatements } from '../knex-internals';
import { dialect } from './dialect';
import type { DriverDatabase } from './driver';
import { column, violationsIn } from './key-violations';

const CHILDREN = `select distinct m.name from sqlite_master m, pragma_foreign_key_list(m.name) k
  where m.type = 'table' and k."table" = ? collate nocase`;
const TRIGGERS =
  "select sql from sqlite_master where type = 'trigger' and tbl_name = ? collate nocase order by rowid";

function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function isOn(database: DriverDatabase, pragma: string): boolean {
  return Number(column(database, `pragma ${pragma}`)[0]) === 1;
}

/** So that the ids of deleted rows are still not used again. */
function keepingCounter(database: DriverDatabase, table: string, copy: string): string[] {
  if (column(database, "select 1 from sqlite_master where name = 'sqlite_sequence'").length === 0) return [];
  return [
    `delete from sqlite_sequence where name = ${literal(copy)}`,
    `insert into sqlite_sequence select ${literal(copy)}, seq from sqlite_sequence
      where name = ${literal(table)} collate nocase`,
  ];
}

/** Foreign keys cannot be turned off in a transaction, but a trigger can make a row sit out their actions. */
function sparing(children: string[], drop: string): string[] {
  const guards = children.flatMap((child, i) =>
    ['delete', 'update'].map((action) => ({ name: `chainset_spare_${action}_${i}`, action, child })),
  );
  return [
    ...guards.map(
      ({ name, action, child }) =>
        `create temp trigger ${name} before ${action} on main.${dialect.quote(child)} begin select raise(ignore); end`,
    ),
    'pragma defer_foreign_keys = on',
    drop,
    // This makes SQLite forget the orphans, whose parents are about to come back.
    'pragma defer_foreign_keys = off',
    ...guards.map(({ name }) => `drop trigger temp.${name}`),
  ];
}

function mayHaveDeferredViolations(database: DriverDatabase): boolean {
  const deferring = isOn(database, 'defer_foreign_keys') ? '%' : '%deferred%';
  return column<string>(
    database,
    "select name from sqlite_master where type = 'table' and sql like ?",
    deferring,
  )
    .map((table) => violationsIn(database, table))
    .some((count) => count > 0 && count < Infinity);
}

/** A rename makes SQLite compile every view and trigger, and so finds those that use a dropped column. */
function checkingDependents(free: string): string[] {
  return [`create table ${free} (n)`, `alter table ${free} rename to ${free}_2`, `drop table ${free}_2`];
}

/** Gives a row if these tables have more violations than now. */
function keyCheck(database: DriverDatabase, tables: string[]): string | null {
  const tests = tables
    .map((table) => ({ table, count: violationsIn(database, table) }))
    .filter(({ count }) => count < Infinity)
    .map(
      ({ table, count }) => `(select count(*) from pragma_foreign_key_check(${literal(table)})) > ${count}`,
    );
  return tests.length > 0 ? `select 1 where ${tests.join(' or ')}` : null;
}

export function safeRebuild(
  database: DriverDatabase,
  table: string,
  copy: string,
  { pre, sql, post }: RebuildStatements,
): RebuildStatements {
  const [create, fill, drop, rename, ...indexes] = sql;
  if (!/^drop table/i.test(drop)) throw unsupportedKnex('known way to rebuild a table');
  const enforced = isOn(database, 'foreign_keys');
  const staysEnforced = enforced && database.inTransaction;
  const children = column<string>(database, CHILDREN, table).filter(
    (child) => child.toLowerCase() !== table.toLowerCase(),
  );
  // SQLite would forget these too, and commit them.
  if (staysEnforced && mayHaveDeferredViolations(database)) {
    throw new UsageError(
      `"${table}" cannot be altered in a transaction while a foreign key is violated. ` +
        'Alter it in a migration, or outside the transaction.',
    );
  }
  const restore = (pragma: string): string => `pragma ${pragma} = ${Number(isOn(database, pragma))}`;
  return {
    pre,
    sql: [
      create,
      fill,
      ...(/\bautoincrement\b/i.test(create) ? keepingCounter(database, table, copy) : []),
      ...(staysEnforced ? sparing([...children, copy], drop) : [drop]),
      // Otherwise the rename fails on each view of the table, which is missing just now.
      'pragma legacy_alter_table = on',
      rename,
      'pragma legacy_alter_table = off',
      ...indexes,
      ...column<string>(database, TRIGGERS, table),
      ...checkingDependents(copy),
    ],
    check: enforced ? keyCheck(database, [table, ...children]) : null,
    post: [...post, restore('legacy_alter_table'), restore('defer_foreign_keys')],
  };
}
