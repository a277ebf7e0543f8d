import { ConnectionError, UsageError } from '../errors';
import { ignore } from '../util/objects';
import { withCallerStack } from '../util/stack';
import { Activity } from './activity';
import { Deadline, settlesWithin } from './deadline';
import { frameOf, inFrame } from './frames';
import type { TransactionCall } from './frames';
import type { Lease } from './lease';
import type { Need, Pool } from './pool';
import type { Replicas } from './replicas';
import { underSavepoint } from './sender';
import { SharedLeases } from './shared-leases';
import type { Share } from './shared-leases';
import type { Transaction, Work } from './transaction-level';

/** How a statement is to be run. */
export interface Call {
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
  readonly primary?: boolean;
  /** Set for the statements of an operation that is under way: they stay where it began. */
  readonly pinned?: { readonly transaction: Transaction | undefined };
  readonly shared?: SharedLeases;
}

export const PLAIN_CALL: Call = {};

const PINNED_OUTSIDE: Call = { pinned: { transaction: undefined } };

/** A call that stays where its operation began. Most have no settings, and to copy one with a new key is slow. */
export function pinnedTo(transaction: Transaction | undefined, call: Call): Call {
  if (call !== PLAIN_CALL) return { ...call, pinned: { transaction } };
  return transaction ? { pinned: { transaction } } : PINNED_OUTSIDE;
}

/** A call whose reads share a connection and a round trip, when they are made at the same time. */
export function together(call: Call): Call {
  return call.shared ? call : { ...call, shared: new SharedLeases() };
}

/** How long `close` waits for the reader of a stream to come back. */
const STREAM_PATIENCE_MS = 1000;

function awaitShare({ acquiring }: Share, deadline: Deadline | undefined): Promise<Lease> {
  return deadline ? deadline.wait(acquiring as Promise<Lease>, ignore) : (acquiring as Promise<Lease>);
}

/** Finds each statement its connection: the transaction's, a replica's or the primary's. */
export class Router {
  readonly activity = new Activity();
  /** While a sandbox is open, its transaction, and what rolls that back. */
  sandbox: Transaction | undefined;
  beforeClose: (() => Promise<void>) | undefined;
  #closing: Promise<void> | undefined;

  /** With no primary, the Database is offline. */
  constructor(
    readonly primary: Pool | undefined,
    private readonly replicas: Replicas,
    readonly timeoutMs: number | undefined,
  ) {}

  /** The running task's transaction, even if it has ended. */
  get ambient(): Transaction | undefined {
    return frameOf(this)?.transaction;
  }

  /** In a sandbox, the level in which to run what is outside any of the program's transactions. */
  get host(): Transaction | undefined {
    if (!this.sandbox) return undefined;
    let level = frameOf(this)?.host;
    while (level?.woundDown) level = level.parent;
    return level?.root === this.sandbox ? level : this.sandbox;
  }

  inside<T>(transaction: Transaction | undefined, work: () => T): T {
    if (transaction === this.ambient) return work();
    const outer = frameOf(this);
    const host = this.sandbox && !transaction ? outer?.transaction : undefined;
    return inFrame({ owner: this, transaction, transactionCall: outer?.transactionCall, host }, work);
  }

  /** Runs work that `close` waits for, and whose statements it still lets in. */
  async duringTransactionCall<T>(work: () => Promise<T>): Promise<T> {
    const transactionCall: TransactionCall = { over: false };
    const { host } = this;
    this.activity.start();
    host?.activity.start();
    try {
      return await inFrame({ owner: this, transaction: undefined, transactionCall, host }, work);
    } finally {
      host?.activity.finish();
      this.#end(transactionCall);
    }
  }

  /** The transaction that a call joins. Throws if the call may not start. */
  admit({ pinned }: Call): Transaction | undefined {
    if (pinned) return pinned.transaction;
    if (!this.primary)
      throw new UsageError(
        'An offline Database only generates SQL. Use selectSql() and its kin, or connect().',
      );
    const transaction = this.ambient;
    if (transaction?.ended) {
      throw new UsageError(
        'This statement comes from a transaction that has ended. Await it there, or use db.outsideTransaction().',
      );
    }
    if (!transaction && this.#closing && frameOf(this)?.transactionCall?.over !== false)
      throw new UsageError('The Database is closed.');
    return transaction;
  }

  /** Whether a call's statements run in a transaction: the program's, or a sandbox. */
  isEnclosed(call: Call): boolean {
    return (this.admit(call) ?? this.sandbox) !== undefined;
  }

  /** Runs work of several statements, which the end of its transaction and `close` wait for. */
  async operation<T>(call: Call, work: (call: Call) => Promise<T>): Promise<T> {
    const transaction = this.admit(call);
    const { activity } = transaction ?? this.host ?? this;
    activity.start();
    try {
      return await work(call.pinned ? call : pinnedTo(transaction, call));
    } finally {
      activity.finish();
    }
  }

  /** Runs the work of one statement on the connection that is right for it. */
  async use<T>(need: Need, call: Call, work: Work<T>, pipelined = false): Promise<T> {
    const transaction = this.admit(call);
    const deadline = this.deadlineFor(call);
    const host = transaction ? undefined : this.host;
    const { activity } = transaction ?? host ?? this;
    activity.start();
    try {
      if (transaction) return await transaction.use(need, deadline, work, pipelined);
      const isRead = need.effect === 'read';
      if (host) {
        // The level's readOnly is not this statement's.
        const hosted: Need = isRead ? need : { sql: need.sql, effect: 'mayWrite' };
        return await host.use(hosted, deadline, (lease) =>
          underSavepoint(lease, () => work(lease, deadline)),
        );
      }
      const shared = isRead ? call.shared : undefined;
      for (let retried = false; ;) {
        const pool =
          (isRead && !call.primary && !need.primary && (shared?.replica ?? this.replicas.pick())) ||
          (this.primary as Pool);
        let lease: Lease | undefined;
        const share = shared?.join(pool, need);
        try {
          if (share) lease = share.lease ?? (await awaitShare(share, deadline));
          else lease = pool.take(need) ?? (await this.acquire(pool, deadline));
          const result = await work(lease, deadline);
          if (!isRead && lease.connection.transaction !== 'none' && lease.streams.size === 0) {
            throw new UsageError(
              'The statement left a transaction open, which is rolled back. Use db.transaction().',
            );
          }
          return result;
        } catch (error) {
          if (!isRead || !(error instanceof ConnectionError)) throw error;
          if (pool !== this.primary) this.replicas.markDown(pool);
          else if (retried || !lease) throw error;
          else retried = true;
        } finally {
          if (share) shared?.leave(share);
          else if (lease) pool.release(lease);
        }
      }
    } catch (error) {
      throw withCallerStack(error);
    } finally {
      activity.finish();
    }
  }

  /** The primary's connection, for a read that has no need of `use`: it does not wait, and nothing limits or encloses it. */
  takeIfPlain(need: Need, call: Call): Lease | undefined {
    const isPlain = call === PLAIN_CALL && this.timeoutMs === undefined && this.replicas.pools.length === 0;
    return isPlain && !this.isEnclosed(call) ? this.primary?.take(need) : undefined;
  }

  deadlineFor({ timeoutMs = this.timeoutMs, signal }: Call): Deadline | undefined {
    signal?.throwIfAborted();
    return timeoutMs === undefined && signal === undefined ? undefined : new Deadline(timeoutMs, signal);
  }

  acquire(pool: Pool, deadline: Deadline | undefined): Promise<Lease> {
    return deadline ? deadline.wait(pool.acquire(), (lease) => pool.release(lease)) : pool.acquire();
  }

  close(): Promise<void> {
    if (this.ambient?.ended === false) {
      return Promise.reject(
        new UsageError('close() waits for every transaction, so it cannot be called inside one.'),
      );
    }
    // A callback that awaits `close` must not be waited for in turn.
    this.#end(frameOf(this)?.transactionCall);
    return (this.#closing ??= this.#close());
  }

  #end(transactionCall: TransactionCall | undefined): void {
    if (!transactionCall || transactionCall.over) return;
    transactionCall.over = true;
    this.activity.finish();
  }

  async #close(): Promise<void> {
    const pools = this.primary ? [this.primary, ...this.replicas.pools] : [];
    if (this.beforeClose) await this.beforeClose().catch(ignore);
    const idle = this.activity.idle();
    while (!(await settlesWithin(idle, STREAM_PATIENCE_MS / 4))) {
      const streams = pools.flatMap((pool) => [...pool.streaming]).flatMap((lease) => [...lease.streams]);
      for (const stream of streams) {
        if (stream.idleMs >= STREAM_PATIENCE_MS)
          await stream.abandon(new UsageError('The Database was closed while this stream was open.'));
      }
    }
    await Promise.all(pools.map((pool) => pool.close()));
  }
}
