/** Makes or borrows the knex instance behind a target. */
import { knex as createKnex } from 'knex';
import type { Knex } from 'knex';
import type { Engine, SessionOptions } from '../engines/engine';
import { requireKnexParts } from '../engines/knex-internals';
import type { KnexPool } from '../engines/knex-internals';
import type { Destination, Settings } from '../engines/targets';
import { ChainsetError, UsageError } from '../errors';
import { DEFAULT_WAIT_MS } from '../execution/pool';
import type { ConnectOptions, PoolOptions } from '../types/options';
import { isPlainObject, kindOf } from '../util/checks';
import { ignore } from '../util/objects';
import { CountedPool, findDriverPool } from './driver-pools';
import {
  checkedProvider,
  engineOfConfig,
  engineOfDriver,
  readConnection,
  refuseMisplacedKeys,
  searchPathOfConfig,
} from './knex-config';
import { parseTarget } from './targets';

/** A target, once it has been read. It has no connection yet. */
export interface Source {
  readonly engine: Engine;
  readonly knex: Knex;
  /** The connections are someone else's. */
  readonly borrowed: boolean;
  readonly session?: SessionOptions;
}

const DEFAULT_MAX_CONNECTIONS = 10;

/** Without these, knex writes to standard output. */
const SILENT: Knex.Logger = { warn: ignore, error: ignore, deprecate: ignore, debug: ignore };

export function offlineKnex({ driver }: Engine): Knex {
  return createKnex({ client: driver, log: SILENT, useNullAsDefault: true });
}

function poolConfig(
  { embedded }: Engine,
  { pool = {}, acquireConnectionTimeout }: Knex.Config,
  given: PoolOptions,
): Knex.Config {
  const waitMs =
    given.acquireTimeoutMs ?? pool.acquireTimeoutMillis ?? acquireConnectionTimeout ?? DEFAULT_WAIT_MS;
  const min = given.min ?? Math.min(pool.min ?? 0, given.max ?? Infinity);
  const size = embedded
    ? // An in-memory database lasts as long as its connection, and a second writer would only wait for the first.
      { min: 1, max: 1, maxConnectionLifetimeMillis: undefined }
    : { min, max: given.max ?? Math.max(pool.max ?? DEFAULT_MAX_CONNECTIONS, min) };
  return { pool: { ...pool, ...size, acquireTimeoutMillis: waitMs }, acquireConnectionTimeout: waitMs };
}

function checkedClient(engine: Engine, knex: Knex): Knex.Client {
  const client = requireKnexParts('client', knex.client as Knex.Client);
  if (client.pool) requireKnexParts('pool', client.pool);
  engine.guardMigrations?.(client);
  return client;
}

function makeKnex(engine: Engine, config: Knex.Config): Knex {
  const client = typeof config.client === 'function' ? config.client : engine.driver;
  try {
    const knex = createKnex({ log: SILENT, ...config, client, searchPath: undefined });
    checkedClient(engine, knex);
    return knex;
  } catch (cause) {
    if (cause instanceof ChainsetError) throw cause;
    const missing = /npm install/.test((cause as Error).message);
    throw new UsageError(
      missing
        ? `The driver for ${engine.name} did not load. Run: npm install ${engine.driver}`
        : 'knex refuses this configuration.',
      { cause },
    );
  }
}

function owned(
  engine: Engine,
  config: Knex.Config,
  destination: Partial<Destination>,
  given: PoolOptions = {},
): Source {
  const { settings = config.connection, session, pool, extensions = [] } = destination;
  const size = {
    min: given.min,
    max: given.max ?? config.pool?.max ?? pool?.max,
    acquireTimeoutMs: given.acquireTimeoutMs ?? pool?.acquireTimeoutMs,
  };
  if (size.max !== undefined) size.max = Math.max(size.max, given.min ?? 0);
  const knex = makeKnex(engine, {
    ...config,
    connection: settings as object,
    ...poolConfig(engine, config, size),
  });
  const client = knex.client as Knex.Client;
  for (const extend of extensions) extend(client);
  engine.adjust?.(client);
  const searchPath = searchPathOfConfig(engine, config) ?? session?.searchPath;
  return { engine, knex, borrowed: false, session: { ...session, searchPath } };
}

/** Its connections are made by its owner's settings, which Chainset cannot mend. */
function checkBorrowed({ targets, driver }: Engine, settings: Settings | undefined, pool: unknown): void {
  if (pool) throw new UsageError('What is borrowed has its pool already. Set its size there.');
  if (settings && targets.missesTls?.(settings)) {
    throw new UsageError(
      `The borrowed pool's settings ask for TLS in a way that ${driver} ignores. Give it the option ssl, or pass the URL to connect().`,
    );
  }
}

function borrowedKnex(knex: Knex, { pool }: ConnectOptions): Source {
  if (knex.isTransaction)
    throw new UsageError(
      'A knex transaction cannot be borrowed. Pass its knex instance, and use db.transaction().',
    );
  const engine = engineOfDriver((knex.client as Knex.Client | undefined)?.driverName);
  checkBorrowed(engine, (knex.client as Knex.Client).connectionSettings as Settings | undefined, pool);
  checkedClient(engine, knex);
  return { engine, knex, borrowed: true };
}

/** `connectionPool` may also be one of tarn's. */
function borrowedPool(engine: Engine, config: Knex.Config, { pool }: ConnectOptions): Source {
  const found = findDriverPool(config.connectionPool);
  if (found ? found.engine !== engine : !('acquire' in Object(config.connectionPool)))
    throw new UsageError(`The connectionPool is neither a pool of ${engine.driver} nor one of tarn.`);
  checkBorrowed(engine, found?.pool.settings, pool ?? config.pool);
  const knex = makeKnex(engine, config);
  const client = knex.client as { pool: KnexPool };
  if (found) client.pool = new CountedPool(client.pool, found.pool);
  return { engine, knex, borrowed: true, session: { searchPath: searchPathOfConfig(engine, config) } };
}

function fromConfig(config: Knex.Config, options: ConnectOptions, connectTimeoutMs: number): Source {
  const engine = engineOfConfig(config);
  refuseMisplacedKeys(config);
  if (config.connectionPool) return borrowedPool(engine, config, options);
  const { connection } = config;
  if (typeof connection !== 'function')
    return owned(engine, config, readConnection(engine, connection, connectTimeoutMs), options.pool);
  const provider = checkedProvider(engine, connection, () => source.knex.client as Knex.Client);
  const source: Source = owned(engine, { ...config, connection: provider as () => object }, {}, options.pool);
  return source;
}

export function sourceOf(target: unknown, options: ConnectOptions): Source {
  const connectTimeoutMs = options.pool?.acquireTimeoutMs ?? DEFAULT_WAIT_MS;
  if (typeof target === 'function' && 'client' in target) return borrowedKnex(target as Knex, options);
  if (typeof target === 'string' || target instanceof URL) {
    const credentials = Object.entries({ user: options.user, password: options.password }).filter(
      ([, value]) => value !== undefined,
    );
    const { engine, destination } = parseTarget(
      String(target),
      Object.fromEntries(credentials),
      connectTimeoutMs,
    );
    return owned(engine, engine.embedded ? { useNullAsDefault: true } : {}, destination, options.pool);
  }
  const found = findDriverPool(target);
  if (found)
    return borrowedPool(found.engine, { connectionPool: target as Knex.Config['connectionPool'] }, options);
  if (
    isPlainObject(target) &&
    (target.client ?? target.dialect) &&
    (target.connection ?? target.connectionPool)
  )
    return fromConfig(target, options, connectTimeoutMs);
  throw new UsageError(
    'A target is a URL, a knex instance, a pool of pg or mysql2, or a knex config with client and connection, ' +
      `not ${kindOf(target)} like this. Options come second.`,
  );
}
