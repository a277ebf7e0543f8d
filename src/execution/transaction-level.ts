import type { DatabaseError } from '../errors';
import {
  ConnectionError,
  SerializationError,
  TimeoutError,
  TransactionAbortedError,
  UsageError,
} from '../errors';
import type { TransactionOptions } from '../types/options';
import { withCallerStack } from '../util/stack';
import { Turns } from '../util/turns';
import { Activity } from './activity';
import { settlesWithin } from './deadline';
import type { Deadline } from './deadline';
import type { Holder, Lease, Need } from './pool';

/** Sends a statement of transaction control. */
export type Control = (lease: Lease, sql: string) => Promise<unknown>;

const CONTROL: Need = { sql: '', effect: 'write' };
const READ: Need = { sql: '', effect: 'read' };

/** One level of a transaction: the whole of it, or a savepoint. */
export class Transaction {
  /** The work has ended, so nothing new may start. */
  ended = false;
  /** Only the outermost level is committed; a savepoint is released. */
  outcome: 'committed' | 'released' | 'rolled back' | undefined;
  readonly activity = new Activity();
  readonly afterCommit: (() => unknown)[] = [];
  readonly streams = new Set<Holder>();
  readonly root: Transaction;
  readonly #depth: number;
  /** A statement or a nested level has the connection to itself, or a savepoint would undo another's work. */
  readonly #turns = new Turns();
  #nested = 0;
  /** On the root: the error that made the engine give up, and signs of life. */
  #lastFailure: unknown;
  #statementsStarted = 0;
  #statementRunning = false;

  constructor(
    readonly lease: Lease,
    readonly options: TransactionOptions,
    private readonly control: Control,
    readonly parent?: Transaction,
  ) {
    this.root = parent?.root ?? this;
    this.#depth = parent ? parent.#depth + 1 : 0;
  }

  /** Runs one statement's work in its turn. */
  async use<T>(need: Need, deadline: Deadline | undefined, work: (lease: Lease) => Promise<T>): Promise<T> {
    const { root, lease } = this;
    if (need.effect === 'write' && this.options.readOnly && !root.options.readOnly) {
      throw new UsageError('This nested transaction is read-only.');
    }
    const waiting = this.#turns.take();
    if (waiting) await this.#awaitTurn(waiting, deadline);
    root.#statementsStarted++;
    root.#statementRunning = true;
    try {
      if (lease.streams.size > 0) await this.#makeRoom(need);
      this.#requireAlive();
      return await work(lease);
    } catch (error) {
      this.noteFailure(error);
      throw error;
    } finally {
      root.#statementRunning = false;
      this.#turns.pass();
    }
  }

  noteFailure(error: unknown): void {
    if (!this.#alive && !(error instanceof TransactionAbortedError)) this.root.#lastFailure = error;
  }

  /** Shows those who wait for their turn that a stream is being read. */
  noteProgress(): void {
    this.root.#statementsStarted++;
  }

  /** Whether this level is alive once the nested ones, which may have failed, have ended. */
  recovers(): Promise<boolean> {
    return this.use(READ, undefined, async () => true).catch(() => false);
  }

  /** Runs work under a savepoint. */
  async nest<T>(options: TransactionOptions, work: (level: Transaction) => Promise<T>): Promise<T> {
    this.#nested++;
    try {
      const waiting = this.#turns.take();
      if (waiting) await this.#awaitTurn(waiting, undefined);
      try {
        const level = new Transaction(
          this.lease,
          { ...options, readOnly: options.readOnly || this.options.readOnly },
          this.control,
          this,
        );
        await level.#send(`savepoint ${level.#savepoint}`);
        return await level.run(work);
      } finally {
        this.#turns.pass();
      }
    } finally {
      this.#nested--;
    }
  }

  /** Runs the work of a level that has begun, and ends the level. */
  async run<T>(work: (level: Transaction) => Promise<T>): Promise<T> {
    try {
      let result: T;
      try {
        result = await work(this);
      } finally {
        await this.#windDown();
      }
      await this.#commit();
      return result;
    } catch (error) {
      await this.#rollBack();
      throw error;
    }
  }

  get #alive(): boolean {
    const { connection } = this.lease;
    return !connection.broken && connection.transaction === 'open';
  }

  get #savepoint(): string {
    return `chainset_${this.#depth}`;
  }

  /** What the work started and did not wait for still belongs to the transaction. */
  async #windDown(): Promise<void> {
    this.ended = true;
    if (this.activity.busy) await this.activity.idle();
    for (const stream of this.streams) {
      await stream.abandon(
        new UsageError(
          'This stream belongs to a transaction that has ended. Read it inside the transaction.',
        ),
      );
    }
  }

  async #commit(): Promise<void> {
    if (this.parent) {
      await this.#send(`release savepoint ${this.#savepoint}`);
      for (const callback of this.afterCommit) this.parent.afterCommit.push(callback);
      this.outcome = 'released';
      return;
    }
    this.#requireAlive();
    try {
      await this.control(this.lease, 'commit');
    } catch (cause) {
      // A server that is ending a session may first report some other error, and have committed all the same.
      const lost = cause instanceof ConnectionError || this.lease.connection.broken;
      if (!lost || cause instanceof SerializationError) throw cause;
      const message =
        'The connection was lost during COMMIT, so the outcome is unknown. Look before running the transaction again.';
      const { code } = cause as DatabaseError;
      throw withCallerStack(new ConnectionError(message, { sql: 'commit', code, cause }));
    }
    this.outcome = 'committed';
  }

  async #rollBack(): Promise<void> {
    const { lease, control } = this;
    this.outcome = 'rolled back';
    if (lease.connection.broken || lease.connection.transaction === 'none') return;
    try {
      await this.#makeRoom(CONTROL);
      await control(lease, this.parent ? `rollback to savepoint ${this.#savepoint}` : 'rollback');
      if (this.parent) await control(lease, `release savepoint ${this.#savepoint}`);
      this.root.#lastFailure = undefined;
    } catch {
      // What could not be undone must never be committed.
      lease.connection.discard();
    }
  }

  async #send(sql: string): Promise<void> {
    await this.#makeRoom(CONTROL);
    this.#requireAlive();
    await this.control(this.lease, sql);
  }

  async #makeRoom(need: Need): Promise<void> {
    if (this.lease.connection.interleaves(need, true)) return;
    for (const stream of this.lease.streams) await stream.spill();
  }

  #requireAlive(): void {
    if (this.#alive) return;
    const { connection } = this.lease;
    const cause = this.root.#lastFailure;
    const message = connection.broken
      ? 'The transaction was rolled back, because its connection was lost.'
      : cause === undefined && connection.transaction === 'none'
        ? 'A statement in the transaction has ended it, and may have committed what came before.'
        : 'The engine gave the transaction up after an error. To go on after one, catch it around a nested transaction.';
    throw withCallerStack(new TransactionAbortedError(message, { cause }));
  }

  /** A nested level that waits for a statement of its parent would wait for ever, so a standstill is an error. */
  async #awaitTurn(turn: Promise<void>, deadline: Deadline | undefined): Promise<void> {
    const { root } = this;
    const { waitMs } = this.lease.pool;
    const giveUp = (): void => this.#turns.pass();
    const watched = async (): Promise<void> => {
      for (
        let seen = root.#statementsStarted;
        this.#nested > 0 && !(await settlesWithin(turn, waitMs));
        seen = root.#statementsStarted
      ) {
        if (root.#statementRunning || root.#statementsStarted !== seen) continue;
        void turn.then(giveUp);
        throw new TimeoutError(
          `Waited ${waitMs} ms behind a nested transaction that sends nothing. Is it waiting for work of the outer one?`,
        );
      }
      await turn;
    };
    await (deadline ? deadline.wait(watched(), giveUp) : watched());
  }
}
