/** Reads a target that is text. No message here repeats it, since it may hold a password. */
import type { Knex } from 'knex';
import { findEngine } from '../engines';
import type { DataSource, Engine } from '../engines/engine';
import { ChainsetError, UsageError } from '../errors';

const BARE_NAME = /^[a-z_][\w-]*$/i;
const DATA_SOURCE = /^dbi:(\w+)(?:\([^)]*\))?:(.*)$/is;
const URL_SCHEME = /^([a-z][a-z\d+.-]*):/i;

/** The target itself, or what the environment has for a bare name or for none. */
export function lookedUp<T>(target: T | undefined): T | string {
  if (target !== undefined && !(typeof target === 'string' && BARE_NAME.test(target))) return target;
  const variable = `${target === undefined ? '' : `${String(target).toUpperCase().replaceAll('-', '_')}_`}DATABASE_URL`;
  const value = process.env[variable]?.trim();
  if (value) return value;
  throw new UsageError(
    `${variable} is not set. Set it, or name the database: postgres://…, mysql://… or sqlite:FILE.`,
  );
}

export function isDataSource(target: unknown): boolean {
  return typeof target === 'string' && DATA_SOURCE.test(target);
}

/** `name=value` pairs between semicolons. A part with no name is the database. */
function parseDataSource(text: string): DataSource {
  const parts = text.split(';').filter((part) => part.trim() !== '');
  return Object.fromEntries(
    parts.map((part) => {
      const [, name = 'dbname', value] = /^\s*(?:(\w+)\s*=)?(.*)$/s.exec(part) as RegExpExecArray;
      return [name.toLowerCase(), value.trim()];
    }),
  );
}

export function parseTarget(
  text: string,
  credentials: DataSource,
  connectTimeoutMs: number,
): { engine: Engine; config: Knex.Config } {
  const [, driver, source] = DATA_SOURCE.exec(text) ?? [];
  if (driver) {
    const engine = findEngine(driver.toLowerCase(), 'DBI driver', ({ dbiDrivers }) => dbiDrivers);
    return {
      engine,
      config: engine.configForDataSource({ ...parseDataSource(source), ...credentials }, connectTimeoutMs),
    };
  }
  const scheme = URL_SCHEME.exec(text)?.[1].toLowerCase();
  if (!scheme)
    throw new UsageError(
      'A database is named as postgres://…, mysql://…, sqlite:FILE, dbi:… or by a bare name.',
    );
  const engine = findEngine(scheme, 'kind of database', ({ urlSchemes }) => urlSchemes);
  try {
    return { engine, config: engine.configForUrl(text, connectTimeoutMs) };
  } catch (error) {
    if (error instanceof ChainsetError) throw error;
  }
  throw new UsageError(
    `The ${scheme} URL is malformed. Percent-encode characters such as / # ? % in its password.`,
  );
}
