/** The command `migrate`, on knex's migrator. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Knex } from 'knex';
import { printable } from '../../format/terminal';
import { ChainsetError, UsageError } from '../../index';
import type { Database } from '../../index';
import { accessTo } from '../access';
import { withDatabase } from '../database';
import { print } from '../output';
import { makeMigration, migrationsIn } from './folder';
import { sqlMigration } from './sql-migration';
import type { Direction } from './sql-migration';

interface MigrateOptions {
  readonly db?: string;
  readonly dir: string;
}

const HISTORY = 'knex_migrations';

function failureIn(path: string, cause: unknown): ChainsetError {
  return new ChainsetError(`${path}: ${cause instanceof Error ? cause.message : String(cause)}`, { cause });
}

async function moduleMigration(path: string, direction: Direction): Promise<Knex.Migration> {
  const loaded = await (import(pathToFileURL(resolve(path)).href) as Promise<{ default?: object }>).catch(
    (error: NodeJS.ErrnoException) => {
      if (error.code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw failureIn(path, error);
      throw new UsageError(
        `Node ${process.versions.node} does not run ${path}. Use Node 22.18 or later, or set NODE_OPTIONS='--import tsx'.`,
      );
    },
  );
  const migration = { ...loaded.default, ...loaded } as Partial<Knex.Migration>;
  const way = migration[direction];
  if (typeof way !== 'function')
    throw new UsageError(`Nothing was run: ${path} exports no function "${direction}".`);
  async function go(knex: Knex): Promise<void> {
    try {
      await way?.call(migration, knex);
    } catch (error) {
      throw failureIn(path, error);
    }
  }
  return { ...migration, up: go, down: go };
}

function explained(error: unknown): unknown {
  if (Object(error).name !== 'MigrationLocked') return error;
  return new ChainsetError(
    `The migrations are locked. If none is running, free them: chainset query 'update ${HISTORY}_lock set is_locked = 0'`,
    { cause: error },
  );
}

async function runMigrator(
  db: Database,
  folder: string,
  files: string[],
  direction: Direction,
): Promise<string[]> {
  const loaded = new Map<string, Promise<Knex.Migration>>();
  const load = (path: string): Promise<Knex.Migration> =>
    /\.sql$/i.test(path)
      ? sqlMigration(path, direction, accessTo(db).engine)
      : moduleMigration(path, direction);
  const migrationSource: Knex.MigrationSource<string> = {
    getMigrations: async () => files,
    getMigrationName: (file) => file,
    getMigration(file) {
      if (!loaded.has(file)) loaded.set(file, load(join(folder, file)));
      return loaded.get(file) as Promise<Knex.Migration>;
    },
  };
  // knex's own errors for a connection that cannot be opened say less.
  await db.ping();
  const { migrate } = db.knex;
  try {
    const [, names] = (await (direction === 'up'
      ? migrate.latest({ migrationSource })
      : migrate.rollback({ migrationSource }))) as [number, string[]];
    return names;
  } catch (error) {
    throw explained(error);
  }
}

function printLines(lines: readonly string[], ifNone: string): Promise<void> {
  return print((lines.length > 0 ? lines : [ifNone]).map((line) => `${printable(line)}\n`).join(''));
}

export async function migrateLatest({ db: target, dir }: MigrateOptions): Promise<void> {
  const files = await migrationsIn(dir);
  const names = await withDatabase({ db: target, mayCreate: true }, (db) =>
    runMigrator(db, dir, files, 'up'),
  );
  await printLines(
    names.map((name) => `applied ${name}`),
    'Already up to date.',
  );
}

export async function migrateRollback({ db: target, dir }: MigrateOptions): Promise<void> {
  const files = await migrationsIn(dir);
  const names = await withDatabase({ db: target }, (db) => runMigrator(db, dir, files, 'down'));
  await printLines(
    names.map((name) => `rolled back ${name}`),
    'Nothing to roll back.',
  );
}

/** An embedded database that `latest` has yet to make. */
function lacksFile(db: Database): boolean {
  const { filename } = (db.knex.client.config.connection ?? {}) as { filename?: string };
  return filename !== undefined && !existsSync(filename);
}

/** knex's own listing would create its tables. */
export async function migrateStatus({ db: target, dir }: MigrateOptions): Promise<void> {
  const files = await migrationsIn(dir);
  const applied = await withDatabase<string[]>({ db: target, mayCreate: true }, async (db) =>
    !lacksFile(db) && (await db.describe(HISTORY))
      ? db.table<{ name: string }>(HISTORY).getColumn('name')
      : [],
  );
  await printLines(
    [
      ...files.map((file) => `${applied.includes(file) ? 'applied' : 'pending'} ${file}`),
      ...applied.filter((name) => !files.includes(name)).map((name) => `missing ${name}`),
    ],
    'There are no migrations.',
  );
}

export async function migrateMake(name: string, { dir }: MigrateOptions): Promise<void> {
  await print(`${await makeMigration(dir, name)}\n`);
}
