/** Reads a target that is text. No message here repeats it, since it may hold a password. */
import { findEngine } from '../engines';
import type { Engine } from '../engines/engine';
import { flagOf, unsupported } from '../engines/targets';
import type { DataSource, Destination } from '../engines/targets';
import { ChainsetError, UsageError } from '../errors';

const BARE_NAME = /^[a-z_][\w-]*$/i;
const DATA_SOURCE = /^dbi:(\w+)(?:\(([^)]*)\))?:(.*)$/is;
const URL_SCHEME = /^([a-z][a-z\d+.-]*):/i;

/** Attributes of DBI that are about Perl's side alone, or that ask for what is so anyway. */
const NEEDLESS_ATTRIBUTE =
  /^((Raise|Print)(Error|Warn)|ShowErrorStatement|Warn|(Auto)?InactiveDestroy)=|^(AutoCommit|sqlite_unicode|(pg|mysql)_enable_utf8(mb4)?|(mysql|mariadb)_auto_reconnect)=1$/i;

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

export function schemeOf(text: string): string | undefined {
  return URL_SCHEME.exec(text)?.[1].toLowerCase();
}

/** `name=value` pairs. A part with no name is the database. */
function pairsOf(text: string, separator: string): [string, string][] {
  return text
    .split(separator)
    .filter((part) => part.trim() !== '')
    .map((part) => {
      const [, name = 'dbname', value] = /^\s*(?:([\w-]+)\s*=>?)?(.*)$/s.exec(part) as RegExpExecArray;
      return [name, value.trim().replace(/^(['"])(.*)\1$/s, '$2')];
    });
}

function readDataSource(
  engine: Engine,
  attributes: string,
  text: string,
  credentials: DataSource,
  timeoutMs: number,
): Destination {
  const source: Record<string, string> = {};
  let readOnly = false;
  for (const [given, value] of [...pairsOf(text, ';'), ...pairsOf(attributes, ',')]) {
    const name = given.toLowerCase().replace(/^username$/, 'user');
    if (name === 'readonly') readOnly = flagOf([given, value]);
    else if (name === 'autocommit' && value !== '1') throw unsupported(given, 'Use db.transaction().');
    else if (NEEDLESS_ATTRIBUTE.test(`${name}=${value}`)) continue;
    else if ((source[name] ??= value) !== value) throw new UsageError(`The data source has ${given} twice.`);
  }
  const destination = engine.targets.dataSource({ ...source, ...credentials }, timeoutMs);
  return readOnly ? { ...destination, session: { ...destination.session, readOnly } } : destination;
}

/** A parser's own error would quote the URL. */
export function readingUrl(read: () => Destination): Destination {
  try {
    return read();
  } catch (error) {
    if (error instanceof ChainsetError) throw error;
  }
  throw new UsageError('The URL is malformed. Percent-encode characters such as / # ? % in its password.');
}

export function parseTarget(
  text: string,
  credentials: DataSource,
  connectTimeoutMs: number,
): { engine: Engine; destination: Destination } {
  const [, driver, attributes = '', source] = DATA_SOURCE.exec(text) ?? [];
  if (driver) {
    const engine = findEngine(driver.toLowerCase(), 'DBI driver', ({ dbiDrivers }) => dbiDrivers);
    return { engine, destination: readDataSource(engine, attributes, source, credentials, connectTimeoutMs) };
  }
  const scheme = schemeOf(text);
  if (!scheme)
    throw new UsageError(
      'A database is named as postgres://…, mysql://…, sqlite:FILE, dbi:… or by a bare name.',
    );
  const engine = findEngine(scheme, 'kind of database', ({ urlSchemes }) => urlSchemes);
  return { engine, destination: readingUrl(() => engine.targets.url(text, connectTimeoutMs)) };
}
