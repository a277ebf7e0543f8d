import type { Setting } from '../compile/compilation';
import { KnownTables } from '../compile/known-tables';
import type { Plan } from '../compile/plan';
import type { Lookup } from '../engines/catalog';
import type { Input, Request, Result, Settings } from '../engines/connection';
import { mergedSettings, settingsBeyond, settingsFrom } from '../engines/settings';
import { UsageError } from '../errors';
import type { Query, Statement } from '../query/state';
import { withCallerStack } from '../util/stack';
import type { Place } from './catalog-keeper';
import { changesOf } from './changes';
import type { Changes } from './changes';
import type { Lease } from './lease';
import type { Observers } from './observers';
import { Planner } from './planner';
import type { Job, RunOptions } from './planner';
import type { Need } from './pool';
import { readAtOnce } from './read-at-once';
import type { Call, Router } from './router';
import { Sandboxes } from './sandbox';
import type { Sandbox } from './sandbox';
import { lookUp, send, sendText } from './sender';
import { Stream } from './stream';
import type { Work } from './transaction-level';
import { Transactions } from './transaction-runner';
import { writeAndRead } from './write-and-read';

export interface Outcome {
  readonly plan: Plan;
  readonly result: Result;
}

const LOOKUP: Need = { sql: '', effect: 'read' };
const NO_OPTIONS: RunOptions = {};

/** What a view of a Database changes of the statements that it runs. */
export interface SessionView {
  /** Gives the statement with the view's scopes in it. */
  readonly scoped: (statement: Statement) => Statement;
  /** These have the view's settings. */
  readonly transactions: Transactions;
}

/** What the Sessions of all views share. */
interface Shared {
  readonly setting: Required<Setting>;
  readonly router: Router;
  readonly observers: Observers;
  readonly planner: Planner;
  readonly changes: Changes;
  readonly sandboxes: Sandboxes;
  beforeChange: (() => void) | undefined;
  /** Some view has settings. */
  hasSettings: boolean;
}

/** Runs statements: has each planned, routes it and sends it. */
export class Session {
  readonly setting: Required<Setting>;
  readonly router: Router;
  readonly observers: Observers;
  readonly changes: Changes;
  readonly transactions: Transactions;
  readonly #planner: Planner;
  readonly #shared: Shared;
  readonly #view: SessionView;

  private constructor(shared: Shared, view: SessionView) {
    this.setting = shared.setting;
    this.router = shared.router;
    this.observers = shared.observers;
    this.changes = shared.changes;
    this.transactions = view.transactions;
    this.#planner = shared.planner;
    this.#shared = shared;
    this.#view = view;
  }

  static open(given: Setting, router: Router, observers: Observers, prepare: boolean): Session {
    const setting = { ...given, known: new KnownTables(given.names) };
    const changes = changesOf(setting.knex);
    const beforeEdge = (): void => shared.beforeChange?.();
    const transactions = new Transactions(router, observers, changes, beforeEdge);
    const shared: Shared = {
      setting,
      router,
      observers,
      planner: new Planner(setting, changes, prepare),
      changes,
      sandboxes: new Sandboxes(router, transactions, changes, beforeEdge),
      beforeChange: undefined,
      hasSettings: false,
    };
    return new Session(shared, { scoped: (statement) => statement, transactions });
  }

  /** A Session that shares everything with this one, but for what is given. */
  viewed({ scoped = this.#view.scoped, transactions = this.transactions }: Partial<SessionView>): Session {
    return new Session(this.#shared, { scoped, transactions });
  }

  /** A Session whose statements and transactions have these settings of the server, over this one's. */
  withSettings(given: unknown): Session {
    const settings = settingsFrom(this.setting.engine, given, this.settings);
    this.#shared.hasSettings = true;
    return this.viewed({ transactions: this.transactions.withSettings(settings) });
  }

  get settings(): Settings | undefined {
    return this.transactions.settings;
  }

  /** Rises with each statement and each edge of a transaction that is asked for, in any view. */
  get issued(): number {
    return this.changes.issued;
  }

  /** Called before a write or a transaction's edge, so that reads which were put off go first. */
  get beforeChange(): (() => void) | undefined {
    return this.#shared.beforeChange;
  }

  set beforeChange(callback: () => void) {
    this.#shared.beforeChange = callback;
  }

  sandbox(): Promise<Sandbox> {
    return this.#shared.sandboxes.open();
  }

  run(statement: Statement, call: Call, options: RunOptions = NO_OPTIONS): Promise<Outcome> {
    return this.#run(statement, this.#jobFor(statement), call, options);
  }

  /** Runs a read that the caller keeps, with `values` in the place of its own. It gets no scopes, so the schema must have none. */
  runTemplate(template: Query, values: readonly unknown[], call: Call): Outcome | Promise<Outcome> {
    const job = this.#planner.jobFrom(template, values);
    return readAtOnce(this, this.#planner, job, call) ?? this.#run(template, job, call, NO_OPTIONS);
  }

  #run(statement: Statement, job: Job, call: Call, options: RunOptions): Promise<Outcome> {
    const { settle } = options;
    const planner = this.#planner;
    const need = this.#start(job, call);
    const settings = this.#settingsFor(call);
    const work: Work<Outcome> = async (lease, deadline, sent) => {
      if (settle) {
        const settling = settle();
        const settled = settling instanceof Promise ? await settling : settling;
        if (settled !== statement) planner.firstPlan((job = this.#jobFor((statement = settled))));
      }
      const place: Place = { lease, deadline, settings };
      for (let healed = false; ; healed = true) {
        let start = performance.now();
        let bound = planner.bindNow(job, start);
        if (!bound) {
          bound = await planner.bindAfterLookUp(job, place);
          start = performance.now();
        }
        const { plan } = bound;
        const request = planner.requestFor(bound, place, options, call.shared !== undefined);
        try {
          const sending = this.#takesLookUpAlong(plan, lease, start)
            ? this.#sendAndRenew(request, plan, place, start)
            : send(this.observers, lease, request, deadline, start);
          sent?.();
          return { plan, result: 'then' in sending ? await sending : sending };
        } catch (error) {
          if (healed || !(await planner.catalog.wasWrong(error, plan.tables, place))) throw error;
        } finally {
          if (plan.changes) this.#noteChange(plan);
        }
      }
    };
    return this.router.use(need, call, work, true);
  }

  /** Runs a write, and a read that sees the rows as the write has left them. */
  writeAndRead(write: Statement, read: Statement, call: Call): Promise<[Outcome, Outcome]> {
    return writeAndRead(this, write, read, this.#jobFor(read).shape, call);
  }

  /** The rows of a statement, some at a time. The connection is held until the last is read or the loop is left. */
  async *stream(statement: Statement, call: Call): AsyncGenerator<Outcome, void> {
    const planner = this.#planner;
    const job = this.#jobFor(statement);
    const transaction = this.router.admit(call);
    const settings = this.#settingsFor(call);
    const { plan, stream, first } = await this.router.use(
      this.#start(job, call),
      call.shared ? { ...call, shared: undefined } : call,
      async (lease, deadline) => {
        const place: Place = { lease, deadline, settings };
        for (let healed = false; ; healed = true) {
          const bound =
            planner.bindNow(job, performance.now()) ?? (await planner.bindAfterLookUp(job, place));
          const request = planner.requestFor(bound, place, NO_OPTIONS, false);
          if (lease.beginning) await lease.beginning.answered(deadline);
          const opened = new Stream(this.observers, lease, request, deadline);
          try {
            const result = await opened.next();
            // In a sandbox the connection is everyone's, and a failure must come while it can be undone.
            if (lease.inTransaction && !transaction) await opened.spill();
            opened.keepConnection(transaction, this.router.activity);
            return { plan: bound.plan, stream: opened, first: result };
          } catch (error) {
            await opened.close();
            deadline?.resume();
            if (healed || !(await planner.catalog.wasWrong(error, bound.plan.tables, place))) throw error;
          }
        }
      },
    );
    try {
      for (let result = first; result; result = await stream.next()) yield { plan, result };
    } catch (error) {
      throw withCallerStack(error);
    } finally {
      await stream.close();
      if (plan.changes) this.#noteChange(plan);
    }
  }

  /** Runs statements as they are, one after the other, on one connection. `input` is the data of a COPY. */
  onOneConnection<T>(
    call: Call,
    work: (run: (sql: string, input?: Input) => Promise<Result>, lease: Lease) => Promise<T>,
  ): Promise<T> {
    this.beforeChange?.();
    this.changes.issued++;
    const settings = this.#settingsFor(call);
    return this.router.use({ sql: '', effect: 'write' }, call, (lease) =>
      work(async (sql, input) => {
        const deadline = this.router.deadlineFor(call);
        try {
          return await sendText(this.observers, lease, sql, deadline, { settings, input });
        } finally {
          this.changes.noteHandWritten(sql);
        }
      }, lease),
    );
  }

  /** Runs a COPY FROM STDIN, and gives the number of rows. `input` holds the connection, so it must run no statement. */
  copyIn(sql: string, input: Input, call: Call): Promise<number> {
    return this.onOneConnection(call, async (run) => (await run(sql, input)).affected);
  }

  /** Asks the catalog, unobserved. */
  lookUp<T>(call: Call, work: (lookup: Lookup) => Promise<T> | T): Promise<T> {
    const settings = this.#settingsFor(call);
    return this.router.use(LOOKUP, call, (lease, deadline) =>
      lookUp(lease, deadline, work, { settings, lookUp: 'needed' }),
    );
  }

  /** Brings what is known of some tables up to date. Gives no promise if it is already. */
  learn(tables: readonly string[], call: Call, onPrimary: boolean = false): Promise<void> | undefined {
    const { catalog } = this.#planner;
    const now = performance.now();
    const due = tables
      .map((name) => this.setting.known.get(name))
      .filter((table) => !catalog.trusts(table, now));
    if (due.length === 0) return undefined;
    const settings = this.#settingsFor(call);
    return this.router.use({ ...LOOKUP, primary: onPrimary }, call, async (lease, deadline) => {
      // Another statement may have asked while this one waited for its turn.
      const later = performance.now();
      const stillDue = due.filter(({ name }) => !catalog.trusts(this.setting.known.get(name), later));
      await catalog.refresh(stillDue, { lease, deadline, settings });
    });
  }

  #jobFor(statement: Statement): Job {
    return this.#planner.jobFor(this.#view.scoped(statement));
  }

  /** Whatever is wrong with the statement itself shows here, before a connection is taken. */
  #start(job: Job, call: Call): Need {
    const plan = this.#planner.firstPlan(job);
    if (plan.locks && !this.router.admit(call)) {
      throw new UsageError(
        'forUpdate and forShare work only inside db.transaction(), since a lock ends with its transaction.',
      );
    }
    if (plan.changes) {
      this.beforeChange?.();
      this.changes.data++;
    }
    this.changes.issued++;
    return plan;
  }

  /** The view's settings over those of the level that it joins, less those that the BEGIN has put in force. */
  #settingsFor(call: Call): Settings | undefined {
    if (!this.#shared.hasSettings) return undefined;
    const level = this.router.admit(call);
    return settingsBeyond(
      level?.root.options.settings,
      mergedSettings(level?.options.settings, this.settings),
    );
  }

  #takesLookUpAlong(plan: Plan, { streams, connection }: Lease, now: number): boolean {
    const isDue = this.#planner.catalog.areAging(plan.tables, now);
    return isDue && streams.size === 0 && connection.pipelining(plan) !== 'never';
  }

  /** Outside a transaction a write must be the last of its round trip. Inside, it may have to be the first. */
  async #sendAndRenew(request: Request, plan: Plan, place: Place, start: number): Promise<Result> {
    const { lease, deadline } = place;
    const statement = async (): Promise<Result> =>
      await send(this.observers, lease, request, deadline, start);
    const first = lease.inTransaction ? statement() : undefined;
    const renewing = this.#planner.catalog.renew(plan.tables, start, place);
    const sending = first ?? statement();
    await Promise.allSettled([sending, renewing]);
    return await sending;
  }

  #noteChange({ structure, sql }: Plan): void {
    if (structure.kind === 'handWritten') this.changes.noteHandWritten(sql);
    else this.changes.data++;
  }
}
