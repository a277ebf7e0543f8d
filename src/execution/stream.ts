import type { Cursor, Request, Result } from '../engines/connection';
import { TransactionAbortedError } from '../errors';
import type { QueryEvent } from '../types/options';
import { Turns } from '../util/turns';
import type { Activity } from './activity';
import type { Deadline } from './deadline';
import type { Holder, Lease } from './lease';
import type { Observers } from './observers';
import { failureOf, within } from './sender';
import type { Transaction } from './transaction-level';

const ROWS_PER_READ = 1000;

/** A cursor that can give up its connection before its reader is done. */
export class Stream implements Holder {
  /** Called once, when the connection is no longer needed. */
  #onRelease: (() => void) | undefined;
  #transaction: Transaction | undefined;
  readonly #cursor: Cursor;
  readonly #event: QueryEvent;
  readonly #turns = new Turns();
  readonly #ahead: Result[] = [];
  #open = true;
  #failure: { error: unknown } | undefined;
  #busyMs = 0;
  #idleSince: number | undefined;

  constructor(
    private readonly observers: Observers,
    private readonly lease: Lease,
    private readonly request: Request,
    private readonly deadline: Deadline | undefined,
  ) {
    this.#cursor = lease.connection.open(request);
    this.#event = observers.start(request.sql, request.bindings, lease);
  }

  get idleMs(): number {
    return this.#idleSince === undefined ? 0 : performance.now() - this.#idleSince;
  }

  /** Keeps the connection, if there are more rows, after the statement that opened the stream has ended. */
  keepConnection(transaction: Transaction | undefined, activity: Activity): void {
    if (!this.#open) return;
    const { lease } = this;
    this.#transaction = transaction;
    this.#onRelease = (): void => {
      lease.streams.delete(this);
      transaction?.streams.delete(this);
      if (transaction) return;
      lease.pool.letGo(lease);
      activity.finish();
    };
    lease.streams.add(this);
    if (transaction) transaction.streams.add(this);
    else {
      activity.start();
      lease.pool.hold(lease);
    }
  }

  /** The next rows; nothing at the end. The first result comes even if it has no rows. */
  async next(): Promise<Result | undefined> {
    this.#idleSince = undefined;
    await this.#turns.during(async () => {
      while (this.#ahead.length === 0 && this.#open) await this.#read();
    });
    this.#idleSince = performance.now();
    if (this.#ahead.length === 0 && this.#failure) throw this.#failure.error;
    this.deadline?.signal?.throwIfAborted();
    return this.#ahead.shift();
  }

  spill(): Promise<void> {
    return this.#turns.during(async () => {
      while (this.#open) await this.#read();
    });
  }

  abandon(error: unknown): Promise<void> {
    return this.#turns.during(async () => {
      if (!this.#open) return;
      await this.#end();
      this.#failure = { error };
    });
  }

  async close(): Promise<void> {
    const failed = this.#failure;
    await this.#turns.during(async () => (this.#open ? this.#end() : undefined));
    // Closing commits what a hand-written statement has written, and that can fail.
    if (!failed && this.#failure && this.request.effect !== 'read') throw this.#failure.error;
  }

  async #read(): Promise<void> {
    const { deadline, lease, request } = this;
    const transaction = this.#transaction;
    let failure: { error: unknown } | undefined;
    transaction?.noteProgress();
    const start = performance.now();
    try {
      deadline?.resume();
      deadline?.throwIfDue();
      const reading = this.#cursor.read(ROWS_PER_READ);
      const result = await (deadline ? within(deadline, lease, request, reading) : reading);
      this.#event.rowCount += result.rows.length;
      this.#ahead.push(result);
    } catch (error) {
      failure = { error: failureOf(error, lease, request, deadline) };
      transaction?.noteFailure(failure.error);
    }
    deadline?.pause();
    this.#busyMs += performance.now() - start;
    // The read may have fallen between a nested level's error and its rollback, which harms no cursor.
    if (failure?.error instanceof TransactionAbortedError && (await transaction?.recovers())) return;
    this.#failure = failure;
    if (failure || this.#cursor.done) await this.#end();
  }

  async #end(): Promise<void> {
    this.#open = false;
    try {
      await this.#cursor.close();
    } catch (error) {
      this.#failure ??= { error: failureOf(error, this.lease, this.request) };
    }
    this.#onRelease?.();
    if (this.#failure) this.observers.fail(this.#event, this.#busyMs, this.#failure.error);
    else this.observers.finish(this.#event, this.#busyMs);
  }
}
