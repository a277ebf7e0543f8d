import { UsageError } from '../errors';
import type { ConnectOptions, PoolOptions } from '../types/options';
import {
  kindOf,
  optionalFlag,
  requireFunction,
  requireInteger,
  requireMilliseconds,
  requireOptions,
} from '../util/checks';

const OPTIONS = [
  'schema',
  'replicas',
  'pool',
  'prepare',
  'timeoutMs',
  'camelCase',
  'lookAhead',
  'onQuery',
  'user',
  'password',
] as const;

function checkedPool(given: PoolOptions): PoolOptions {
  const { min, max, acquireTimeoutMs } = requireOptions(given, ['min', 'max', 'acquireTimeoutMs'], 'pool');
  return {
    min: min === undefined ? undefined : requireInteger(min, 0, 'pool.min'),
    max: max === undefined ? undefined : requireInteger(max, Math.max(1, min ?? 0), 'pool.max'),
    acquireTimeoutMs:
      acquireTimeoutMs === undefined
        ? undefined
        : Math.ceil(requireMilliseconds(acquireTimeoutMs, 'pool.acquireTimeoutMs')),
  };
}

export function checkedOptions(given: ConnectOptions | undefined, owner: string): ConnectOptions {
  const options = requireOptions(given, OPTIONS, owner);
  const { replicas = [], pool, timeoutMs, onQuery } = options;
  if (!Array.isArray(replicas))
    throw new UsageError(`replicas is an array of targets, not ${kindOf(replicas)}.`);
  if (replicas.includes(undefined))
    throw new UsageError('One of the replicas is undefined. Is its variable set?');
  for (const name of ['prepare', 'camelCase', 'lookAhead'] as const) optionalFlag(options[name], name);
  for (const name of ['user', 'password'] as const) {
    if (options[name] !== undefined && typeof options[name] !== 'string')
      throw new UsageError(`${name} must be a string.`);
  }
  if (onQuery !== undefined) requireFunction(onQuery, 'onQuery');
  return {
    ...options,
    pool: pool === undefined ? undefined : checkedPool(pool),
    timeoutMs: timeoutMs === undefined ? undefined : requireMilliseconds(timeoutMs, 'timeoutMs'),
  };
}
