/** Tells the foreign keys that a change has broken from those that the file had broken before. */
import { asDriverError } from '../failures';
import type { DriverDatabase } from './driver';

/** For each table, how many of its rows lack their parent. Infinite where a key names no key of the parent. */
export type Violations = ReadonlyMap<string, number>;

export function column<T>(database: DriverDatabase, sql: string, ...values: unknown[]): T[] {
  return database.prepare(sql).pluck().all(values) as T[];
}

export function violationsIn(database: DriverDatabase, table: string): number {
  try {
    return Number(column(database, 'select count(*) from pragma_foreign_key_check(?)', table)[0]);
  } catch (error) {
    if (asDriverError(error).message.includes('foreign key mismatch')) return Infinity;
    throw error;
  }
}

export function violationsOf(database: DriverDatabase): Violations {
  const tables = column<string>(database, "select name from sqlite_master where type = 'table'");
  return new Map(tables.map((table) => [table, violationsIn(database, table)]));
}

/** The tables that have more violations than they had. A new table may be an old one under another name. */
export function worsened(before: Violations, after: Violations): string[] {
  const gone = [...before].filter(([table]) => !after.has(table)).map(([, count]) => count);
  return [...after.keys()].filter((table) => {
    const count = after.get(table) as number;
    if (count <= (before.get(table) ?? 0)) return false;
    const renamed = before.has(table) ? -1 : gone.indexOf(count);
    if (renamed !== -1) gone.splice(renamed, 1);
    return renamed === -1;
  });
}
