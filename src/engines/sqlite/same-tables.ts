import type { DriverDatabase } from './driver';

/** A name with a quote in it is spelled otherwise in a statement, so any statement may mean it. */
const MENTIONED = `
  select rowid, type, sql from sqlite_master
  where type in ('table', 'view') and (instr(lower(?), lower(name)) or name glob '*[''"\`]*')`;
const MOST_TABLES = 6;

/**
 * A SQL condition that holds while the tables that a statement may name are defined as they are now, and so its
 * columns are. It is cheaper than a pragma beside the statement. Nothing if a view hides what is read.
 */
export function sameTablesSql(database: DriverDatabase, statement: string): string | undefined {
  const rows = database.prepare(MENTIONED).raw().all([statement]) as [number, string, string][];
  if (rows.length > MOST_TABLES || rows.some(([, type]) => type === 'view')) return undefined;
  const tests = rows.map(
    ([rowid, , sql]) =>
      `(select sql from main.sqlite_master where rowid = ${rowid}) = '${sql.replaceAll("'", "''")}'`,
  );
  return ['1', ...tests].join(' and ');
}
