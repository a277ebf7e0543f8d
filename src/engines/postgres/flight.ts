import { UsageError } from '../../errors';
import { InputFailure, ROWS_PER_NOTICE } from '../connection';
import type { Cells, ResultColumn } from '../connection';
import type { Exchange } from './exchange';
import { losesConnection } from './failures';
import { Messages } from './messages';
import { resultColumn } from './values';
import type { Wire } from './wire';

const COPIED_TEXT: readonly ResultColumn[] = [{ name: 'line', kind: 'text', decode: undefined }];
const COPIED_BYTES: readonly ResultColumn[] = [{ name: 'line', kind: 'binary', decode: undefined }];

/**
 * One round trip: some exchanges and one Sync, as a custom query of pg. After a failure the server skips
 * the rest. pg's own queries can neither share a Sync, nor close a statement, nor skip describing it.
 */
export class Flight {
  /** What the current exchange has failed with. */
  failure: { error: unknown } | undefined;
  #wire!: Wire;
  #answered = 0;
  #written = 0;
  #synced = false;
  #inputFailure: unknown;
  #wakeInput: (() => void) | undefined;

  constructor(
    private readonly steps: readonly Exchange[],
    /** pg replaces this with a wrapper when it has a `query_timeout` to clear. */
    public callback: (error?: unknown) => void,
  ) {}

  /** An error after the last answer is of the commit that Sync brings, and so the last exchange's. */
  get current(): Exchange {
    return this.steps[Math.min(this.#answered, this.steps.length - 1)];
  }

  /** Whether pg has let the flight go, and the messages that arrive now are its answers. */
  get awaitsAnswer(): boolean {
    return this.#answered < this.#written;
  }

  /** pg takes a returned error for the query's own; a thrown one would leave the client waiting for ever. */
  submit(wire: Wire): unknown {
    this.#wire = wire;
    try {
      this.#write();
      return undefined;
    } catch (error) {
      return error;
    }
  }

  /** Gives up, because the connection is lost. */
  abort(error: unknown): void {
    this.#fail(error);
    this.callback(error);
  }

  handleBindComplete(): void {
    this.current.bound = true;
  }

  handleRowDescription({ fields }: { fields: { name: string; dataTypeID: number }[] }): void {
    this.current.columns = fields.map(resultColumn);
  }

  handleDataRow({ fields }: { fields: Cells }): void {
    const { columns, rows, request } = this.steps[this.#answered];
    if (rows.push(fields) % ROWS_PER_NOTICE === 0) request?.listener?.rowsSoFar(columns, rows);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.steps[this.#answered++].tag = text;
    if (this.#answered === this.#written && !this.#synced) this.#write();
  }

  handleEmptyQuery(): void {
    this.steps[this.#answered++].tag = 'EMPTY';
  }

  handlePortalSuspended(): void {
    this.#answered++;
  }

  handleCopyInResponse(wire: Wire): void {
    void this.#sendInput(wire);
  }

  handleCopyOutResponse(binary: boolean): void {
    this.current.columns = binary ? COPIED_BYTES : COPIED_TEXT;
  }

  /** Each message is one row, in a buffer that pg will use again. */
  handleCopyData({ chunk }: { chunk: Buffer }): void {
    const { columns, rows } = this.current;
    rows.push([columns === COPIED_BYTES ? Buffer.from(chunk) : chunk.toString().replace(/\r?\n$/, '')]);
  }

  /** The flight ends only with ReadyForQuery, which says what has become of the transaction. */
  handleError(error: unknown): void {
    if (losesConnection(error)) return this.abort(error);
    this.#fail(this.#inputFailure ?? error);
    this.#sync();
  }

  handleReadyForQuery(): void {
    this.callback();
  }

  /** Nothing but its data may follow a COPY until that has ended. */
  #write(): void {
    const messages = new Messages();
    while (this.#written < this.steps.length) {
      const step = this.steps[this.#written++];
      step.write(messages);
      if (step.kind !== 'copy') continue;
      messages.flush();
      return this.#send(messages);
    }
    this.#sync(messages);
  }

  #sync(messages: Messages = new Messages()): void {
    if (this.#synced) return;
    this.#synced = true;
    messages.sync();
    this.#send(messages);
  }

  #send({ bytes }: Messages): void {
    const { stream } = this.#wire;
    if (stream.writable) stream.write(bytes);
  }

  #fail(error: unknown): void {
    this.failure ??= { error };
    this.#wakeInput?.();
  }

  async #sendInput(wire: Wire): Promise<void> {
    const input = this.current.request?.input;
    // The server ignores a Sync while it waits for data.
    this.#synced = false;
    if (!input) {
      const message =
        'COPY … FROM STDIN has no data here. Use insertMany, or db.script with the data after it.';
      return this.#refuseInput(wire, new UsageError(message));
    }
    try {
      for await (const chunk of input) {
        if (this.failure) return;
        wire.sendCopyFromChunk(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
        if (wire.stream.writableNeedDrain) await this.#drained(wire);
      }
    } catch (error) {
      return this.#refuseInput(wire, new InputFailure(error));
    }
    if (this.failure) return;
    wire.endCopyFrom();
    this.#write();
  }

  #refuseInput(wire: Wire, reason: unknown): void {
    if (this.failure) return;
    this.#inputFailure = reason;
    wire.sendCopyFail('The client has no more data to send.');
    this.#sync();
  }

  async #drained({ stream }: Wire): Promise<void> {
    await new Promise<void>((resolve) => stream.on('drain', (this.#wakeInput = resolve)));
    stream.off('drain', this.#wakeInput as () => void);
  }
}
