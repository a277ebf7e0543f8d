import type { Database } from './database';
import type { Schema } from './schema/schema';
import type { ConnectOptions, DialectName, Target } from './types/options';

/**
 * Gives a `Database` at once; the first statement opens the connection. With no target it uses the URL
 * in `DATABASE_URL`.
 * @example
 * const db = connect('postgres://localhost/bookshop', { schema });
 */
export function connect<S extends Schema = Schema>(
  target?: Target,
  options?: ConnectOptions<S>,
): Database<S> {
  throw new Error('todo');
}

/**
 * Gives a `Database` that only generates SQL, and needs no driver.
 * @example
 * offline('postgres').table('books').search({ year: 1815 }).selectSql();
 */
export function offline<S extends Schema = Schema>(
  dialect: DialectName,
  options?: ConnectOptions<S>,
): Database<S> {
  throw new Error('todo');
}
