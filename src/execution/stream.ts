import type { Cursor, Request, Result } from '../engines/connection';
import type { QueryEvent } from '../types/options';
import { Turns } from '../util/turns';
import type { Deadline } from './deadline';
import type { Observers } from './observers';
import type { Holder, Lease } from './pool';
import { failureOf, within } from './sender';

const ROWS_PER_READ = 1000;

/** A cursor that can give up its connection before its reader is done. */
export class Stream implements Holder {
  /** Called once, when the connection is no longer needed. */
  onRelease: (() => void) | undefined;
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
    this.#event = observers.start(request.sql, request.bindings, lease.pool.target);
    this.#cursor = lease.connection.open(request);
  }

  get open(): boolean {
    return this.#open;
  }

  get idleMs(): number {
    return this.#idleSince === undefined ? 0 : performance.now() - this.#idleSince;
  }

  /** The next rows; nothing at the end. The first result comes even if it has no rows. */
  async next(): Promise<Result | undefined> {
    this.#idleSince = undefined;
    await this.#turns.during(async () => {
      if (this.#ahead.length === 0 && this.#open) await this.#read();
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
    const start = performance.now();
    try {
      deadline?.resume();
      deadline?.throwIfDue();
      const reading = this.#cursor.read(ROWS_PER_READ);
      const result = await (deadline ? within(deadline, lease.connection, request, reading) : reading);
      this.#event.rowCount += result.rows.length;
      this.#ahead.push(result);
    } catch (error) {
      this.#failure = { error: failureOf(error, lease, request, deadline) };
    }
    deadline?.pause();
    this.#busyMs += performance.now() - start;
    if (this.#failure || this.#cursor.done) await this.#end();
  }

  async #end(): Promise<void> {
    this.#open = false;
    try {
      await this.#cursor.close();
    } catch (error) {
      this.#failure ??= { error: failureOf(error, this.lease, this.request) };
    }
    this.onRelease?.();
    if (this.#failure) this.observers.fail(this.#event, this.#busyMs, this.#failure.error);
    else this.observers.finish(this.#event, this.#busyMs);
  }
}
