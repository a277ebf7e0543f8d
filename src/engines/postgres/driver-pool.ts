import { asDriverError } from '../failures';
import type { DriverPool, Settings } from '../targets';

export function driverPool(target: object): DriverPool | undefined {
  const pool = target as { connect?: unknown; waitingCount: number; options: Settings & { max: number } };
  if (typeof pool.connect !== 'function' || typeof pool.waitingCount !== 'number') return undefined;
  return {
    settings: pool.options,
    max: pool.options.max,
    waiting: () => pool.waitingCount,
    isExhausted: (error) => asDriverError(error).message === 'timeout exceeded when trying to connect',
  };
}
