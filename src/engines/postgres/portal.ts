import type { Connection, Cursor, Request, Result, ResultColumn } from '../connection';
import { toWire } from './values';
import { Exchange } from './wire';

interface Sender extends Pick<Connection, 'transaction' | 'broken'> {
  send(exchange: Exchange, request?: Request): Promise<Exchange>;
  command(sql: string): Promise<Exchange>;
}

/** A cursor on a named portal. A portal lives only in a transaction, so outside one it opens its own. */
export class Portal implements Cursor {
  done = false;
  #columns: readonly ResultColumn[] | undefined;
  #ownsTransaction = false;

  constructor(
    private readonly connection: Sender,
    private readonly portal: string,
    private readonly request: Request,
  ) {}

  async read(rows: number): Promise<Result> {
    const { connection, portal, request } = this;
    const opening = this.#columns === undefined;
    if (opening && connection.transaction === 'none') {
      await connection.command('begin');
      this.#ownsTransaction = true;
    }
    const exchange = new Exchange((wire) => {
      if (opening) {
        wire.parse({ name: '', text: request.sql });
        wire.bind({ portal, statement: '', values: request.bindings, valueMapper: toWire });
        wire.describe({ type: 'P', name: portal });
      }
      wire.execute({ portal, rows });
      wire.sync();
    }, this.#columns);
    await connection.send(exchange, request);
    this.#columns = exchange.columns;
    this.done = exchange.tag !== '';
    return exchange;
  }

  async close(): Promise<void> {
    const { connection, portal } = this;
    if (connection.broken) return;
    if (this.#ownsTransaction) {
      await connection.command(connection.transaction === 'failed' ? 'rollback' : 'commit');
    } else if (this.#columns) {
      await connection.send(
        new Exchange((wire) => {
          wire.close({ type: 'P', name: portal });
          wire.sync();
        }),
      );
    }
  }
}
