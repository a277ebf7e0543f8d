import type { EventEmitter } from 'node:events';
import type { Knex } from 'knex';
import { BoundedCache } from '../../util/bounded-cache';
import { exactInteger } from '../../util/decimal';
import { ignore } from '../../util/objects';
import { NO_COLUMNS, PREPARED_PER_CONNECTION } from '../connection';
import type { Cells, Connection, Cursor, Request, Result, ResultColumn } from '../connection';
import { asDriverError } from '../failures';
import { versionIn } from '../server';
import type { Server } from '../server';
import { SessionSettings } from '../session-settings';
import { REFUSED_NAME, clientsWithRefusedNames, withReadingOptions } from './driver';
import type { Callback, Driver, DriverConnection, Field, Header, Options } from './driver';
import { losesConnection } from './failures';
import { RowStream } from './row-stream';
import { resultColumns, toWire, withLiterals } from './values';

interface Prepared {
  readonly options: Options;
  columns?: readonly ResultColumn[];
}

const MAX_PLACEHOLDERS = 65535;
const READS_TABLES = /^\s*(\/\* |with\b|select (?!@@))/i;
const IN_TRANSACTION = 1;
const RUNS_ROUTINE = /^\s*(\/\*[^]*?\*\/\s*)?(call|begin|execute)\b/i;
/** By default the server drops a client that leaves a stream unread for a minute. */
const PATIENT_WITH_STREAMS = 'set net_write_timeout = cast(greatest(@@net_write_timeout, 3600) as unsigned)';
const CANNOT_PREPARE = ['ER_MAX_PREPARED_STMT_COUNT_REACHED', 'ER_UNSUPPORTED_PS'];
const STALE = ['ER_NEED_REPREPARE', 'ER_UNKNOWN_STMT_HANDLER'];

function resultOf(rows: unknown, fields: Field[] | undefined, prepared?: Prepared): Result {
  if (!fields) {
    const { affectedRows, insertId } = rows as Header;
    return {
      columns: NO_COLUMNS,
      rows: [],
      affected: affectedRows,
      insertId: insertId ? exactInteger(insertId) : undefined,
    };
  }
  const columns = resultColumns(fields, prepared?.columns);
  if (prepared) prepared.columns = columns;
  return { columns, rows: rows as Cells[], affected: 0 };
}

export class MysqlConnection implements Connection {
  server!: Server;
  /** mysql2 keeps the statements themselves; this keeps their number small. */
  readonly #statements = new BoundedCache<string, Prepared>(PREPARED_PER_CONNECTION, (prepared) =>
    this.#unprepare(prepared),
  );
  readonly #settings: SessionSettings;
  readonly #theirConfig: DriverConnection['config'];
  readonly #ourConfig: DriverConnection['config'];

  constructor(
    private readonly driver: DriverConnection,
    private readonly client: Knex.Client,
    private readonly borrowed: boolean,
  ) {
    this.#theirConfig = driver.config;
    this.#ourConfig = withReadingOptions(driver.config);
    this.#settings = new SessionSettings(
      borrowed,
      () => this.#inspect(),
      (sql) => this.#command(sql),
    );
  }

  get broken(): boolean {
    return Boolean(this.driver.__knex__disposed);
  }

  get transaction(): Connection['transaction'] {
    return this.driver.serverStatus & IN_TRANSACTION ? 'open' : 'none';
  }

  enter(): Promise<void> | undefined {
    this.#configure(this.#ourConfig);
    return this.#settings.enter();
  }

  leave(): Promise<void> | undefined {
    this.#configure(this.#theirConfig);
    return this.#settings.leave();
  }

  async run(request: Request): Promise<Result> {
    try {
      return await this.#send(request, this.#prepared(request)).catch((error: unknown) => {
        if (!this.#givesUpPreparing(error, request)) throw error;
        return this.#send(request, undefined);
      });
    } catch (error) {
      await this.recover(error);
      throw error;
    }
  }

  open(request: Request): Cursor {
    // Only a cut connection stops the server from sending, and that would undo a transaction or a write.
    const mayCut =
      this.transaction === 'none' && (request.effect === 'read' || /^\s*(select|with)\b/i.test(request.sql));
    return new RowStream(this.driver, this, mayCut, {
      start: (asText) => this.#start(request, asText ? undefined : this.#prepared(request)),
      needsText: (error) => this.#givesUpPreparing(error, request),
    });
  }

  interleaves(): boolean {
    return false;
  }

  async cancel(): Promise<void> {
    // knex knows nothing of the server behind a pool of the driver's own.
    const other = this.client.config.connectionPool
      ? new (this.client.driver as Driver).Connection({ config: this.driver.config }).on('error', ignore)
      : ((await this.client.acquireRawConnection()) as DriverConnection);
    await new Promise((resolve) => other.query({ sql: `kill query ${this.driver.threadId}` }, resolve));
    other.end();
  }

  discard(): void {
    if (this.driver.stream.destroyed) this.driver.__knex__disposed ||= true;
    else {
      this.driver.__knex__disposed = true;
      // An error, so that mysql2 fails the command that is waiting.
      this.driver.stream.destroy(new Error('The connection was cut.'));
    }
  }

  /** An error packet does not say whether the transaction is still there; the answer to any statement does. */
  async recover(error: unknown): Promise<void> {
    if (losesConnection(error)) this.discard();
    else if (this.transaction === 'open') await this.#command('do 0').catch(() => this.discard());
  }

  /** Whether to send a statement again as text. These errors come before it has run, but for a routine's. */
  #givesUpPreparing(error: unknown, { sql }: Request): boolean {
    const { code = '' } = asDriverError(error);
    if (!CANNOT_PREPARE.includes(code) && !STALE.includes(code)) return false;
    this.#statements.clear();
    return !RUNS_ROUTINE.test(sql);
  }

  /** mysql2 notes a SET NAMES in the config that it has at the time. */
  #configure(config: DriverConnection['config']): void {
    config.charsetNumber = this.driver.config.charsetNumber;
    this.driver.config = config;
  }

  #command(sql: string): Promise<Result> {
    return this.#send({ sql, bindings: [], effect: 'mayWrite', reusable: false }, undefined);
  }

  #send(request: Request, prepared: Prepared | undefined): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#start(request, prepared, (error, rows, fields) => {
        if (error) return reject(error);
        if (!fields || (fields[0] && !Array.isArray(fields[0]))) {
          const result = resultOf(rows, fields as Field[] | undefined, prepared);
          const returned =
            fields && request.effect !== 'read' && /^\s*(insert|replace|delete)\b/i.test(request.sql);
          return resolve(returned ? { ...result, affected: result.rows.length } : result);
        }
        const [first, ...more] = (rows as unknown[]).map((set, i) =>
          resultOf(set, fields[i] as Field[] | undefined),
        );
        resolve({ ...first, more });
      });
    });
  }

  /** The statement to execute; nothing if the text is to be sent as it is. */
  #prepared({ sql, bindings, reusable }: Request): Prepared | undefined {
    if (bindings.length > MAX_PLACEHOLDERS) return undefined;
    // A SELECT is executed even with no values, since as text a FLOAT keeps only six digits.
    if (bindings.length === 0 && !reusable && !READS_TABLES.test(sql)) return undefined;
    if (!reusable) return { options: this.#options(sql) };
    return this.#statements.get(sql) ?? this.#statements.set(sql, { options: this.#options(sql) });
  }

  #start(
    { sql, bindings, reusable, computes }: Request,
    prepared: Prepared | undefined,
    callback?: Callback,
  ): EventEmitter {
    if (!prepared) return this.driver.query(this.#options(withLiterals(sql, bindings)), callback);
    // mysql2 is slow to encode a typed integer, and a safe one is stored and compared exactly as a double.
    const values = bindings.map((binding) =>
      typeof binding === 'number' && !computes ? binding : toWire(binding, this.client.driver as Driver),
    );
    const command = this.driver.execute(prepared.options, values, callback);
    if (!reusable) command.once('end', () => this.#unprepare(prepared));
    return command;
  }

  #unprepare({ options }: Prepared): void {
    if (!this.broken) this.driver.unprepare(options);
  }

  #options(sql: string): Options {
    return REFUSED_NAME.test(sql) || clientsWithRefusedNames.has(this.client)
      ? { sql, disableEval: true }
      : sql;
  }

  async #inspect(): Promise<[string, string] | undefined> {
    // knex removes its own listener when it closes a connection, and a late error must not crash the process.
    this.driver.stream.on('error', ignore);
    if (!this.borrowed) await this.#command(PATIENT_WITH_STREAMS).catch(ignore);
    const { rows } = await this.#command(
      'select @@session.time_zone, @@system_time_zone, @@autocommit, version()',
    );
    const [zone, systemZone, autocommit, version] = rows[0] as [string, string, number, string];
    this.server = { product: /mariadb/i.test(version) ? 'mariadb' : 'mysql', version: versionIn(version) };
    if (autocommit && ['+00:00', 'UTC'].includes(zone === 'SYSTEM' ? systemZone : zone)) return undefined;
    const set = (...values: unknown[]): string => withLiterals('set time_zone = ?, autocommit = ?', values);
    return [set('+00:00', 1), set(zone, autocommit)];
  }
}
