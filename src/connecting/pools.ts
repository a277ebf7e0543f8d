/** Makes or borrows the knex instance behind a target. */
import { knex as createKnex } from 'knex';
import type { Knex } from 'knex';
import { ENGINES, findEngine } from '../engines';
import type { Engine } from '../engines/engine';
import { UsageError } from '../errors';
import { DEFAULT_WAIT_MS, Pool } from '../execution/pool';
import type { ConnectOptions, PoolOptions, QueryEvent } from '../types/options';
import { isPlainObject, kindOf } from '../util/checks';
import { ignore } from '../util/objects';
import { parseTarget } from './targets';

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

function ownKnex(engine: Engine, config: Knex.Config, pool: PoolOptions = {}): Knex {
  const client = typeof config.client === 'function' ? config.client : engine.driver;
  try {
    const knex = createKnex({ log: SILENT, ...config, client, ...poolConfig(engine, config, pool) });
    engine.adjust?.(knex.client as Knex.Client);
    return knex;
  } catch (cause) {
    const missing = /npm install/.test((cause as Error).message);
    throw new UsageError(
      missing
        ? `The driver for ${engine.name} did not load. Run: npm install ${engine.driver}`
        : 'knex refuses this configuration.',
      { cause },
    );
  }
}

function engineOfDriver(driver: unknown): Engine {
  return findEngine(driver, 'knex driver', (engine) => [engine.driver]);
}

/** knex's other names for an engine, such as `sqlite3`, get the driver that is supported. */
function engineOfConfig({ client, dialect }: Knex.Config): Engine {
  if (typeof client === 'function') return engineOfDriver(client.prototype.driverName);
  const name = (client ?? dialect)?.replace(/(?<=^sqlite)3$/, '');
  return ENGINES.find(({ urlSchemes }) => urlSchemes.includes(name as string)) ?? engineOfDriver(name);
}

function borrowedPool(knex: Knex, role: QueryEvent['target'], { pool }: ConnectOptions): Pool {
  if (knex.isTransaction)
    throw new UsageError(
      'A knex transaction cannot be borrowed. Pass its knex instance, and use db.transaction().',
    );
  if (pool) throw new UsageError('A borrowed knex instance has its pool already. Set its size there.');
  return new Pool(engineOfDriver((knex.client as Knex.Client).driverName), knex, role, true);
}

export function poolFor(target: unknown, role: QueryEvent['target'], options: ConnectOptions): Pool {
  if (typeof target === 'function' && 'client' in target) return borrowedPool(target as Knex, role, options);
  if (typeof target === 'string' || target instanceof URL) {
    const credentials = Object.entries({ user: options.user, password: options.password }).filter(
      ([, value]) => value !== undefined,
    );
    const { engine, config } = parseTarget(
      String(target),
      Object.fromEntries(credentials),
      options.pool?.acquireTimeoutMs ?? DEFAULT_WAIT_MS,
    );
    return new Pool(engine, ownKnex(engine, config, options.pool), role, false);
  }
  if (
    !isPlainObject(target) ||
    !(target.client ?? target.dialect) ||
    !(target.connection ?? target.connectionPool)
  ) {
    throw new UsageError(
      `A target is a URL, a knex instance, or a knex config with client and connection, not ${kindOf(target)} like this. Options come second.`,
    );
  }
  const engine = engineOfConfig(target);
  return new Pool(engine, ownKnex(engine, target, options.pool), role, false);
}
