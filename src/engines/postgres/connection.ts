import { TransactionAbortedError } from '../../errors';
import { leadingWords } from '../../sql/statement';
import { isAboutRows } from '../connection';
import type { Connection, Cursor, Pipelining, Request, Result, Settings, Terms } from '../connection';
import { asDriverError } from '../failures';
import type { Server } from '../server';
import { arrayTypesOf } from './array-types';
import { Command, Exchange, kindOf } from './exchange';
import type { Messages } from './messages';
import { Pipeline } from './pipeline';
import { Portal } from './portal';
import { Session } from './session';
import { Statements } from './statements';
import type { Prepared } from './statements';
import { syntax } from './syntax';
import { requireDriver } from './wire';
import type { DriverClient } from './wire';

/** Statements that change tables or names, or release locks. */
const STARTS_STRETCH = /^(ROLLBACK|ALTER|DROP|CREATE|SET|RESET|DO|CALL|DISCARD|DEALLOCATE)/;

/** What a statement that was prepared before some DDL fails with. */
const STALE = /^(0A000|26000|22|42)/;

/**
 * The planner overrates the catalog's queries, and would spend most of a second compiling one. And reading a
 * column's default waits for whoever holds the table for DDL.
 */
const FOR_LOOK_UPS = {
  needed: [['jit', 'off']],
  optional: [
    ['jit', 'off'],
    ['lock_timeout', '20ms'],
  ],
} as const;

function settingsOf({ settings, lookUp }: Request): Settings | undefined {
  return lookUp ? new Map([...(settings ?? []), ...FOR_LOOK_UPS[lookUp]]) : settings;
}

/** One run of a request. Its prepared statement is chosen as it is written, after those before it. */
class Execution extends Exchange {
  declare readonly request: Request;
  prepared: Prepared | undefined;
  reused = false;
  #closed: readonly string[] | undefined;

  constructor(
    request: Request,
    private readonly statements: Statements,
    private readonly named: boolean,
  ) {
    super(kindOf(request), request, settingsOf(request));
  }

  write(messages: Messages): void {
    const { sql, bindings, firstRowOnly, typesVersion, keptBriefly } = this.request;
    if (this.kind === 'begin') this.statements.startStretch();
    if (keptBriefly) this.statements.forgetUnlessRecent(sql);
    const prepared = this.named ? this.statements.find(sql, this.inTransaction, typesVersion) : undefined;
    const statement = prepared?.name ?? '';
    this.prepared = prepared;
    this.reused = prepared?.columns !== undefined;
    for (const name of (this.#closed = this.statements.takeClosed())) messages.close('S', name);
    if (!prepared?.parsed) messages.parse(statement, sql);
    if (prepared) prepared.parsed = true;
    messages.bind('', statement, bindings);
    // The server refuses to run a prepared statement whose columns have changed.
    if (prepared?.columns) this.columns = prepared.columns;
    else messages.describePortal('');
    messages.execute('', firstRowOnly ? 1 : 0);
  }

  /** At once, since the next flight may want the same statement. */
  override failed(): void {
    if (this.#closed && !this.bound) this.statements.closeAgain(this.#closed);
    if (this.prepared && !this.reused) this.statements.forget(this.request.sql);
  }
}

export class PostgresConnection implements Connection {
  readonly pipelinesBegin = true;
  readonly #statements = new Statements();
  readonly #pipeline: Pipeline;
  readonly #session: Session;
  readonly #explain: (result: Result) => Result | Promise<Result>;
  #theirPipelineMode: boolean | undefined;
  #timeZone: string | undefined;
  #portals = 0;

  constructor(
    private readonly driver: DriverClient,
    client: object = driver,
  ) {
    requireDriver(driver);
    const arrayTypes = arrayTypesOf(client);
    const ask = (request: Request): Promise<Result> => this.run(request);
    this.#explain = (result): Result | Promise<Result> => arrayTypes.explain(result, ask);
    this.#pipeline = new Pipeline(driver);
    this.#session = new Session(driver, this.#pipeline);
  }

  get broken(): boolean {
    return Boolean(this.driver.__knex__disposed);
  }

  get transaction(): Connection['transaction'] {
    return this.#pipeline.transaction;
  }

  get server(): Server {
    return this.#session.server;
  }

  enter(terms: Terms): Promise<void> | undefined {
    if (!terms.borrowed) this.#pipeline.readAnswers();
    this.#theirPipelineMode = this.driver.pipeline;
    if (this.#theirPipelineMode) this.driver.pipeline = false;
    // A moment that is written in a statement's text is read once, in the zone of that time.
    if (terms.timeZone !== this.#timeZone) this.#statements.forgetAll();
    this.#timeZone = terms.timeZone;
    return this.#session.enter(terms);
  }

  leave(): undefined {
    if (this.#theirPipelineMode) this.driver.pipeline = true;
    this.#session.leave();
  }

  async setUpForKnex(terms: Terms): Promise<void> {
    await this.enter(terms);
    this.leave();
    this.#session.requireFitForKnex(terms);
  }

  async run(request: Request): Promise<Result> {
    const { sql, settings, reusable, gathers, begins, lookUp } = request;
    if (settings && this.transaction === 'none' && /^(call|do)\b/.test(leadingWords(sql, syntax)))
      return this.#runInTransaction(request);
    const named = reusable && !this.#session.behindPooler && !settings?.has('timezone');
    const execution = new Execution(request, this.#statements, named);
    try {
      await this.#pipeline.send(execution, gathers || begins || lookUp !== undefined);
    } catch (error) {
      const stale = execution.reused && !execution.bound && STALE.test(asDriverError(error).code ?? '');
      if (stale) this.#statements.forget(sql);
      if (stale && !execution.inTransaction) return this.run(request);
      throw error;
    }
    if (execution.prepared) execution.prepared.columns = execution.columns;
    if (execution.kind === 'read' || !STARTS_STRETCH.test(execution.tag)) return this.#explain(execution);
    this.#statements.startStretch();
    if (execution.tag === 'ROLLBACK' && sql === 'commit') {
      throw new TransactionAbortedError(
        'The transaction was rolled back, because a statement in it had failed.',
      );
    }
    return execution;
  }

  open(request: Request): Cursor {
    return new Portal(
      this.#pipeline,
      () => this.broken,
      this.#explain,
      `chainset_portal_${++this.#portals}`,
      request,
    );
  }

  /** Outside a transaction, a cursor has opened one of its own, which no other statement may join. */
  interleaves(_: unknown, inTransaction: boolean): boolean {
    return inTransaction;
  }

  pipelining({ sql }: Pick<Request, 'sql'>): Pipelining {
    return isAboutRows(sql, syntax) ? 'anywhere' : 'never';
  }

  cancel(request: Request): Promise<void> {
    return this.#pipeline.cancel(request);
  }

  discard(): void {
    this.#pipeline.discard();
  }

  /** A procedure that commits would go on without its settings. In a transaction it cannot. */
  async #runInTransaction(request: Request): Promise<Result> {
    const pipeline = this.#pipeline;
    this.#statements.startStretch();
    const begun = pipeline.send(new Command('begin', [], 'begin', request.settings), true);
    try {
      const [, result] = await Promise.all([begun, this.run(request)]);
      await pipeline.send(new Command('commit', [], 'control'));
      return result;
    } finally {
      if (this.transaction !== 'none' && !this.broken)
        await pipeline.send(new Command('rollback', [], 'control'));
    }
  }
}
