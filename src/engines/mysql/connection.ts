import type { EventEmitter } from 'node:events';
import type { Knex } from 'knex';
import { BoundedCache } from '../../util/bounded-cache';
import { ignore } from '../../util/objects';
import { PREPARED_PER_CONNECTION, isAboutRows } from '../connection';
import type { Connection, Cursor, Pipelining, Request, Result, Terms } from '../connection';
import { asDriverError } from '../failures';
import type { Server } from '../server';
import { Answers } from './answers';
import {
  REFUSED_NAME,
  clientsWithRefusedNames,
  requireDriver,
  takeOverPipelining,
  withReadingOptions,
} from './driver';
import type { Callback, Driver, DriverConnection, Header, Options } from './driver';
import { losesConnection } from './failures';
import { Pipeline } from './pipeline';
import type { Risk } from './pipeline';
import { answerTo, withMatched } from './results';
import type { Prepared } from './results';
import { RowStream } from './row-stream';
import { inspect } from './session';
import type { SetUp } from './session';
import { syntax } from './syntax';
import { toWire, withLiterals } from './values';

const MAX_PLACEHOLDERS = 65535;
const READS_TABLES = /^\s*(\/\* |with\b|select (?!@@))/i;
const IN_TRANSACTION = 1;
const PIPELINE_DEPTH = 256;
const FOUND_ROWS = 2;
const RUNS_ROUTINE = /^\s*(\/\*[^]*?\*\/\s*)?(call|begin|execute)\b/i;
/** By default the server drops a client that leaves a stream unread for a minute. */
const PATIENT_WITH_STREAMS = 'set net_write_timeout = cast(greatest(@@net_write_timeout, 3600) as unsigned)';
const CANNOT_PREPARE = ['ER_MAX_PREPARED_STMT_COUNT_REACHED', 'ER_UNSUPPORTED_PS'];
const STALE = ['ER_NEED_REPREPARE', 'ER_UNKNOWN_STMT_HANDLER'];

export class MysqlConnection implements Connection {
  readonly pipelinesBegin = false;
  server!: Server;
  /** mysql2 keeps the statements themselves; this keeps their number small. */
  readonly #statements = new BoundedCache<string, Prepared>(PREPARED_PER_CONNECTION, (prepared) =>
    this.#unprepare(prepared),
  );
  readonly #pipeline = new Pipeline(() => this.transaction === 'open');
  readonly #answers: Answers;
  readonly #theirConfig: DriverConnection['config'];
  readonly #ourConfig: DriverConnection['config'];
  /** Several Databases may borrow one connection, each on its own terms. */
  #setUps = new WeakMap<Terms, SetUp>();
  /** The character set that those were worked out for. */
  #charsetNumber: number | undefined;
  #restore: string | undefined;
  /** The settings of this lease, on their way. */
  #settingUp: Promise<void> | undefined;
  #setUpFailure: unknown;

  constructor(
    private readonly driver: DriverConnection,
    private readonly client: Knex.Client,
  ) {
    requireDriver(driver, client.driver as Driver);
    this.#answers = new Answers(driver);
    this.#theirConfig = driver.config;
    this.#ourConfig = withReadingOptions(driver.config);
    takeOverPipelining(driver, () => driver.config === this.#ourConfig);
    // knex removes its own listener when it closes a connection, and a late error must not crash the process.
    driver.stream.on('error', ignore);
  }

  get broken(): boolean {
    return Boolean(this.driver.__knex__disposed);
  }

  get transaction(): Connection['transaction'] {
    return this.driver.serverStatus & IN_TRANSACTION ? 'open' : 'none';
  }

  enter(terms: Terms): Promise<void> | undefined {
    this.#configure(this.#ourConfig);
    if (terms.borrowed && this.#charsetNumber !== this.driver.config.charsetNumber)
      this.#setUps = new WeakMap();
    this.#charsetNumber = this.driver.config.charsetNumber;
    const setUp = this.#setUps.get(terms);
    if (!setUp) return this.#enterFirst(terms);
    if (terms.borrowed) this.#apply(setUp, 'none');
    return undefined;
  }

  /** mysql2 keeps the order, so the owner's next statement need not be held back until the restore is answered. */
  leave(): Promise<void> | undefined {
    if (this.#settingUp) return this.#settingUp.then(() => this.leave());
    if (this.#restore) this.#set(this.#restore, 'none').catch(ignore);
    this.#restore = undefined;
    this.#configure(this.#theirConfig);
    return undefined;
  }

  async setUpForKnex(terms: Terms): Promise<void> {
    await this.enter(terms);
    await this.leave();
  }

  run(request: Request): Promise<Result> {
    return this.#pipeline.mayStart(request)
      ? this.#run(request)
      : this.#pipeline.wait(request, () => this.#run(request));
  }

  open(request: Request): Cursor {
    // Only a cut connection stops the server from sending, and that would undo a transaction or a write.
    const mayCut =
      this.transaction === 'none' && (request.effect === 'read' || /^\s*(select|with)\b/i.test(request.sql));
    return new RowStream(this.driver, this, mayCut, {
      ready: this.#settingUp,
      start: (asText) => this.#start(request, asText ? undefined : this.#prepared(request)),
      needsText: (error) => this.#givesUpPreparing(error, request),
    });
  }

  interleaves(): boolean {
    return false;
  }

  pipelining({ sql, effect }: Pick<Request, 'sql' | 'effect'>): Pipelining {
    if (!this.#pipeline.enabled || !isAboutRows(sql, syntax)) return 'never';
    return effect === 'read' ? 'anywhere' : 'first';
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

  /**
   * Gives the error to report. An error packet does not say whether the transaction is still there, nor
   * whether a statement was interrupted by a shutdown; the answer to any statement does.
   */
  async recover(error: unknown): Promise<unknown> {
    const interrupted = asDriverError(error).code === 'ER_QUERY_INTERRUPTED';
    if (losesConnection(error)) this.discard();
    else if (this.transaction === 'open' || interrupted) {
      try {
        await this.#command('do 0');
      } catch (last) {
        // A second KILL QUERY may have hit the probe.
        if (interrupted && losesConnection(last)) error = last;
        if (this.transaction === 'open' || losesConnection(last)) this.discard();
      }
    }
    return error;
  }

  async #run(request: Request): Promise<Result> {
    const prepared = this.#prepared(request);
    const isRead = request.effect === 'read';
    const risk: Risk = !prepared || prepared.hasRun ? 'none' : isRead ? 'read sent again' : 'holds up';
    this.#pipeline.enter(risk);
    try {
      if (this.#setUpFailure) throw this.#setUpFailure;
      try {
        return await this.#send(request, prepared);
      } catch (error) {
        const overtaken = !isRead && risk === 'none' && this.#pipeline.length > 1;
        if (!this.#givesUpPreparing(error, request) || overtaken) throw error;
        return await this.#send(request, undefined);
      }
    } catch (error) {
      throw await this.recover(error);
    } finally {
      this.#pipeline.leave(risk);
    }
  }

  async #enterFirst(terms: Terms): Promise<void> {
    const {
      charset = '',
      charsetNumber,
      pipelining,
    } = (this.client.connectionSettings ?? {}) as Record<string, unknown>;
    const choseCollation = String(charset).includes('_') || charsetNumber !== undefined;
    const setUp = await inspect(terms, choseCollation, async (sql) => (await this.#command(sql)).rows[0]);
    this.server = setUp.server;
    this.#pipeline.enabled =
      setUp.sessionId === this.driver.threadId && pipelining !== false && pipelining !== 0;
    this.#setUps.set(terms, setUp);
    if (this.#pipeline.enabled) this.#ourConfig.pipelining = PIPELINE_DEPTH;
    if (!terms.borrowed) this.#command(PATIENT_WITH_STREAMS).catch(ignore);
    this.#apply(setUp, 'holds up');
  }

  /** The settings go ahead of the first statement, in its round trip. */
  #apply({ apply, restore }: SetUp, risk: Risk): void {
    if (!apply) return;
    this.#restore = restore;
    this.#settingUp = this.#set(apply, risk).then(() => (this.#settingUp = undefined));
    this.#settingUp.catch(ignore);
  }

  /** A failure cuts the connection at once, before anything that waits can run without the settings. */
  #set(sql: string, risk: Risk): Promise<void> {
    this.#pipeline.enter(risk);
    return new Promise((resolve, reject) => {
      this.driver.query(sql, (error) => {
        if (error) {
          this.#setUpFailure = error;
          this.discard();
          reject(error);
        } else resolve();
        this.#pipeline.leave(risk);
      });
    });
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
        const countsChanged = !fields && !(this.driver.config.clientFlags & FOUND_ROWS);
        resolve(
          answerTo(request, countsChanged ? withMatched(rows as Header, request) : rows, fields, prepared),
        );
      });
    });
  }

  /** The statement to execute; nothing if the text is to be sent as it is. */
  #prepared({ sql, bindings, reusable, lookUp }: Request): Prepared | undefined {
    if (lookUp || bindings.length > MAX_PLACEHOLDERS) return undefined;
    // A SELECT is executed even with no values, since as text a FLOAT keeps only six digits.
    if (bindings.length === 0 && !reusable && !READS_TABLES.test(sql)) return undefined;
    if (!reusable) return { options: this.#options(sql) };
    return this.#statements.get(sql) ?? this.#statements.set(sql, { options: this.#options(sql) });
  }

  #start(
    { sql, bindings, reusable, computes, listener }: Request,
    prepared: Prepared | undefined,
    callback?: Callback,
  ): EventEmitter {
    if (!prepared) return this.driver.query(this.#options(withLiterals(sql, bindings)), callback);
    // mysql2 is slow to encode a typed integer, and a safe one is stored and compared exactly as a double.
    const values = bindings.map((binding) =>
      typeof binding === 'number' && !computes ? binding : toWire(binding, this.client.driver as Driver),
    );
    const command = this.driver.execute(prepared.options, values, callback);
    this.#answers.takeOver(command, callback && prepared, listener);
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
}
