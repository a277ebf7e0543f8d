const REDRAW_MS = 200;
const ERASE_LINE = '\r\x1b[K';

/** A count of statements on a terminal. A quick script, or one whose output is not watched, shows none. */
export class ProgressLine {
  #drawnAt: number;
  #visible = false;

  constructor(
    private readonly terminal: { isTTY?: boolean; write(text: string): unknown },
    private readonly now: () => number = () => performance.now(),
  ) {
    this.#drawnAt = now();
  }

  show(done: number, total: number): void {
    if (!this.terminal.isTTY || this.now() - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = this.now();
    this.#visible = true;
    this.terminal.write(`${ERASE_LINE}${done} of ${total} statements (${Math.floor((100 * done) / total)}%)`);
  }

  clear(): void {
    if (this.#visible) this.terminal.write(ERASE_LINE);
    this.#visible = false;
  }
}
