/** Waiting for conditions, and looking at a scratch database's sessions from outside. Needs no jest. */
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { ScratchDatabase } from '../support/scratch-database';

export async function until(condition: () => unknown): Promise<void> {
  const deadline = Date.now() + 30_000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Never came true: ${condition}`);
    await sleep(10);
  }
}

/** A promise that the test resolves by hand. */
export function gate(): Promise<void> & { open: () => void } {
  let open!: () => void;
  return Object.assign(new Promise<void>((resolve) => (open = resolve)), { open });
}

/** What a promise rejects with. */
export function failureOf(promise: PromiseLike<unknown>): Promise<any> {
  return Promise.resolve(promise).then(
    () => Promise.reject(new Error('Expected a rejection.')),
    (error) => error,
  );
}

export async function collect<T>(rows: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const row of rows) all.push(row);
  return all;
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i + 1);
}

/** SQL for the id of the session that runs it. */
export function sessionIdSql(database: ScratchDatabase): string {
  return database.pick({ postgres: 'select pg_backend_pid()', default: 'select connection_id()' });
}

/** SQL that takes an hour, unless it is stopped. On SQLite it gives rows without end. */
export function endlessSql(database: ScratchDatabase): string {
  return database.pick({
    sqlite: 'with recursive n(i) as (select 1 union all select i + 1 from n) select i as endless from n',
    postgres: 'select pg_sleep(3600) as endless',
    mysql: 'select sleep(3600) as endless',
  });
}

/** The other sessions of a scratch database, with what each is running. */
export function sessionsOf(database: ScratchDatabase): Promise<{ id: number; running: string | null }[]> {
  return database.sql(
    database.pick({
      postgres: `select pid as id, case when state = 'active' then query end as running from pg_stat_activity
        where datname = ? and backend_type = 'client backend' and pid <> pg_backend_pid()`,
      default: `select id, info as running from information_schema.processlist
        where db = ? and id <> connection_id()`,
    }),
    [database.databaseName],
  );
}

/** The ids of the sessions that are running a statement with some text in it. */
export async function running(database: ScratchDatabase, text: string): Promise<number[]> {
  return (await sessionsOf(database)).filter(({ running }) => running?.includes(text)).map(({ id }) => id);
}

/** Node's arguments for a TypeScript file that imports the source as `chainset`. */
export function programOf(file: string, ...args: string[]) {
  const env = { ...process.env, TSX_TSCONFIG_PATH: join(__dirname, '..', 'tsconfig.json') };
  return [process.execPath, ['--import', 'tsx', file, ...args], { env, timeout: 50_000 }] as [
    string,
    string[],
    object,
  ];
}

/** Runs such a file to its end. */
export function runProgram(file: string, ...args: string[]): Promise<{ stdout: string; stderr: string }> {
  return promisify(execFile)(...programOf(file, ...args)) as never;
}
