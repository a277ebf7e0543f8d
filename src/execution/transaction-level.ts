import type { Settings } from '../engines/connection';
import { mergedSettings } from '../engines/settings';
import { ConnectionError, TimeoutError, TransactionAbortedError, UsageError } from '../errors';
import type { TransactionOptions } from '../types/options';
import { ignore } from '../util/objects';
import { afterTick } from '../util/ticks';
import { Turns } from '../util/turns';
import { Activity } from './activity';
import { settlesWithin } from './deadline';
import type { Deadline } from './deadline';
import { LazyBegin } from './lazy-begin';
import type { Holder, Lease } from './lease';
import type { Need } from './pool';
import { abortedError, committing } from './transaction-errors';
import { Unanswered } from './unanswered';

/** Sends a statement of transaction control. With `regardless`, it does not wait for those before it. */
export type Control = (lease: Lease, sql: string, regardless?: boolean) => Promise<unknown>;

/** The work of one statement. Once that is sent, it may call `sent` if it has one, to let the next go. */
export type Work<T> = (lease: Lease, deadline: Deadline | undefined, sent?: () => void) => Promise<T>;

export interface LevelOptions extends TransactionOptions {
  readonly settings?: Settings;
  /** It is a savepoint in a sandbox, but to the program a transaction of its own. */
  readonly standsAlone?: boolean;
}

const CONTROL: Need = { sql: '', effect: 'write' };
const READ: Need = { sql: '', effect: 'read' };

/** One level of a transaction: the whole of it, or a savepoint. */
export class Transaction {
  /** The work has ended, so nothing new may start. */
  ended = false;
  /** So has all that the work started. */
  woundDown = false;
  /** Only the outermost level is committed; a savepoint is released. */
  outcome: 'committed' | 'released' | 'rolled back' | undefined;
  readonly activity = new Activity();
  readonly afterCommit: (() => unknown)[] = [];
  readonly streams = new Set<Holder>();
  readonly root: Transaction;
  /** On the root: sends the BEGIN, if that has been left for the first statement. */
  unsentBegin: (() => Promise<unknown>) | undefined;
  readonly #depth: number;
  /** A statement or a nested level has the connection to itself, or a savepoint would undo another's work. */
  readonly #turns = new Turns();
  #nested = 0;
  #lastUnanswered: Unanswered | undefined;
  /** Resolves with whether a COMMIT was sent behind the last statement. */
  #committedAhead: Promise<boolean> | undefined;
  /** On the root: the error that made the engine give up, and signs of life. */
  #lastFailure: unknown;
  #statementsStarted = 0;
  #statementsRunning = 0;

  constructor(
    readonly lease: Lease,
    readonly options: LevelOptions,
    private readonly control: Control,
    readonly parent?: Transaction,
  ) {
    this.root = parent?.root ?? this;
    this.#depth = parent ? parent.#depth + 1 : 0;
  }

  /** Runs one statement's work in its turn. A `pipelined` one may be sent before earlier ones are answered. */
  async use<T>(need: Need, deadline: Deadline | undefined, work: Work<T>, pipelined = false): Promise<T> {
    const { root, lease } = this;
    if (need.effect === 'write' && this.options.readOnly && !root.options.readOnly) {
      throw new UsageError('This nested transaction is read-only.');
    }
    const waiting = this.#turns.take();
    if (waiting) await this.#awaitTurn(waiting, deadline);
    root.#statementsStarted++;
    root.#statementsRunning++;
    const place = pipelined && lease.streams.size === 0 ? lease.connection.pipelining(need) : 'never';
    let before = this.#lastUnanswered;
    let own: Unanswered | undefined;
    let fatal = false;
    const sent = (): void => {
      this.#lastUnanswered = own = new Unanswered(deadline);
      this.#turns.pass();
    };
    try {
      if (before && !(place === 'anywhere' && before.hasLimitsOf(deadline))) {
        const { wasFatal } = before;
        before = undefined;
        await (deadline ? deadline.wait(wasFatal, ignore) : wasFatal);
      }
      if (lease.streams.size > 0) await this.#makeRoom(need);
      const beginning = root.#begin();
      if (beginning?.troubled) await beginning.answered(deadline);
      this.#requireAlive();
      const result = await work(lease, deadline, place === 'never' ? undefined : sent);
      // On some engines it has run all the same, outside the transaction.
      if (before && (await before.wasFatal)) this.#requireAlive();
      return result;
    } catch (error) {
      const followsFailure = before !== undefined && (await before.wasFatal);
      fatal = followsFailure || !this.#alive;
      if (!followsFailure) this.noteFailure(error);
      else if (error instanceof TransactionAbortedError || error instanceof ConnectionError) {
        // The error that caused it must reach a Promise.all first.
        await new Promise<void>(afterTick);
        this.#requireAlive();
      }
      throw error;
    } finally {
      root.#statementsRunning--;
      if (!own) this.#turns.pass();
      else {
        if (this.#lastUnanswered === own) this.#lastUnanswered = undefined;
        own.end(fatal);
      }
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
  async nest<T>(options: LevelOptions, work: (level: Transaction) => Promise<T>): Promise<T> {
    const outer = options.standsAlone ? {} : this.options;
    const readOnly = options.readOnly || outer.readOnly;
    const settings = mergedSettings(outer.settings, options.settings);
    this.#nested++;
    try {
      const waiting = this.#turns.take();
      if (waiting) await this.#awaitTurn(waiting, undefined);
      try {
        if (this.#lastUnanswered) await this.#lastUnanswered.wasFatal;
        const level = new Transaction(this.lease, { ...options, readOnly, settings }, this.control, this);
        await level.#send(`savepoint ${level.#savepoint}`).catch((error: unknown) => {
          this.noteFailure(error);
          throw error;
        });
        return await level.run(work);
      } finally {
        this.#turns.pass();
      }
    } finally {
      this.#nested--;
    }
  }

  /** Runs the work of a level, and ends the level. */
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
      await this.rollBack();
      throw error;
    }
  }

  /** Sends the COMMIT behind the statements that have been started, whatever becomes of them. */
  commitAhead(): void {
    this.#committedAhead = this.#turns.during(async () => {
      if (!this.#lastUnanswered || !this.#alive) return false;
      await this.control(this.lease, 'commit', true);
      return true;
    });
    this.#committedAhead.catch(ignore);
  }

  async rollBack(): Promise<void> {
    const { lease, control } = this;
    const isOver = this.root.outcome !== undefined;
    this.outcome = 'rolled back';
    if (this.#committedAhead) await this.#committedAhead.catch(ignore);
    if (isOver || lease.connection.broken || lease.connection.transaction === 'none') return;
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

  get #alive(): boolean {
    const { connection } = this.lease;
    return !connection.broken && connection.transaction === 'open' && !this.root.outcome;
  }

  get #savepoint(): string {
    return `chainset_${this.#depth}`;
  }

  /** Starts a BEGIN that is still to be sent. Gives it for as long as it has no answer. */
  #begin(): LazyBegin | undefined {
    const { lease, unsentBegin } = this;
    this.unsentBegin = undefined;
    return unsentBegin ? new LazyBegin(lease, unsentBegin) : lease.beginning;
  }

  /** What the work started and did not wait for still belongs to the transaction. */
  async #windDown(): Promise<void> {
    this.ended = true;
    while (this.activity.busy) await this.activity.idle();
    this.woundDown = true;
    if (this.lease.beginning) await this.lease.beginning.settled;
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
      this.outcome = this.options.standsAlone ? 'committed' : 'released';
      if (this.outcome === 'released')
        for (const callback of this.afterCommit) this.parent.afterCommit.push(callback);
      return;
    }
    const done =
      this.unsentBegin ||
      (this.#committedAhead && (await committing(this.lease.connection, this.#committedAhead)));
    if (!done) {
      this.#requireAlive();
      await committing(this.lease.connection, this.control(this.lease, 'commit'));
    }
    this.outcome = 'committed';
  }

  async #send(sql: string): Promise<void> {
    await this.#makeRoom(CONTROL);
    const beginning = this.root.#begin();
    if (beginning?.troubled) await beginning.answered(undefined);
    this.#requireAlive();
    await this.control(this.lease, sql);
  }

  async #makeRoom(need: Need): Promise<void> {
    if (this.lease.connection.interleaves(need, true)) return;
    for (const stream of this.lease.streams) await stream.spill();
  }

  #requireAlive(): void {
    if (this.#alive) return;
    throw abortedError(this.lease.connection, this.root.#lastFailure, this.root.outcome !== undefined);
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
        if (root.#statementsRunning > 0 || root.#statementsStarted !== seen) continue;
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
