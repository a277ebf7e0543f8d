import type { Connection, Interrupt } from '../engines/connection';
import { TimeoutError } from '../errors';

/** One listener serves all the statements that wait on a signal, since Node prints a warning at eleven. */
const waitingOn = new WeakMap<AbortSignal, Set<() => void>>();

function wakeAll({ target }: Event): void {
  for (const wake of waitingOn.get(target as AbortSignal) ?? []) wake();
}

function listen(signal: AbortSignal, wake: () => void): void {
  const waiting = waitingOn.get(signal) ?? new Set();
  if (waiting.size === 0) signal.addEventListener('abort', wakeAll);
  waitingOn.set(signal, waiting.add(wake));
}

function stopListening(signal: AbortSignal, wake: () => void): void {
  const waiting = waitingOn.get(signal);
  if (waiting?.delete(wake) && waiting.size === 0) signal.removeEventListener('abort', wakeAll);
}

/** Whether a promise settles, one way or the other, within some time. */
export function settlesWithin(
  promise: Promise<unknown>,
  milliseconds: number,
  signal?: AbortSignal,
): Promise<boolean> {
  return new Promise((resolve) => {
    const end = (settled: boolean): void => {
      clearTimeout(timer);
      if (signal) stopListening(signal, giveUp);
      resolve(settled);
    };
    const giveUp = (): void => end(false);
    const timer =
      milliseconds < Infinity ? setTimeout(giveUp, Math.max(0, Math.ceil(milliseconds))) : undefined;
    promise.then(
      () => end(true),
      () => end(true),
    );
    if (signal?.aborted) giveUp();
    else if (signal) listen(signal, giveUp);
  });
}

/** Cuts a connection that stays silent for too long, which fails what was waiting for it. */
export async function cutAfter<T>(
  milliseconds: number,
  connection: Connection,
  running: Promise<T>,
): Promise<T> {
  if (!(await settlesWithin(running, milliseconds))) connection.discard();
  return await running;
}

/** A statement's timeout and abort signal. */
export class Deadline implements Interrupt {
  #due: number;
  #pausedAt: number | undefined;

  constructor(
    readonly timeoutMs: number | undefined,
    readonly signal: AbortSignal | undefined,
  ) {
    this.#due = performance.now() + (timeoutMs ?? Infinity);
  }

  /** What to reject with, once it is due. */
  reason(sql?: string): unknown {
    return this.signal?.aborted
      ? this.signal.reason
      : new TimeoutError(`No answer within the timeout of ${this.timeoutMs} ms.`, { sql });
  }

  throwIfDue(): void {
    if (this.signal?.aborted || performance.now() >= this.#due) throw this.reason();
  }

  allows(promise: Promise<unknown>): Promise<boolean> {
    return settlesWithin(promise, this.#due - performance.now(), this.signal);
  }

  /** Waits for something that can be given back: `late` gets it if it comes too late. */
  async wait<T>(promise: Promise<T>, late: (value: T) => void): Promise<T> {
    if (await this.allows(promise)) return promise;
    promise.then(late, () => {});
    throw this.reason();
  }

  /** The time that a stream's reader takes does not count. */
  pause(): void {
    this.#pausedAt ??= performance.now();
  }

  resume(): void {
    if (this.#pausedAt !== undefined) this.#due += performance.now() - this.#pausedAt;
    this.#pausedAt = undefined;
  }
}
