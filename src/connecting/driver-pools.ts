/** Borrows a `pg.Pool` or a pool of mysql2. */
import { EventEmitter } from 'node:events';
import { ENGINES, chosen } from '../engines';
import type { Engine } from '../engines/engine';
import type { KnexPool } from '../engines/knex-internals';
import type { DriverPool } from '../engines/targets';
import { TimeoutError } from '../errors';

export function findDriverPool(target: unknown): { engine: Engine; pool: DriverPool } | undefined {
  if (typeof target !== 'object' || target === null) return undefined;
  for (const engine of ENGINES) {
    const pool = engine.driverPool?.(target);
    if (pool) return { engine: chosen(engine), pool };
  }
  return undefined;
}

/**
 * knex's adapter only lends and takes back. This adds what tarn tells of its size and its queue, without
 * which the body of a loop over a stream could wait for ever for the stream's own connection.
 */
export class CountedPool extends EventEmitter implements KnexPool {
  readonly #adapter: KnexPool;
  readonly #pool: DriverPool;

  constructor(adapter: KnexPool, pool: DriverPool) {
    super();
    this.#adapter = adapter;
    this.#pool = pool;
  }

  get max(): number {
    return this.#pool.max;
  }

  numPendingAcquires(): number {
    return this.#pool.waiting();
  }

  acquire(): { promise: Promise<object> } {
    const promise = this.#adapter.acquire().promise.catch((cause: unknown) => {
      if (!this.#pool.isExhausted(cause)) throw cause;
      throw new TimeoutError(
        `The borrowed pool is exhausted: all of its ${this.max} connection(s) are in use. ` +
          'Make it larger, or look for a transaction that waits for work outside it.',
        { cause },
      );
    });
    this.emit('acquireRequest');
    return { promise };
  }

  release(connection: object): boolean {
    return this.#adapter.release(connection);
  }
}
