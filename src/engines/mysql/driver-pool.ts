import { asDriverError } from '../failures';
import type { DriverPool, Settings } from '../targets';

interface CallbackPool {
  readonly execute?: unknown;
  readonly config?: { readonly connectionLimit: number; readonly connectionConfig?: Settings };
  readonly _connectionQueue?: { readonly length: number };
}

export function driverPool(target: object): DriverPool | undefined {
  // A pool of promises wraps one of callbacks. Those of the package mysql have no execute.
  const pool = (target as { pool?: CallbackPool }).pool ?? (target as CallbackPool);
  if (typeof pool.execute !== 'function' || !pool.config?.connectionConfig) return undefined;
  return {
    settings: pool.config.connectionConfig,
    max: pool.config.connectionLimit || Infinity,
    // If that cannot be told, it is safe to assume that someone is.
    waiting: () => pool._connectionQueue?.length ?? 1,
    isExhausted: (error) => /^POOL_(CONN|ENQUEUE)LIMIT$/.test(asDriverError(error).code ?? ''),
  };
}
