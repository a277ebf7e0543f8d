/**
 * The statements that give a session the library's settings and take them back. A connection of
 * the library's own pool is set once; a borrowed one for each lease.
 */
export class SessionSettings {
  #apply: string | undefined;
  #restore: string | undefined;
  #known = false;

  /** `inspect` gives the two statements, or nothing if the session is as the library needs it. */
  constructor(
    private readonly borrowed: boolean,
    private readonly inspect: () => Promise<[apply: string, restore: string] | undefined>,
    private readonly send: (sql: string) => Promise<unknown>,
  ) {}

  enter(): Promise<void> | undefined {
    if (!this.#known) return this.#enterFirst();
    return this.borrowed && this.#apply ? this.#run(this.#apply) : undefined;
  }

  leave(): Promise<void> | undefined {
    return this.borrowed && this.#restore ? this.#run(this.#restore) : undefined;
  }

  async #enterFirst(): Promise<void> {
    [this.#apply, this.#restore] = (await this.inspect()) ?? [];
    if (this.#apply) await this.#run(this.#apply);
    this.#known = true;
  }

  async #run(sql: string): Promise<void> {
    await this.send(sql);
  }
}
