import type { Request, Result } from '../engines/connection';
import { ConnectionError, TransactionAbortedError } from '../errors';
import { ignore } from '../util/objects';
import type { Deadline } from './deadline';
import type { Lease } from './lease';

interface Carried {
  readonly request: Request;
  readonly first: Promise<Result>;
  again?: Promise<Result>;
}

/** A write goes out again only on the server's word that it had not run. */
function mayRepeat({ request, first }: Carried): Promise<boolean> {
  return first.then(
    () => false,
    (error: unknown) =>
      request.effect === 'read' ||
      request.sql.startsWith('savepoint ') ||
      error instanceof TransactionAbortedError,
  );
}

/** A BEGIN that travels with the transaction's first statements. If its connection is lost, it tries one other. */
export class LazyBegin {
  /** Never rejects. */
  readonly settled: Promise<void>;
  failure: { error: unknown } | undefined;
  #replacing = false;
  readonly #carried: Carried[] = [];

  constructor(
    private readonly lease: Lease,
    private readonly begin: () => Promise<unknown>,
  ) {
    this.settled = begin().then(
      () => void (lease.beginning = undefined),
      (error: unknown) => this.#recover(error),
    );
    lease.beginning = this;
  }

  /** No statement may be sent until it has settled. */
  get troubled(): boolean {
    return this.#replacing || this.lease.connection.broken;
  }

  /** Waits until the transaction has begun. */
  async answered(deadline: Deadline | undefined): Promise<void> {
    await (deadline ? deadline.wait(this.settled, ignore) : this.settled);
    if (this.failure) throw this.failure.error;
  }

  async carry(request: Request): Promise<Result> {
    const carried: Carried = { request, first: Promise.resolve(this.lease.connection.run(request)) };
    this.#carried.push(carried);
    try {
      return await carried.first;
    } catch (error) {
      await this.settled;
      if (carried.again) return await carried.again;
      throw this.failure ? this.failure.error : error;
    }
  }

  async #recover(error: unknown): Promise<void> {
    const { lease } = this;
    this.#replacing = true;
    try {
      if (!(error instanceof ConnectionError)) throw error;
      if ((await Promise.all(this.#carried.map(mayRepeat))).includes(false)) throw error;
      this.#requireTime();
      await lease.pool.replaceConnection(lease);
      await this.begin();
      this.#requireTime();
      for (const carried of this.#carried)
        carried.again = Promise.resolve(lease.connection.run(carried.request));
    } catch (last) {
      this.failure = { error: last };
      if (!lease.returned && lease.connection.transaction === 'open') lease.connection.discard();
    } finally {
      lease.beginning = undefined;
    }
  }

  #requireTime(): void {
    for (const { request } of this.#carried) request.interrupt?.throwIfDue();
  }
}
