/** pg writes statements only as UTF-8, so these messages are put together here, for its interface of custom queries. */
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Dumps, Loader } from '../loader';
import { SETS_ENCODING } from './syntax';

interface Client {
  readonly connection: EventEmitter & { readonly stream: Socket };
  query(query: RawQuery): void;
}

/** pg_dump 17 writes this, and an older server has no such timeout to turn off. */
const NEWER_SETTING = 'SET transaction_timeout = 0';
const IF_IT_IS_THERE =
  "select set_config(name, '0', false) from pg_settings where name = 'transaction_timeout'";

const SESSION_SETTINGS = `
  select string_agg(format('select pg_catalog.set_config(%L, %L, false)', name, setting), ';')
  from pg_settings where source = 'session' and name !~ '^transaction_(isolation|read_only|deferrable)'`;

function writeMessage(stream: Socket, type: string, body: string, done?: () => void): void {
  const head = Buffer.from(type.padEnd(5));
  head.writeInt32BE(4 + body.length, 1);
  stream.cork();
  stream.write(head);
  stream.write(body, 'latin1', done);
  stream.uncork();
}

/** The row's number is in a field of its own, beside the row's values. */
function withRowNumber(error: Error & { where?: string }): Error {
  const row = /^COPY .*?, line (\d+)/m.exec(error.where ?? '')?.[1];
  if (row) error.message += ` (in row ${row})`;
  return error;
}

class RawQuery {
  firstCell: unknown;
  /** pg replaces this with a wrapper when it has a `query_timeout` to clear. */
  callback: (error?: unknown) => void = () => {};
  #sending: Promise<void> | undefined;
  #failed = false;
  #wake: (() => void) | undefined;

  constructor(
    private readonly stream: Socket,
    private readonly statement: string,
    private readonly rows: AsyncIterable<string> | undefined,
  ) {}

  submit(): void {
    writeMessage(this.stream, 'Q', `${this.statement}\0`);
  }

  handleCopyInResponse(): void {
    this.#sending = this.#sendRows().then(
      () => void (this.#failed || writeMessage(this.stream, 'c', '')),
      (error: Error) => void writeMessage(this.stream, 'f', `${error.message}\0`),
    );
  }

  handleDataRow({ fields }: { fields: unknown[] }): void {
    this.firstCell ??= fields[0];
  }

  handleError(error: Error): void {
    this.#failed = true;
    this.#wake?.();
    void Promise.resolve(this.#sending).then(() => this.callback(withRowNumber(error)));
  }

  handleReadyForQuery(): void {
    if (!this.#failed) this.callback();
  }

  handleRowDescription(): void {}
  handleCommandComplete(): void {}
  handleEmptyQuery(): void {}
  handleCopyData(): void {}

  async #sendRows(): Promise<void> {
    if (!this.rows) throw new Error('No rows follow the statement.');
    for await (const rows of this.rows) {
      if (this.#failed) return;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        writeMessage(this.stream, 'd', rows, () => resolve());
      });
    }
  }
}

function open(driverConnection: unknown): Loader {
  const client = driverConnection as Client;
  let status: string | undefined;
  const noteStatus = (ready: { status: string }): void => void (status = ready.status);
  client.connection.prependListener('readyForQuery', noteStatus);
  const send = (statement: string, rows?: AsyncIterable<string>): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const query = new RawQuery(client.connection.stream, statement, rows);
      query.callback = (error): void => (error ? reject(error) : resolve(query.firstCell));
      client.query(query);
    });
  const ask = (sql: string): Promise<unknown> => send(Buffer.from(sql).toString('latin1'));
  return {
    run: (statement, _, rows) => send(statement === NEWER_SETTING ? IF_IT_IS_THERE : statement, rows),
    ask,
    async inTransaction() {
      if (status === undefined) await send('');
      return status !== 'I';
    },
    saveSession: async () => [
      'reset session authorization; reset role; reset all',
      ((await ask(SESSION_SETTINGS)) as string | null) ?? '',
    ],
    close: () => void client.connection.removeListener('readyForQuery', noteStatus),
  };
}

export const dumps: Dumps = {
  isDump: () => false,
  declaredEncoding: (statement) => SETS_ENCODING.exec(statement)?.[1],
  open,
};
