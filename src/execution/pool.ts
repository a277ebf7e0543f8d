import type { Knex } from 'knex';
import type { Connection, Request, Terms } from '../engines/connection';
import type { Engine, SessionOptions } from '../engines/engine';
import type { KnexPool } from '../engines/knex-internals';
import { asDriverError, typedError } from '../engines/failures';
import type { Failure } from '../engines/failures';
import { ChainsetError, ConnectionError, DatabaseError, TimeoutError, UsageError } from '../errors';
import type { QueryEvent } from '../types/options';
import { cutAfter } from './deadline';
import { Lease } from './lease';
import { shareSetUp } from './own-knex';

/** What routing needs to know of a statement. */
export type Need = Pick<Request, 'sql' | 'effect'> & { readonly primary?: boolean };

const MAX_REUSES = 1000;
/** A firewall drops a quiet connection without telling either end. */
const DOUBTED_AFTER_MS = 5000;
export const DEFAULT_WAIT_MS = 10_000;

/** tarn's error has no code, and a minifier renames its class. */
function isPoolTimeout(error: unknown): boolean {
  const { constructor, message } = asDriverError(error);
  return constructor.name === 'TimeoutError' || message === 'operation timed out for an unknown reason';
}

/** Shared, since several Databases may borrow one knex. */
const connections = new WeakMap<object, Connection>();
const idleSince = new WeakMap<Connection, number>();

/** Leases connections from knex's pool. */
export class Pool {
  /** The leases that streams hold outside a transaction, oldest first. */
  readonly streaming = new Set<Lease>();
  readonly terms: Terms;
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
    options: SessionOptions = {},
  ) {
    this.#client = knex.client as Knex.Client;
    this.terms = { ...options, borrowed: borrowed || Boolean(this.#client.config.connectionPool) };
    if (!this.terms.borrowed) shareSetUp(knex, (driverConnection) => this.#setUpForKnex(driverConnection));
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
    let driverConnection: object | undefined;
    let connection: Connection | undefined;
    try {
      const acquiring = tarn.acquire().promise;
      // A driver's own pool has no event for this.
      if (!tarn.on && this.streaming.size > 0) this.#relieve();
      driverConnection = await acquiring;
      // The timer that reaps idle connections is no reason for a process to stay.
      if (!this.terms.borrowed) tarn.interval?.unref();
      connection = this.#wrapped(driverConnection);
      const entering = connection.enter(this.terms);
      if (entering) await cutAfter(this.waitMs, connection, entering);
      const lease = new Lease(this, connection, driverConnection);
      lease.doubted = performance.now() - (idleSince.get(connection) ?? Infinity) > DOUBTED_AFTER_MS;
      return lease;
    } catch (error) {
      connection?.discard();
      if (driverConnection) tarn.release(driverConnection);
      throw this.#failureToAcquire(error, tarn);
    }
  }

  /** Gives a lease another connection in place of the one that it has lost. */
  async replaceConnection(lease: Lease): Promise<void> {
    lease.connection.discard();
    lease.returned = true;
    await this.#giveBack(lease);
    const { connection, driverConnection } = await this.acquire();
    Object.assign(lease, { connection, driverConnection, returned: false });
  }

  release(lease: Lease): void {
    if (--lease.users > 0 || lease.returned) return;
    const { connection } = lease;
    lease.inTransaction = lease.doubted = false;
    if (lease.spoiled || connection.transaction !== 'none') connection.discard();
    if (this.#parked || connection.broken || this.#hasWaiters || this.#isDueForCheck(lease)) {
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

  /** The pool checks a connection's age and health only when it hands it out. Our own to a file needs no such check. */
  #isDueForCheck(lease: Lease): boolean {
    return (this.borrowed || !this.engine.embedded) && ++lease.reuses > MAX_REUSES;
  }

  get #tarn(): KnexPool | undefined {
    return this.#client.pool as KnexPool | undefined;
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
    idleSince.set(connection, performance.now());
    const leaving = connection.broken ? undefined : connection.leave();
    if (leaving) return leaving.catch(() => connection.discard()).then(release);
    release();
    return undefined;
  }

  #wrapped(driverConnection: object): Connection {
    let connection = connections.get(driverConnection);
    if (connection) return connection;
    try {
      connection = this.engine.wrap(driverConnection, this.#client);
    } catch (cause) {
      if (cause instanceof ChainsetError) throw cause;
      const message = `Chainset cannot work with this driver's connection. Use ${this.engine.driver} itself, in a version that its peerDependencies name.`;
      throw new UsageError(message, { cause });
    }
    connections.set(driverConnection, connection);
    return connection;
  }

  async #setUpForKnex(driverConnection: object): Promise<void> {
    const connection = this.#wrapped(driverConnection);
    try {
      const settingUp = connection.setUpForKnex(this.terms);
      if (settingUp) await settingUp;
    } catch (error) {
      connection.discard();
      throw error;
    }
  }

  #failureToAcquire(error: unknown, tarn: KnexPool): ChainsetError {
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
