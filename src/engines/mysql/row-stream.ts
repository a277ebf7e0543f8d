import type { EventEmitter } from 'node:events';
import { NO_COLUMNS } from '../connection';
import type { Cells, Cursor, Result, ResultColumn } from '../connection';
import type { DriverConnection, Field } from './driver';
import { resultColumns } from './values';

interface Owner {
  discard(): void;
  recover(error: unknown): Promise<unknown>;
}

interface Statement {
  /** Resolves when the session is set up. */
  readonly ready: Promise<void> | undefined;
  start(asText: boolean): EventEmitter;
  /** Whether an error says that it has not run, and would as text. */
  needsText(error: unknown): boolean;
}

/** A cursor on the rows as they arrive. The socket is paused while nobody asks for more. */
export class RowStream implements Cursor {
  #columns: readonly ResultColumn[] = NO_COLUMNS;
  #rows: Cells[] = [];
  #wanted = 0;
  #keeping = true;
  #started = false;
  #ended = false;
  #error: unknown;
  #wake: (() => void) | undefined;

  constructor(
    private readonly driver: DriverConnection,
    private readonly owner: Owner,
    private readonly mayCut: boolean,
    private readonly statement: Statement,
  ) {}

  get done(): boolean {
    return this.#ended && this.#rows.length === 0;
  }

  async read(count: number): Promise<Result> {
    this.#wanted = count;
    const first = !this.#started;
    if (first) {
      await this.statement.ready;
      this.#listen(false);
    }
    if (this.#rows.length < count) await this.#resume();
    if (first && this.#error && this.statement.needsText(this.#error)) {
      this.#listen(true);
      await this.#resume();
    }
    if (this.#error) throw await this.owner.recover(this.#error);
    const rows = this.#rows;
    this.#rows = [];
    return { columns: this.#columns, rows, affected: 0 };
  }

  async close(): Promise<void> {
    if (!this.#started || this.#ended) return;
    this.#keeping = false;
    if (this.mayCut) return this.owner.discard();
    await this.#resume();
    if (this.#error) await this.owner.recover(this.#error);
  }

  #resume(): Promise<void> | undefined {
    if (this.#ended) return undefined;
    return new Promise((resolve) => {
      this.#wake = resolve;
      this.driver.resume();
    });
  }

  #listen(asText: boolean): void {
    this.#started = true;
    this.#ended = false;
    this.#error = undefined;
    let over = false;
    const end = (error?: unknown): void => {
      if (over) return;
      over = true;
      this.#error = error;
      this.#ended = true;
      this.driver.off('error', end);
      this.#wake?.();
    };
    // A lost connection is reported there, not to the command.
    this.driver.on('error', end);
    this.statement
      .start(asText)
      .on('fields', (fields?: Field[]) => {
        // Of a routine's several result sets, the first counts.
        if (this.#columns !== NO_COLUMNS) this.#keeping = false;
        else if (fields) this.#columns = resultColumns(fields);
      })
      .on('result', (row: unknown) => {
        if (!this.#keeping || !Array.isArray(row) || this.#rows.push(row) < this.#wanted) return;
        this.driver.pause();
        this.#wake?.();
      })
      .on('error', end)
      .on('end', () => end());
  }
}
