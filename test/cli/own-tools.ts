/** How to start an engine's own dump tool and client on a database. Needs no jest. */
import type { ScratchDatabase } from '../support/scratch-database';
import { findTool } from '../support/tools';

export type CommandLine = [program: string, args: string[]];

function mysqlArguments({ url, databaseName }: ScratchDatabase, flags: string[]): string[] {
  const { hostname, port, username, password } = new URL(url);
  const login = [`--user=${decodeURIComponent(username)}`, `--password=${decodeURIComponent(password)}`];
  return ['--no-defaults', `--host=${hostname}`, `--port=${port || 3306}`, ...login, ...flags, databaseName];
}

/** Writes the dump to standard output. Nothing if the tool is missing. */
export function dumpCommand(database: ScratchDatabase, flags: string[] = []): CommandLine | undefined {
  const program = findTool(database.server, 'dump');
  if (!program) return undefined;
  if (database.name === 'sqlite') return [program, [database.file, ['.dump', ...flags].join(' ')]];
  return [program, database.name === 'postgres' ? [...flags, database.url] : mysqlArguments(database, flags)];
}

/** Runs standard input, and stops at an error. Nothing if the tool is missing. */
export function clientCommand(database: ScratchDatabase): CommandLine | undefined {
  const program = findTool(database.server, 'client');
  if (!program) return undefined;
  if (database.name === 'sqlite') return [program, ['-bail', database.file]];
  if (database.name === 'postgres') return [program, ['-X', '-q', '-v', 'ON_ERROR_STOP=1', database.url]];
  return [program, mysqlArguments(database, ['--default-character-set=utf8mb4'])];
}
