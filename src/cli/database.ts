/** Finds the database that the command is to work on. */
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { parse } from 'dotenv';
import { UsageError, connect } from '../index';
import type { Database } from '../index';
import { readText } from './text-files';

export interface DatabaseOptions {
  readonly db?: string;
  readonly camelCase?: boolean;
  /** Whether a missing SQLite file is made, rather than taken for a mistake. */
  readonly mayCreate?: boolean;
}

const ENV_FILE = '.env';
const OUR_VARIABLES = /(^|_)DATABASE_URL$|^DBI_(USER|PASS)$/;
const DATA_SOURCE = /^dbi:/i;

/** The environment wins over the file. A folder of that name is often Python's. */
async function loadEnvFile(): Promise<void> {
  if (!existsSync(ENV_FILE) || statSync(ENV_FILE).isDirectory()) return;
  for (const [name, value] of Object.entries(parse(await readText(ENV_FILE)))) {
    if (OUR_VARIABLES.test(name)) process.env[name] ||= value;
  }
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
  const { db: target, camelCase, mayCreate } = options;
  const { env } = process;
  const isUrl = target !== undefined && target.includes(':') && !DATA_SOURCE.test(target);
  if (!isUrl) await loadEnvFile();
  if (target === undefined && !env.DATABASE_URL) {
    throw new UsageError('Name the database with --db, or set DATABASE_URL in the environment or in .env.');
  }
  const login = DATA_SOURCE.test(target ?? env.DATABASE_URL ?? '')
    ? { user: env.DBI_USER, password: env.DBI_PASS }
    : {};
  const db = connect(target, { camelCase, ...login });
  try {
    if (!mayCreate) requireFile(db);
    return await work(db);
  } finally {
    await db.close();
  }
}
