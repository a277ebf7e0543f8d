import type { Deadline } from './deadline';

/** A statement of a transaction that has been sent, and has let the next one go without waiting for its answer. */
export class Unanswered {
  /** Resolves when it has ended, with whether it or one before it took the transaction along. */
  readonly wasFatal: Promise<boolean>;
  end!: (fatal: boolean) => void;

  constructor(private readonly deadline: Deadline | undefined) {
    this.wasFatal = new Promise((resolve) => (this.end = resolve));
  }

  /** A cancel stops whichever statement is running, so only those with the same limits travel together. */
  hasLimitsOf(other: Deadline | undefined): boolean {
    return this.deadline?.timeoutMs === other?.timeoutMs && this.deadline?.signal === other?.signal;
  }
}
