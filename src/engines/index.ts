import { UsageError } from '../errors';
import type { Engine } from './engine';
import { mysql } from './mysql';
import { postgres } from './postgres';
import { sqlite } from './sqlite';

export const ENGINES: readonly Engine[] = [postgres, mysql, sqlite];

/** The engine that passes a test. `choices` lists, for the error, what each one would have passed with. */
export function findEngine(
  wanted: unknown,
  what: string,
  choices: (engine: Engine) => readonly string[],
): Engine {
  const found = ENGINES.find((engine) => choices(engine).includes(wanted as string));
  if (found) return found;
  throw new UsageError(
    `Unknown ${what} "${String(wanted)}". Use one of: ${ENGINES.flatMap(choices).join(', ')}.`,
  );
}
