import type { Request } from '../engines/connection';
import { ignore } from '../util/objects';
import { cutAfter } from './deadline';
import type { Pool } from './pool';

const PROBE_EVERY_MS = 500;
const PROBE: Request = { sql: 'select 1', bindings: [], effect: 'read', reusable: false };

/** Spreads reads over the replicas that are up. */
export class Replicas {
  /** The replicas that are down, with the time from which to probe them. */
  readonly #down = new Map<Pool, number>();
  #turn = 0;

  constructor(readonly pools: readonly Pool[]) {}

  pick(): Pool | undefined {
    for (let tried = 0; tried < this.pools.length; tried++) {
      const pool = this.pools[(this.#turn = (this.#turn + 1) % this.pools.length)];
      const probeAt = this.#down.get(pool);
      if (probeAt === undefined) return pool;
      if (performance.now() >= probeAt) this.#probe(pool).catch(ignore);
    }
    return undefined;
  }

  markDown(pool: Pool): void {
    this.#down.set(pool, performance.now() + PROBE_EVERY_MS);
  }

  /** In the background, so that no read waits for a replica that is still down. */
  async #probe(pool: Pool): Promise<void> {
    this.#down.set(pool, Infinity);
    try {
      const lease = await pool.acquire();
      try {
        await cutAfter(pool.waitMs, lease.connection, Promise.resolve(lease.connection.run(PROBE)));
      } finally {
        pool.release(lease);
      }
      this.#down.delete(pool);
    } catch {
      this.markDown(pool);
    }
  }
}
