/** A first-come, first-served lock. Taking a free turn costs no promise. */
export class Turns {
  #taken = false;
  readonly #waiting: (() => void)[] = [];

  /** Nothing if the turn is the caller's at once, else a promise that resolves when it is. */
  take(): Promise<void> | undefined {
    if (this.#taken) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#taken = true;
    return undefined;
  }

  pass(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#taken = false;
  }

  async during<T>(work: () => Promise<T>): Promise<T> {
    await this.take();
    try {
      return await work();
    } finally {
      this.pass();
    }
  }
}
