import { UsageError } from '../errors';
import type { Engine, EngineMarks, EngineParts } from './engine';
import { mysql } from './mysql';
import { driverPool as mysqlPool } from './mysql/driver-pool';
import { postgres } from './postgres';
import { driverPool as postgresPool } from './postgres/driver-pool';
import { sqlite } from './sqlite';

/** It gets its parts when it is first chosen, so that a program loads no engine but its own. */
interface Listed extends EngineMarks, Partial<EngineParts> {
  readonly parts: () => EngineParts;
}

export const ENGINES: readonly Listed[] = [
  {
    name: 'postgres',
    driver: 'pg',
    urlSchemes: ['postgres', 'postgresql'],
    dbiDrivers: ['pg'],
    driverPool: postgresPool,
    parts: postgres,
  },
  {
    name: 'mysql',
    driver: 'mysql2',
    urlSchemes: ['mysql', 'mariadb'],
    dbiDrivers: ['mysql', 'mariadb'],
    driverPool: mysqlPool,
    parts: mysql,
  },
  {
    name: 'sqlite',
    driver: 'better-sqlite3',
    urlSchemes: ['sqlite', 'file'],
    dbiDrivers: ['sqlite'],
    parts: sqlite,
  },
];

export function chosen(engine: Listed): Engine {
  return engine.dialect ? (engine as Engine) : Object.assign(engine, engine.parts());
}

/** The engine that passes a test. `choices` lists, for the error, what each one would have passed with. */
export function findEngine(
  wanted: unknown,
  what: string,
  choices: (engine: EngineMarks) => readonly string[],
): Engine {
  const found = ENGINES.find((engine) => choices(engine).includes(wanted as string));
  if (found) return chosen(found);
  throw new UsageError(
    `Unknown ${what} "${String(wanted)}". Use one of: ${ENGINES.flatMap(choices).join(', ')}.`,
  );
}
