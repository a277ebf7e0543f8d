import { AsyncResource } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../engines/connection';
import type { Isolation } from '../engines/engine';
import { ConnectionError, SerializationError, TransactionAbortedError, UsageError } from '../errors';
import type { TransactionOptions } from '../types/options';
import { optionalFlag, requireInteger, requireOptions } from '../util/checks';
import { warnAbout, withCallerStack } from '../util/stack';
import type { Changes } from './changes';
import { cutAfter } from './deadline';
import type { Deadline } from './deadline';
import type { Lease } from './lease';
import { isTraced } from './observers';
import type { Observers } from './observers';
import type { Pool } from './pool';
import { PLAIN_CALL, pinnedTo } from './router';
import type { Call, Router } from './router';
import { sendText } from './sender';
import { Transaction } from './transaction-level';
import type { Control, LevelOptions } from './transaction-level';

/** From the weakest to the strongest. */
const ISOLATIONS: readonly Isolation[] = ['read committed', 'repeatable read', 'serializable'];

const FIRST_BACK_OFF_MS = 4;
const LONGEST_BACK_OFF_MS = 250;

function checked(given: TransactionOptions | undefined): TransactionOptions {
  const {
    isolation,
    readOnly,
    retries = 0,
  } = requireOptions(given, ['isolation', 'readOnly', 'retries'], 'transaction');
  if (isolation !== undefined && !ISOLATIONS.includes(isolation)) {
    throw new UsageError(`isolation is one of: ${ISOLATIONS.map((name) => `'${name}'`).join(', ')}.`);
  }
  return {
    isolation,
    readOnly: optionalFlag(readOnly, 'readOnly'),
    retries: requireInteger(retries, 0, 'retries'),
  };
}

function isWorthRetrying(error: unknown): boolean {
  return (
    error instanceof SerializationError ||
    (error instanceof TransactionAbortedError && error.cause instanceof SerializationError)
  );
}

async function runCallback(callback: () => unknown): Promise<void> {
  try {
    await callback();
  } catch (error) {
    warnAbout(error);
  }
}

/** Begins, retries and ends transactions. */
export class Transactions {
  constructor(
    private readonly router: Router,
    private readonly observers: Observers,
    private readonly changes: Changes,
    private readonly beforeEdge: () => void,
    readonly settings?: Settings,
  ) {}

  withSettings(settings: Settings | undefined): Transactions {
    return new Transactions(this.router, this.observers, this.changes, this.beforeEdge, settings);
  }

  /** A transaction that everything `work` awaits joins. */
  async run<T>(
    work: () => T | PromiseLike<T>,
    given?: TransactionOptions,
    call: Call = PLAIN_CALL,
  ): Promise<T> {
    const { router } = this;
    const options = checked(given);
    let callbacks: readonly (() => unknown)[] = [];
    const inLevel = async (level: Transaction): Promise<T> => {
      callbacks = level.afterCommit;
      return await router.inside(level, work);
    };
    if (router.admit(call)) return await this.#level(call, options, inLevel);
    return await router.duringTransactionCall(async () => {
      const result = await this.#level(call, options, inLevel);
      for (const callback of callbacks) await runCallback(callback);
      return result;
    });
  }

  /** Makes the library's own statements all or nothing. They join through the call that `work` is given. */
  atomic<T>(call: Call, work: (call: Call) => Promise<T>): Promise<T> {
    return this.#level(call, {}, (transaction) => work(pinnedTo(transaction, call)));
  }

  afterCommit(callback: () => unknown): void {
    let level = this.router.ambient;
    // A savepoint that was released has handed its fate to its parent.
    while (level?.outcome === 'released') level = level.parent;
    if (level && !level.outcome) level.afterCommit.push(callback);
    else if (level?.outcome !== 'rolled back')
      void this.router.inside(undefined, () => runCallback(callback));
  }

  /** Takes a connection and opens a transaction on it. Where it can, the BEGIN waits for the first statement. */
  async begin(call: Call, given: LevelOptions, atOnce = false): Promise<Transaction> {
    const pool = this.router.primary as Pool;
    const deadline = this.router.deadlineFor(call);
    const options = pool.terms.readOnly ? { ...given, readOnly: true } : given;
    for (let retried = false; ; retried = true) {
      let lease: Lease | undefined;
      try {
        lease = pool.take({ sql: '', effect: 'write' }) ?? (await this.router.acquire(pool, deadline));
        const transaction = new Transaction(lease, options, this.#control);
        if (atOnce || lease.doubted || !lease.connection.pipelinesBegin)
          await this.#sendBegin(transaction, deadline);
        else transaction.unsentBegin = this.#beginLater(transaction);
        lease.inTransaction = true;
        return transaction;
      } catch (error) {
        if (lease) pool.release(lease);
        // Nothing has been written yet, so a connection that died while idle can be replaced.
        if (!retried && lease && error instanceof ConnectionError) continue;
        throw withCallerStack(error);
      }
    }
  }

  #level<T>(call: Call, given: TransactionOptions, work: (level: Transaction) => Promise<T>): Promise<T> {
    const options: LevelOptions = this.settings ? { ...given, settings: this.settings } : given;
    return this.router.operation(call, async (pinned) => {
      const parent = pinned.pinned?.transaction;
      const { schema, types } = this.changes;
      this.beforeEdge();
      this.changes.data++;
      this.changes.issued++;
      try {
        if (!parent) return await this.#retrying(call, options, work);
        this.#requireIsolation(parent, options.isolation);
        return await parent.nest(options, work);
      } finally {
        this.changes.data++;
        this.changes.issued++;
        // Others see the transaction's DDL only now, or it was undone.
        if (this.changes.schema !== schema) this.changes.schema++;
        if (this.changes.types !== types) this.changes.types++;
      }
    });
  }

  #requireIsolation({ root }: Transaction, wanted: Isolation | undefined): void {
    const { defaultIsolation, embedded } = root.lease.pool.engine;
    const actual = embedded ? defaultIsolation : (root.options.isolation ?? defaultIsolation);
    if (wanted && root !== this.router.sandbox && ISOLATIONS.indexOf(wanted) > ISOLATIONS.indexOf(actual)) {
      throw new UsageError(
        `A nested transaction cannot be '${wanted}' inside one that is '${actual}'. Ask for it on the outermost.`,
      );
    }
  }

  async #retrying<T>(
    call: Call,
    options: LevelOptions,
    work: (level: Transaction) => Promise<T>,
  ): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        const { host } = this.router;
        if (host) return await host.nest({ ...options, standsAlone: true }, work);
        const transaction = await this.begin(call, options);
        try {
          return await transaction.run(work);
        } finally {
          transaction.lease.pool.release(transaction.lease);
        }
      } catch (error) {
        if (attempt >= (options.retries ?? 0) || !isWorthRetrying(error)) throw error;
      }
      await sleep(Math.random() * Math.min(FIRST_BACK_OFF_MS * 2 ** attempt, LONGEST_BACK_OFF_MS));
    }
  }

  async #sendBegin({ lease, options }: Transaction, deadline: Deadline | undefined): Promise<void> {
    for (const sql of lease.pool.engine.begin(options))
      await sendText(this.observers, lease, sql, deadline, { settings: options.settings, begins: true });
  }

  /** Tracing sees it start where the transaction did. */
  #beginLater(transaction: Transaction): () => Promise<void> {
    const begin = (): Promise<void> => this.#sendBegin(transaction, undefined);
    return isTraced() ? AsyncResource.bind(begin) : begin;
  }

  /** A COMMIT is never cancelled. But with `timeoutMs`, a server that has gone silent is not waited for for ever. */
  readonly #control: Control = (lease, sql, regardless) => {
    const { timeoutMs } = this.router;
    const { pool, connection } = lease;
    const sending = sendText(this.observers, lease, sql, undefined, regardless ? { regardless } : undefined);
    if (timeoutMs === undefined || pool.engine.embedded) return sending;
    return cutAfter(Math.max(timeoutMs, pool.waitMs), connection, sending);
  };
}
