/** Reads a target that is a knex config. Its connection gets the same care as a URL. */
import type { Knex } from 'knex';
import { ENGINES, chosen, findEngine } from '../engines';
import type { Engine } from '../engines/engine';
import { isTlsName, warnOf } from '../engines/targets';
import type { Destination, Settings } from '../engines/targets';
import { UsageError } from '../errors';
import { kindOf, requireName } from '../util/checks';
import { OPTIONS } from './options';
import { readingUrl, schemeOf } from './targets';

export function engineOfDriver(driver: unknown): Engine {
  return findEngine(driver, 'knex driver', (engine) => [engine.driver]);
}

/** knex's other names for an engine, such as `sqlite3`, get the driver that is supported. */
export function engineOfConfig({ client, dialect }: Knex.Config): Engine {
  if (typeof client === 'function') return engineOfDriver(client.prototype.driverName);
  const name = String(client ?? dialect).replace(/(?<=^sqlite)3$/, '');
  const named = ENGINES.find(({ urlSchemes }) => urlSchemes.includes(name));
  return named ? chosen(named) : engineOfDriver(name);
}

/** knex ignores the keys that it does not know. */
export function refuseMisplacedKeys(config: Knex.Config): void {
  for (const [name, value] of Object.entries(config)) {
    if (value === undefined || name === 'pool') continue;
    if (isTlsName(name)) throw new UsageError(`In a knex config, ${name} belongs inside connection.`);
    if (OPTIONS.some((option) => option === name))
      throw new UsageError(
        `${name} is no part of a knex config. Options come second: connect(config, { ${name} }).`,
      );
  }
}

export function searchPathOfConfig({ targets }: Engine, { searchPath }: Knex.Config): string | undefined {
  if (!searchPath || searchPath.length === 0) return undefined;
  if (!targets.searchPath) warnOf('searchPath');
  return targets.searchPath?.(
    [searchPath].flat().map((schema) => requireName(schema, 'A schema of searchPath')),
  );
}

export function readConnection(engine: Engine, connection: unknown, connectTimeoutMs: number): Destination {
  if (typeof connection === 'object' && connection !== null && !(connection instanceof URL))
    return readingUrl(() => engine.targets.settings(connection as Settings));
  if (typeof connection !== 'string' && !(connection instanceof URL))
    throw new UsageError(`The connection of a knex config is a URL or an object, not ${kindOf(connection)}.`);
  const text = String(connection);
  const scheme = schemeOf(text) ?? '';
  if (engine.embedded && !engine.urlSchemes.includes(scheme) && !text.includes('://'))
    return engine.targets.settings({ filename: text });
  // knex takes the driver's name for a scheme too.
  if (scheme !== engine.driver && !engine.urlSchemes.includes(scheme))
    throw new UsageError(
      `The connection of this knex config must be a URL that starts with ${engine.urlSchemes[0]}:.`,
    );
  return readingUrl(() => engine.targets.url(text, connectTimeoutMs));
}

/** For a `connection` that is a function, as for passwords that expire. `client` is asked for once it exists. */
export function checkedProvider(
  engine: Engine,
  provide: () => unknown,
  client: () => Knex.Client,
): () => Promise<Settings> {
  const applied = new Set<unknown>();
  return async () => {
    const { settings, session, extensions = [] } = readConnection(engine, await provide(), 0);
    if (session?.searchPath)
      throw new UsageError(
        'A connection that is a function cannot set the search path. Set searchPath beside it.',
      );
    for (const extend of extensions) {
      if (!applied.has(extend)) extend(client());
      applied.add(extend);
    }
    return settings;
  };
}
