/** Finds the database that the command is to work on. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { UsageError, connect } from '../index';
import type { Database } from '../index';
import { Variables } from './env-file';

export interface DatabaseOptions {
  readonly db?: string;
  readonly camelCase?: boolean;
  /** Whether a missing SQLite file is made, rather than taken for a mistake. */
  readonly mayCreate?: boolean;
}

const BARE_NAME = /^[a-z_][\w-]*$/i;
const DATA_SOURCE = /^dbi:/i;

/** `.env` is read only if it may be needed. */
async function findTarget(
  given: string | undefined,
): Promise<{ target: string; user?: string; password?: string }> {
  if (given?.trim() === '') throw new UsageError('--db is empty. Is its variable set?');
  const isName = given === undefined || BARE_NAME.test(given);
  if (!isName && !DATA_SOURCE.test(given)) return { target: given };
  const variables = await Variables.load();
  const variable = `${given === undefined ? '' : `${given.toUpperCase().replaceAll('-', '_')}_`}DATABASE_URL`;
  const target = isName ? variables.get(variable)?.trim() : given;
  if (!target)
    throw new UsageError(`Name the database with --db, or set ${variable} in the environment or in .env.`);
  if (!DATA_SOURCE.test(target)) return { target };
  return { target, user: variables.get('DBI_USER'), password: variables.get('DBI_PASS') };
}

/** The driver would make an empty file for a mistyped path. */
function requireFile(db: Database): void {
  const { filename } = (db.knex.client.config.connection ?? {}) as { filename?: string };
  if (filename === undefined || filename === ':memory:' || existsSync(filename)) return;
  throw new UsageError(`There is no database file ${resolve(filename)}. Check the path.`);
}

export async function withDatabase<T>(
  options: DatabaseOptions,
  work: (db: Database) => Promise<T>,
): Promise<T> {
  const { camelCase, mayCreate } = options;
  const { target, ...login } = await findTarget(options.db);
  const db = connect(target, { camelCase, ...login });
  try {
    if (!mayCreate) requireFile(db);
    return await work(db);
  } finally {
    await db.close();
  }
}
