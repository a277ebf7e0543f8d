import type { Request } from '../connection';

/** What can go wrong with a statement in a way that those behind it must not miss. */
export type Risk =
  | 'none'
  /** The server may refuse to prepare it, and then it is sent again as text. */
  | 'read sent again'
  /** The same for a write, or it sets the session up and has never been tried. */
  | 'holds up';

/** Decides when each of a connection's statements is handed to mysql2, which sends at once what it is given. */
export class Pipeline {
  /** A proxy may drop a client that does not wait for each answer. */
  enabled = false;
  readonly #inFlight: Record<Risk, number> = { none: 0, 'read sent again': 0, 'holds up': 0 };
  readonly #waiting: { request: Request; start(): void }[] = [];
  #count = 0;

  constructor(private readonly inTransaction: () => boolean) {}

  /** How many statements are on their way. */
  get length(): number {
    return this.#count;
  }

  mayStart(request: Request): boolean {
    return this.#waiting.length === 0 && this.#mayFollow(request);
  }

  /** Calls `start` when it is the request's turn. That must call `enter` before it returns. */
  wait<T>(request: Request, start: () => Promise<T>): Promise<T> {
    return new Promise((resolve) => this.#waiting.push({ request, start: () => resolve(start()) }));
  }

  enter(risk: Risk): void {
    this.#count++;
    this.#inFlight[risk]++;
  }

  leave(risk: Risk): void {
    this.#count--;
    this.#inFlight[risk]--;
    while (this.#waiting.length > 0 && this.#mayFollow(this.#waiting[0].request))
      this.#waiting.shift()?.start();
  }

  /** After a deadlock the server commits each further statement by itself, so in a transaction a write waits. */
  #mayFollow({ effect, lookUp, regardless }: Request): boolean {
    if (this.#count === 0) return true;
    if (!this.enabled) return false;
    if (lookUp) return true;
    if (this.#inFlight['holds up'] > 0) return false;
    if (effect === 'read') return true;
    return this.#inFlight['read sent again'] === 0 && (regardless === true || !this.inTransaction());
  }
}
