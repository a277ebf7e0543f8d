import { tracingChannel } from 'node:diagnostics_channel';
import { noteEndpoint } from '../engines/endpoints';
import type { QueryEvent } from '../types/options';
import type { Stats } from '../types/results';
import { warnAbout } from '../util/stack';
import type { Lease } from './lease';

const channel = tracingChannel<unknown, QueryEvent>('chainset:query');

const MAX_TRACKED = 500;
const SLOWEST = 20;
const LONGEST_TRACKED_SQL = 2000;

type Tally = Stats['slowest'][number];

export function isTraced(): boolean {
  return (
    channel.start.hasSubscribers ||
    channel.end.hasSubscribers ||
    channel.asyncStart.hasSubscribers ||
    channel.asyncEnd.hasSubscribers ||
    channel.error.hasSubscribers
  );
}

/** Tells `onQuery`, the tracing channel and the statistics about each statement. */
export class Observers {
  /** No statement has given rows sooner, so this is about a round trip. */
  quickestMs = Infinity;
  #totals = { statements: 0, errors: 0, totalMs: 0 };
  #tallies = new Map<string, Tally>();

  constructor(private readonly onQuery: ((event: QueryEvent) => unknown) | undefined) {}

  start(sql: string, bindings: readonly unknown[], { pool, driverConnection }: Lease): QueryEvent {
    const event: QueryEvent = { sql, bindings, durationMs: 0, rowCount: 0, target: pool.target };
    if (!isTraced()) return event;
    noteEndpoint(event, pool.engine, driverConnection);
    channel.start.runStores(event, () => channel.end.publish(event));
    return event;
  }

  fail(event: QueryEvent, durationMs: number, error: unknown): void {
    event.error = error;
    this.#totals.errors++;
    channel.error.publish(event);
    this.finish(event, durationMs);
  }

  finish(event: QueryEvent, durationMs: number): void {
    event.durationMs = durationMs;
    if (durationMs < this.quickestMs && event.rowCount > 0) this.quickestMs = durationMs;
    this.#count(event.sql, durationMs);
    channel.asyncStart.publish(event);
    channel.asyncEnd.publish(event);
    if (!this.onQuery) return;
    // The statement has run, so an observer's failure must not pass for the statement's.
    try {
      const returned = this.onQuery(event);
      if (returned instanceof Promise) returned.catch(warnAbout);
    } catch (error) {
      warnAbout(error);
    }
  }

  stats(): Stats {
    return { ...this.#totals, slowest: this.#ranked(SLOWEST).map((tally) => ({ ...tally })) };
  }

  reset(): void {
    this.#totals = { statements: 0, errors: 0, totalMs: 0 };
    this.#tallies.clear();
  }

  #count(text: string, durationMs: number): void {
    this.#totals.statements++;
    this.#totals.totalMs += durationMs;
    // Through a Buffer, because a slice of a string keeps the whole of it alive.
    const sql =
      text.length > LONGEST_TRACKED_SQL
        ? `${Buffer.from(text.slice(0, LONGEST_TRACKED_SQL)).toString()}…`
        : text;
    let tally = this.#tallies.get(sql);
    if (!tally) {
      if (this.#tallies.size >= MAX_TRACKED)
        this.#tallies = new Map(this.#ranked(MAX_TRACKED / 2).map((kept) => [kept.sql, kept]));
      this.#tallies.set(sql, (tally = { sql, calls: 0, totalMs: 0 }));
    }
    tally.calls++;
    tally.totalMs += durationMs;
  }

  #ranked(count: number): Tally[] {
    return [...this.#tallies.values()].sort((a, b) => b.totalMs - a.totalMs).slice(0, count);
  }
}
