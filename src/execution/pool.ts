import type { Knex } from 'knex';
import type { Connection, Request } from '../engines/connection';
import type { Engine, SessionOptions } from '../engines/engine';
import { asDriverError, typedError } from '../engines/failures';
import type { Failure } from '../engines/failures';
import { ChainsetError, ConnectionError, DatabaseError, TimeoutError } from '../errors';
import type { QueryEvent } from '../types/options';
import { cutAfter } from './deadline';

/** What routing needs to know of a statement. */
export type Need = Pick<Request, 'sql' | 'effect'> & { readonly primary?: boolean };

/** A stream that holds a connection. */
export interface Holder {
  /** Reads the rest into memory, and lets the connection go. Never rejects. */
  spill(): Promise<void>;
  /** Drops the rest; the reader gets `error`. Never rejects. */
  abandon(error: Error): Promise<void>;
  /** For how long nobody has asked for rows. */
  readonly idleMs: number;
}

/** A connection that is out of the pool. */
export class Lease {
  users = 1;
  inTransaction = false;
  readonly streams = new Set<Holder>();
  /** The session was changed in a way that later users must not inherit. */
  spoiled = false;
  /** How often it was reused without going back to the pool. */
  reuses = 0;

  constructor(
    readonly pool: Pool,
    readonly connection: Connection,
    readonly driverConnection: object,
  ) {}
}

/** The part of tarn, knex's pool, that is used here. A driver's own pool has only the first two. */
interface Tarn {
  acquire(): { promise: Promise<object> };
  release(connection: object): boolean;
  readonly max?: number;
  readonly acquireTimeoutMillis?: number;
  readonly interval?: NodeJS.Timeout | null;
  numUsed?(): number;
  numPendingAcquires?(): number;
  on?(event: string, listener: () => void): void;
  removeListener?(event: string, listener: () => void): void;
}

/** The pool checks a connection's age and health only when it hands it out. */
const MAX_REUSES = 1000;
export const DEFAULT_WAIT_MS = 10_000;

/** tarn's error has no code, and a minifier renames its class. */
function isPoolTimeout(error: unknown): boolean {
  const { constructor, message } = asDriverError(error);
  return constructor.name === 'TimeoutError' || message === 'operation timed out for an unknown reason';
}

/** Shared, since several Databases may borrow one knex. */
const connections = new WeakMap<object, Connection>();

/** Leases connections from knex's pool. */
export class Pool {
  /** The leases that streams hold outside a transaction, oldest first. */
  readonly streaming = new Set<Lease>();
  readonly #client: Knex.Client;
  /**
   * A lease that was released a moment ago. It goes back to the pool when the code that was waiting
   * for its result has run, so that a sequence of statements skips the pool's timers and promises.
   */
  #parked: Lease | undefined;
  #unparkScheduled = false;

  constructor(
    readonly engine: Engine,
    readonly knex: Knex,
    readonly target: QueryEvent['target'],
    private readonly borrowed: boolean,
    readonly options: SessionOptions = {},
  ) {
    this.#client = knex.client as Knex.Client;
  }

  get waitMs(): number {
    return this.#tarn?.acquireTimeoutMillis ?? DEFAULT_WAIT_MS;
  }

  /** The most connections that it has. */
  get size(): number {
    return this.#tarn?.max ?? 10;
  }

  /** A lease that can be had without waiting. */
  take(need: Need): Lease | undefined {
    const parked = this.#parked;
    if (parked) {
      this.#parked = undefined;
      parked.users = 1;
      return parked;
    }
    if (this.streaming.size === 0 || !this.#allStreaming) return undefined;
    const [held] = this.streaming;
    if (!held.connection.interleaves(need, false) || this.#hasWaiters) return undefined;
    held.users++;
    return held;
  }

  async acquire(): Promise<Lease> {
    const tarn = this.#tarn;
    if (!tarn) throw new ConnectionError('The pool is closed: its knex instance was destroyed.');
    let lease: Lease | undefined;
    try {
      const driverConnection = await tarn.acquire().promise;
      // The timer that reaps idle connections is no reason for a process to stay.
      if (!this.borrowed) tarn.interval?.unref();
      let connection = connections.get(driverConnection);
      if (!connection)
        connections.set(
          driverConnection,
          (connection = this.engine.wrap(driverConnection, this.#client, this.borrowed)),
        );
      lease = new Lease(this, connection, driverConnection);
      const entering = connection.enter();
      if (entering) await cutAfter(this.waitMs, connection, entering);
      return lease;
    } catch (error) {
      if (lease) {
        lease.connection.discard();
        tarn.release(lease.driverConnection);
      }
      throw this.#failureToAcquire(error, tarn);
    }
  }

  release(lease: Lease): void {
    if (--lease.users > 0) return;
    const { connection } = lease;
    lease.inTransaction = false;
    if (lease.spoiled || connection.transaction !== 'none') connection.discard();
    if (this.#parked || connection.broken || this.#hasWaiters || ++lease.reuses > MAX_REUSES) {
      void this.#giveBack(lease);
      return;
    }
    this.#parked = lease;
    if (this.#unparkScheduled) return;
    this.#unparkScheduled = true;
    process.nextTick(this.#unpark);
  }

  /** Keeps a lease out for a stream. */
  hold(lease: Lease): void {
    lease.users++;
    if (this.streaming.size === 0) this.#tarn?.on?.('acquireRequest', this.#relieve);
    this.streaming.add(lease);
    if (this.#hasWaiters) this.#relieve();
  }

  letGo(lease: Lease): void {
    if (lease.streams.size === 0) this.streaming.delete(lease);
    if (this.streaming.size === 0) this.#tarn?.removeListener?.('acquireRequest', this.#relieve);
    this.release(lease);
  }

  /** The driver's error for a file that it cannot open does not say which. */
  explain(error: unknown, sql: string | undefined): Failure {
    const failure = this.engine.explainFailure(error, sql);
    if (!this.engine.embedded || failure.type !== ConnectionError) return failure;
    const { filename } = this.#client.connectionSettings as { filename: string };
    return { ...failure, message: `Cannot use the file "${filename}": ${asDriverError(error).message}` };
  }

  async close(): Promise<void> {
    await this.#unpark();
    if (!this.borrowed) await this.knex.destroy();
  }

  get #tarn(): Tarn | undefined {
    return this.#client.pool as Tarn | undefined;
  }

  get #hasWaiters(): boolean {
    return this.#tarn?.numPendingAcquires?.() !== 0;
  }

  /** On a file, one reader keeps every writer out, so more connections do not help. */
  get #allStreaming(): boolean {
    return this.streaming.size >= (this.engine.embedded ? 1 : (this.#tarn?.max ?? Infinity));
  }

  /** When streams hold every connection, the loops that read them may be the ones that are waiting. */
  readonly #relieve = (): void => {
    if (!this.#allStreaming) return;
    const [oldest] = this.streaming;
    for (const stream of oldest.streams) void stream.spill();
  };

  readonly #unpark = (): Promise<void> | undefined => {
    const parked = this.#parked;
    this.#parked = undefined;
    this.#unparkScheduled = false;
    return parked && this.#giveBack(parked);
  };

  #giveBack({ connection, driverConnection }: Lease): Promise<void> | undefined {
    const release = (): void => void this.#tarn?.release(driverConnection);
    const leaving = connection.broken ? undefined : connection.leave();
    if (leaving) return leaving.catch(() => connection.discard()).then(release);
    release();
    return undefined;
  }

  #failureToAcquire(error: unknown, tarn: Tarn): ChainsetError {
    if (error instanceof ChainsetError) return error;
    if (!isPoolTimeout(error)) {
      const failure = this.explain(error, undefined);
      const type = failure.type === DatabaseError ? ConnectionError : failure.type;
      return typedError({ ...failure, type }, error, undefined, []);
    }
    const used = tarn.numUsed?.() ?? 0;
    if (used < (tarn.max ?? 0))
      return new ConnectionError(`Could not connect within ${this.waitMs} ms.`, { cause: error });
    const settings = this.engine.embedded ? 'pool.acquireTimeoutMs' : 'pool.max or pool.acquireTimeoutMs';
    return new TimeoutError(
      `The pool is exhausted: all of its ${used} connection(s) stayed in use for ${this.waitMs} ms. ` +
        `Raise ${settings}, or look for a transaction that waits for work outside it.`,
      { cause: error },
    );
  }
}
