import { ignore } from '../util/objects';
import type { Lease } from './lease';
import type { Need, Pool } from './pool';

/** One connection, and the reads that are using it or waiting for it. */
export interface Share {
  readonly pool: Pool;
  readers: number;
  lease: Lease | undefined;
  acquiring: Promise<Lease> | undefined;
}

/**
 * Puts the reads that one call makes at the same time on one connection, where they share a round trip. The
 * connection goes back with the last of them, so it is never held while the call waits for another.
 */
export class SharedLeases {
  readonly #shares = new Map<Pool, Share>();

  /** The replica that some of the reads are using. */
  get replica(): Pool | undefined {
    return [...this.#shares.keys()].find((pool) => pool.target === 'replica' && this.#usable(pool));
  }

  join(pool: Pool, need: Need): Share {
    const share = this.#usable(pool) ?? this.#open(pool, need);
    share.readers++;
    return share;
  }

  leave(share: Share): void {
    if (--share.readers > 0) return;
    const { pool, lease, acquiring } = share;
    this.#forget(share);
    if (lease) pool.release(lease);
    else acquiring?.then((late) => pool.release(late), ignore);
  }

  #usable(pool: Pool): Share | undefined {
    const share = this.#shares.get(pool);
    return share?.lease?.connection.broken ? undefined : share;
  }

  #open(pool: Pool, need: Need): Share {
    const share: Share = { pool, readers: 0, lease: pool.take(need), acquiring: undefined };
    if (!share.lease) {
      share.acquiring = pool.acquire();
      share.acquiring.then(
        (lease) => (share.lease = lease),
        () => this.#forget(share),
      );
    }
    this.#shares.set(pool, share);
    return share;
  }

  #forget(share: Share): void {
    if (this.#shares.get(share.pool) === share) this.#shares.delete(share.pool);
  }
}
