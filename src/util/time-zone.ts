/** Converts between instants and what the clocks of a zone show. Both are in milliseconds since 1970. */
import { BoundedCache } from './bounded-cache';

export const DAY_MS = 86_400_000;

/** The range of a Date, less a margin. Further out, a zone's offset is the one here. */
const FURTHEST_MS = 8.63e15;
const REMEMBERED_DAYS = 20_000;

export class TimeZone {
  readonly #format: Intl.DateTimeFormat;
  /** The offset at the start of each day, as Intl takes microseconds to tell one. */
  readonly #offsets = new BoundedCache<number, number>(REMEMBERED_DAYS);

  /** Throws a RangeError for a name that is no zone. */
  constructor(readonly name: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** How far the clocks are ahead of UTC at an instant. */
  offsetAt(instant: number): number {
    const day = Math.floor(instant / DAY_MS);
    const atStart = this.#offsetAtStartOf(day);
    return atStart === this.#offsetAtStartOf(day + 1) ? atStart : this.#ask(instant);
  }

  /** The offset of a time on the clocks. For one that they show twice or skip, it is that from before the change. */
  offsetOfLocal(local: number): number {
    const before = this.offsetAt(local - DAY_MS);
    const after = this.offsetAt(local + DAY_MS);
    if (before === after || this.offsetAt(local - before) === before) return before;
    return this.offsetAt(local - after) === after ? after : before;
  }

  /** Whether the clocks change within a day of a time, so that it may name two instants or none. */
  changesNear(local: number): boolean {
    return this.offsetAt(local - DAY_MS) !== this.offsetAt(local + DAY_MS);
  }

  #offsetAtStartOf(day: number): number {
    return this.#offsets.get(day) ?? this.#offsets.set(day, this.#ask(day * DAY_MS));
  }

  #ask(instant: number): number {
    const text = this.#format.format(Math.max(-FURTHEST_MS, Math.min(instant, FURTHEST_MS)));
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(\D)(\d+):(\d+)(?::(\d+))?/.exec(text) ?? [];
    const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === '+' ? size : 0 - size;
  }
}

const zones = new Map<string, TimeZone>();

export function timeZoneNamed(name: string): TimeZone {
  if (!zones.has(name)) zones.set(name, new TimeZone(name));
  return zones.get(name) as TimeZone;
}
