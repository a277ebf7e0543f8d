import type { Knex } from 'knex';
import { TransactionAbortedError } from '../../errors';
import { Turns } from '../../util/turns';
import type { Connection, Cursor, Request, Result, ResultColumn } from '../connection';
import { asDriverError } from '../failures';
import { versionIn } from '../server';
import type { Server } from '../server';
import { SessionSettings } from '../session-settings';
import { losesConnection } from './failures';
import { Portal } from './portal';
import { Statements } from './statements';
import type { Prepared } from './statements';
import { toWire } from './values';
import { Exchange } from './wire';
import type { DriverClient, Wire } from './wire';

const STATUSES = { I: 'none', T: 'open', E: 'failed' } as const;
const UTC = /^(Etc\/)?(UTC|GMT)$/;

/** Statements that change tables or names, or release locks. */
const STARTS_STRETCH = /^(BEGIN|START|ROLLBACK|ALTER|DROP|CREATE|SET|RESET|DO|CALL|DISCARD|DEALLOCATE)/;

/** What a statement that was prepared before some DDL fails with. */
const STALE = /^(0A000|26000|22|42)/;

export class PostgresConnection implements Connection {
  server!: Server;
  transaction: Connection['transaction'] = 'none';
  readonly #statements = new Statements();
  readonly #settings: SessionSettings;
  /** pg no longer queues queries, and a cursor's reads may overlap other statements. */
  readonly #turns = new Turns();
  #running: Exchange | undefined;
  #runningFor: Request | undefined;
  /** While a cancel is on its way, the turn is held back from whatever it would hit next. */
  #cancel: 'none' | 'sent' | 'holds the turn' = 'none';
  #behindPooler = false;
  #portals = 0;

  constructor(
    private readonly driver: DriverClient,
    private readonly client: Knex.Client,
    borrowed: boolean,
  ) {
    // Before pg's own listener, which hands the result on.
    driver.connection.prependListener('readyForQuery', ({ status }: { status: keyof typeof STATUSES }) => {
      this.transaction = STATUSES[status];
    });
    driver.connection.on('bindComplete', () => {
      if (this.#running) this.#running.bound = true;
    });
    // pg's own pool has no listener on a client that is out, and an error with none ends the process.
    driver.on('error', () => (driver.__knex__disposed ||= true));
    this.#settings = new SessionSettings(
      borrowed,
      () => this.#inspect(),
      (sql) => this.command(sql),
    );
  }

  get broken(): boolean {
    return Boolean(this.driver.__knex__disposed);
  }

  enter(): Promise<void> | undefined {
    return this.#settings.enter();
  }

  leave(): Promise<void> | undefined {
    return this.#settings.leave();
  }

  async run(request: Request): Promise<Result> {
    const { sql } = request;
    const inTransaction = this.transaction !== 'none';
    const prepared =
      request.reusable && !this.#behindPooler
        ? this.#statements.find(sql, inTransaction, request.typesVersion)
        : undefined;
    const reused = prepared?.columns !== undefined;
    const exchange = this.#exchangeFor(request, prepared);
    try {
      await this.send(exchange, request);
    } catch (error) {
      const stale = reused && !exchange.bound && STALE.test(asDriverError(error).code ?? '');
      if (prepared && (stale || !reused)) this.#statements.forget(sql);
      if (stale && !inTransaction) return this.run(request);
      throw error;
    }
    if (prepared) prepared.columns = exchange.columns;
    if (request.effect !== 'read' && STARTS_STRETCH.test(exchange.tag)) this.#statements.startStretch();
    if (exchange.tag === 'ROLLBACK' && sql === 'commit') {
      throw new TransactionAbortedError(
        'The transaction was rolled back, because a statement in it had failed.',
      );
    }
    return exchange;
  }

  open(request: Request): Cursor {
    return new Portal(this, `chainset_portal_${++this.#portals}`, request);
  }

  /** Outside a transaction, a cursor has opened one of its own, which no other statement may join. */
  interleaves(_: unknown, inTransaction: boolean): boolean {
    return inTransaction;
  }

  async cancel(request: Request): Promise<void> {
    if (this.#runningFor !== request) return;
    this.#cancel = 'sent';
    const { host, port, processID, secretKey } = this.driver;
    const wire = new (this.client.driver as { Connection: new () => Wire }).Connection();
    await new Promise((resolve, reject) => {
      wire
        .on('connect', () => wire.cancel(processID, secretKey))
        .on('error', reject)
        .on('end', resolve);
      if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
      else wire.connect(port, host);
      wire.stream.unref().resume();
    }).finally(() => this.#endCancel());
  }

  discard(): void {
    this.driver.__knex__disposed ||= true;
    this.driver.connection.stream.destroy();
    this.#endCancel();
  }

  command(sql: string): Promise<Exchange> {
    return this.send(new Exchange((wire) => wire.query(sql)));
  }

  send(exchange: Exchange, request?: Request): Promise<Exchange> {
    return new Promise((resolve, reject) => {
      exchange.callback = (error): void => {
        if (this.#running !== exchange) return;
        this.#running = this.#runningFor = undefined;
        if (error) this.#noteFailure(error);
        if (this.#cancel === 'none') this.#turns.pass();
        else this.#cancel = 'holds the turn';
        if (error) reject(error);
        else resolve(exchange);
      };
      const start = (): void => {
        this.#running = exchange;
        this.#runningFor = request;
        this.driver.query(exchange);
      };
      const waiting = this.#turns.take();
      if (waiting) void waiting.then(start);
      else start();
    });
  }

  #exchangeFor({ sql, bindings, firstRowOnly }: Request, prepared: Prepared | undefined): Exchange {
    const columns: readonly ResultColumn[] | undefined = prepared?.columns;
    const statement = prepared?.name ?? '';
    return new Exchange((wire) => {
      for (const name of this.#statements.takeClosed()) wire.close({ type: 'S', name });
      if (!columns) wire.parse({ name: statement, text: sql });
      wire.bind({ statement, values: bindings, valueMapper: toWire });
      // The server refuses to run a prepared statement whose columns have changed.
      if (!columns) wire.describe({ type: 'P', name: '' });
      wire.execute(firstRowOnly ? { rows: 1 } : undefined);
      wire.sync();
    }, columns);
  }

  #endCancel(): void {
    if (this.#cancel === 'holds the turn') this.#turns.pass();
    this.#cancel = 'none';
  }

  #noteFailure(error: unknown): void {
    if (this.transaction === 'open') this.transaction = 'failed';
    if (losesConnection(error)) this.discard();
  }

  async #inspect(): Promise<[string, string] | undefined> {
    const { rows } = await this.command(
      "select pg_backend_pid(), quote_literal(current_setting('TimeZone')), current_setting('DateStyle'), current_setting('server_version')",
    );
    const [backend, zone, style, version] = rows[0] as string[];
    this.server = { product: 'postgres', version: versionIn(version) };
    // A pooler announces a process id of its own, and may send each statement to another backend.
    this.#behindPooler = Number(backend) !== this.driver.processID;
    if (UTC.test(zone.slice(1, -1)) && style.startsWith('ISO')) return undefined;
    return ["set time zone 'UTC'; set datestyle to iso", `set time zone ${zone}; set datestyle to ${style}`];
  }
}
