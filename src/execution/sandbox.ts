/** One transaction that takes in all that a Database does, for a test to undo. */
import { UsageError } from '../errors';
import { Turns } from '../util/turns';
import type { Changes } from './changes';
import { settlesWithin } from './deadline';
import type { Need } from './pool';
import { PLAIN_CALL } from './router';
import type { Router } from './router';
import { sendUnobserved } from './sender';
import type { Transaction } from './transaction-level';
import type { Transactions } from './transaction-runner';

/**
 * What `db.sandbox()` gives.
 * @example
 * await using sandbox = await db.sandbox();
 */
export interface Sandbox {
  /**
   * Waits for running work, and undoes all that was done since the sandbox opened, in inner ones too. A second
   * call does nothing.
   * @example
   * afterEach(() => sandbox.rollback());
   */
  rollback(): Promise<void>;
  /**
   * Rolls back at the end of an `await using` block.
   * @example
   * await using sandbox = await db.sandbox();
   */
  [Symbol.asyncDispose](): Promise<void>;
}

const CONTROL: Need = { sql: '', effect: 'mayWrite' };

/** The outermost sandbox is a transaction, and each further one a savepoint in it. */
export class Sandboxes {
  readonly #open: Sandbox[] = [];
  readonly #turns = new Turns();
  /** The counts of changes when each one opened, to tell whether DDL is being undone. */
  readonly #since = new WeakMap<Sandbox, Pick<Changes, 'schema' | 'types'>>();

  constructor(
    private readonly router: Router,
    private readonly transactions: Transactions,
    private readonly changes: Changes,
    private readonly beforeEdge: () => void,
  ) {}

  async open(): Promise<Sandbox> {
    const { router } = this;
    if (router.admit(PLAIN_CALL))
      throw new UsageError(
        'A sandbox takes in the work of every task, so it cannot start inside a transaction.',
      );
    this.beforeEdge();
    const sandbox: Sandbox = {
      rollback: () => this.#rollBack(sandbox),
      [Symbol.asyncDispose]: () => this.#rollBack(sandbox),
    };
    await this.#turns.during(async () => {
      if (router.sandbox) await this.#send(router.sandbox, `savepoint chainset_sandbox_${this.#open.length}`);
      else await this.#begin(sandbox);
      this.#open.push(sandbox);
      this.#since.set(sandbox, { ...this.changes });
    });
    return sandbox;
  }

  /** Each statement sees what others have committed, as it would outside. */
  async #begin(sandbox: Sandbox): Promise<void> {
    const { router } = this;
    router.beforeClose = (): Promise<void> => this.#rollBack(sandbox);
    router.sandbox = await this.transactions.begin(PLAIN_CALL, { isolation: 'read committed' }, true);
  }

  async #rollBack(sandbox: Sandbox): Promise<void> {
    const { router, changes } = this;
    if (router.ambient?.ended === false)
      throw new UsageError('A sandbox waits for every transaction, so it cannot be rolled back inside one.');
    this.beforeEdge();
    await this.#turns.during(async () => {
      const depth = this.#open.indexOf(sandbox);
      const level = router.sandbox;
      if (depth === -1 || !level) return;
      // A failed test may have left a transaction that never ends.
      await settlesWithin(level.activity.idle(), level.lease.pool.waitMs);
      this.#open.length = depth;
      const { schema, types } = this.#since.get(sandbox) ?? changes;
      try {
        await (depth === 0 ? this.#end(level) : this.#endInner(level, depth));
      } finally {
        changes.data++;
        if (changes.schema !== schema) changes.schema++;
        if (changes.types !== types) changes.types++;
      }
    });
  }

  async #end(level: Transaction): Promise<void> {
    const { lease } = level;
    const hasEnded = !lease.connection.broken && lease.connection.transaction === 'none';
    this.router.sandbox = this.router.beforeClose = undefined;
    if (level.activity.busy) lease.connection.discard();
    await level.rollBack();
    lease.pool.release(lease);
    if (hasEnded)
      throw new UsageError(
        "A statement has ended the sandbox's transaction, and may have committed what came before.",
      );
  }

  #endInner(level: Transaction, depth: number): Promise<void> {
    const savepoint = `savepoint chainset_sandbox_${depth}`;
    return this.#send(level, `rollback to ${savepoint}`, `release ${savepoint}`);
  }

  #send(level: Transaction, ...statements: string[]): Promise<void> {
    return level.use(CONTROL, undefined, async (lease) => {
      for (const sql of statements) await sendUnobserved(lease, sql);
    });
  }
}
