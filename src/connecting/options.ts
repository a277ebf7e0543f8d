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

export const OPTIONS = [
  'schema',
  'replicas',
  'pool',
  'prepare',
  'timeoutMs',
  'camelCase',
  'lookAhead',
  'readOnly',
  'timeZone',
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

/** Gives nothing for UTC, by any of its names. */
function checkedTimeZone(given: unknown): string | undefined {
  if (given === undefined || given === 'UTC') return undefined;
  const refusal = `timeZone is the name of an IANA zone, such as 'Europe/Paris' or 'UTC', not`;
  if (typeof given !== 'string') throw new UsageError(`${refusal} ${kindOf(given)}.`);
  let known: string;
  try {
    known = new Intl.DateTimeFormat('en', { timeZone: given }).resolvedOptions().timeZone;
  } catch {
    throw new UsageError(`${refusal} "${given}".`);
  }
  if (known === 'UTC') return undefined;
  // Intl also takes offsets, and abbreviations that are not IANA's: to it, BST is Bangladesh.
  if (/^([^a-z]|(?![CEMW]ET|[EMH]ST|PRC|RO[CK])[a-z]{3}$)/i.test(given))
    throw new UsageError(`${refusal} "${given}".`);
  // Intl's own name may be an old one (Asia/Calcutta) that a server no longer has.
  return given.includes('/') && known.toLowerCase() !== given.toLowerCase() ? given : known;
}

export function checkedOptions(given: ConnectOptions | undefined, owner: string): ConnectOptions {
  const options = requireOptions(given, OPTIONS, owner);
  const { replicas = [], pool, timeoutMs, onQuery } = options;
  if (!Array.isArray(replicas))
    throw new UsageError(`replicas is an array of targets, not ${kindOf(replicas)}.`);
  if (replicas.includes(undefined))
    throw new UsageError('One of the replicas is undefined. Is its variable set?');
  for (const name of ['prepare', 'camelCase', 'lookAhead', 'readOnly'] as const)
    optionalFlag(options[name], name);
  for (const name of ['user', 'password'] as const) {
    if (options[name] !== undefined && typeof options[name] !== 'string')
      throw new UsageError(`${name} must be a string.`);
  }
  if (onQuery !== undefined) requireFunction(onQuery, 'onQuery');
  return {
    ...options,
    timeZone: checkedTimeZone(options.timeZone),
    pool: pool === undefined ? undefined : checkedPool(pool),
    timeoutMs: timeoutMs === undefined ? undefined : requireMilliseconds(timeoutMs, 'timeoutMs'),
  };
}
