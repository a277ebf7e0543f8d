import { setTimeout as sleep } from 'node:timers/promises';
import type { Isolation } from '../engines/engine';
import { ConnectionError, SerializationError, TransactionAbortedError, UsageError } from '../errors';
import type { TransactionOptions } from '../types/options';
import { optionalFlag, requireInteger, requireOptions } from '../util/checks';
import { warnAbout, withCallerStack } from '../util/stack';
import type { Changes } from './changes';
import { cutAfter } from './deadline';
import type { Observers } from './observers';
import type { Lease, Pool } from './pool';
import { PLAIN_CALL } from './router';
import type { Call, Router } from './router';
import { sendText } from './sender';
import { Transaction } from './transaction-level';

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
  ) {}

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
    return await router.visit(async () => {
      const result = await this.#level(call, options, inLevel);
      for (const callback of callbacks) await runCallback(callback);
      return result;
    });
  }

  /** Makes the library's own statements all or nothing. They join through the call that `work` is given. */
  atomic<T>(call: Call, work: (call: Call) => Promise<T>): Promise<T> {
    return this.#level(call, {}, (transaction) => work({ ...call, pinned: { transaction } }));
  }

  afterCommit(callback: () => unknown): void {
    let level = this.router.ambient;
    // A savepoint that was released has handed its fate to its parent.
    while (level?.outcome === 'released') level = level.parent;
    if (level && !level.outcome) level.afterCommit.push(callback);
    else if (level?.outcome !== 'rolled back')
      void this.router.inside(undefined, () => runCallback(callback));
  }

  #level<T>(call: Call, options: TransactionOptions, work: (level: Transaction) => Promise<T>): Promise<T> {
    return this.router.operation(call, async (pinned) => {
      const parent = pinned.pinned?.transaction;
      const { schema, types } = this.changes;
      this.beforeEdge();
      this.changes.data++;
      try {
        if (!parent) return await this.#retrying(call, options, work);
        this.#requireIsolation(parent, options.isolation);
        return await parent.nest(options, work);
      } finally {
        this.changes.data++;
        // Others see the transaction's DDL only now, or it was undone.
        if (this.changes.schema !== schema) this.changes.schema++;
        if (this.changes.types !== types) this.changes.types++;
      }
    });
  }

  #requireIsolation({ root }: Transaction, wanted: Isolation | undefined): void {
    const { defaultIsolation, embedded } = root.lease.pool.engine;
    const actual = embedded ? defaultIsolation : (root.options.isolation ?? defaultIsolation);
    if (wanted && ISOLATIONS.indexOf(wanted) > ISOLATIONS.indexOf(actual)) {
      throw new UsageError(
        `A nested transaction cannot be '${wanted}' inside one that is '${actual}'. Ask for it on the outermost.`,
      );
    }
  }

  async #retrying<T>(
    call: Call,
    options: TransactionOptions,
    work: (level: Transaction) => Promise<T>,
  ): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        const lease = await this.#begin(call, options);
        try {
          return await new Transaction(lease, options, this.#control).run(work);
        } finally {
          lease.pool.release(lease);
        }
      } catch (error) {
        if (attempt >= (options.retries ?? 0) || !isWorthRetrying(error)) throw error;
      }
      await sleep(Math.random() * Math.min(FIRST_BACK_OFF_MS * 2 ** attempt, LONGEST_BACK_OFF_MS));
    }
  }

  async #begin(call: Call, options: TransactionOptions): Promise<Lease> {
    const pool = this.router.primary as Pool;
    const deadline = this.router.deadlineFor(call);
    for (let retried = false; ; retried = true) {
      let lease: Lease | undefined;
      try {
        lease = pool.take({ sql: '', effect: 'write' }) ?? (await this.router.acquire(pool, deadline));
        for (const sql of pool.engine.begin(options)) {
          await sendText(this.observers, lease, sql, deadline);
        }
        lease.inTransaction = true;
        return lease;
      } catch (error) {
        if (lease) pool.release(lease);
        // Nothing has been written yet, so a connection that died while idle can be replaced.
        if (!retried && lease && error instanceof ConnectionError) continue;
        throw withCallerStack(error);
      }
    }
  }

  /** A COMMIT is never cancelled. But with `timeoutMs`, a server that has gone silent is not waited for for ever. */
  readonly #control = (lease: Lease, sql: string): Promise<unknown> => {
    const { timeoutMs } = this.router;
    const { pool, connection } = lease;
    const sending = sendText(this.observers, lease, sql);
    if (timeoutMs === undefined || pool.engine.embedded) return sending;
    return cutAfter(Math.max(timeoutMs, pool.waitMs), connection, sending);
  };
}
