/**
 * One round trip in PostgreSQL's extended protocol, through pg's interface for custom queries.
 * pg's own queries can neither close a prepared statement nor skip describing it on every run.
 */
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { NO_COLUMNS } from '../connection';
import type { Cells, Pooled, Result, ResultColumn } from '../connection';
import { resultColumn } from './values';

/** The part of pg's `Connection` that is used here. */
export interface Wire extends EventEmitter {
  readonly stream: Socket;
  connect(portOrPath: number | string, host?: string): void;
  cancel(processId: number, secretKey: number): void;
  query(text: string): void;
  parse(message: { name: string; text: string }): void;
  bind(message: {
    portal?: string;
    statement: string;
    values: readonly unknown[];
    valueMapper: (value: unknown) => unknown;
  }): void;
  describe(message: { type: 'P'; name: string }): void;
  execute(message?: { portal?: string; rows?: number }): void;
  close(message: { type: 'S' | 'P'; name: string }): void;
  sync(): void;
  sendCopyFail(reason: string): void;
}

/** The part of pg's `Client` that is used here. */
export interface DriverClient extends EventEmitter, Pooled {
  readonly connection: Wire;
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  query(exchange: Exchange): unknown;
}

const COUNTS_CHANGES = /^(?:INSERT \d+|UPDATE|DELETE|MERGE) (\d+)$/;

export class Exchange implements Result {
  readonly rows: Cells[] = [];
  /** The server's closing word, such as `UPDATE 3`; empty while a portal has more rows. */
  tag = '';
  /** The server accepted the statement and its values, so it may have run. */
  bound = false;

  constructor(
    private readonly send: (wire: Wire) => void,
    public columns: readonly ResultColumn[] = NO_COLUMNS,
    /** pg replaces this with a wrapper when it has a `query_timeout` to clear. */
    public callback: (error?: unknown) => void = (): void => {},
  ) {}

  get affected(): number {
    return this.tag[0] === 'S' ? 0 : Number(COUNTS_CHANGES.exec(this.tag)?.[1] ?? 0);
  }

  /** pg takes a returned error for the query's own; a thrown one would leave the client waiting for ever. */
  submit(wire: Wire): unknown {
    wire.stream.cork();
    try {
      this.send(wire);
      return undefined;
    } catch (error) {
      return error;
    } finally {
      wire.stream.uncork();
    }
  }

  handleRowDescription({ fields }: { fields: { name: string; dataTypeID: number }[] }): void {
    this.columns = fields.map(resultColumn);
  }

  handleDataRow({ fields }: { fields: Cells }): void {
    this.rows.push(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.tag = text;
  }

  handleEmptyQuery(): void {
    this.tag = 'EMPTY';
  }

  handleCopyInResponse(wire: Wire): void {
    wire.sendCopyFail('Chainset has no data to send. Use insertMany.');
    wire.sync();
  }

  handleCopyData(): void {}

  handlePortalSuspended(): void {}

  handleError(error: unknown): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback();
  }
}
