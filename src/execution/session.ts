import type { Setting } from '../compile/compilation';
import { Compiler } from '../compile/compiler';
import type { Bindable } from '../compile/compiler';
import { KnownTables } from '../compile/known-tables';
import type { KnownTable } from '../compile/known-tables';
import type { Plan } from '../compile/plan';
import type { Shape } from '../compile/shapes';
import type { Lookup } from '../engines/catalog';
import type { Request, Result } from '../engines/connection';
import { DatabaseError, UndefinedColumnError, UndefinedTableError, UsageError } from '../errors';
import type { Statement } from '../query/state';
import { identityOf } from '../util/objects';
import { withCallerStack } from '../util/stack';
import { changesOf } from './changes';
import type { Changes } from './changes';
import type { Deadline } from './deadline';
import type { Observers } from './observers';
import type { Lease, Need } from './pool';
import type { Call, Router } from './router';
import { lookUp, send, sendText } from './sender';
import { Stream } from './stream';
import { Transactions } from './transaction-runner';

export interface Outcome {
  readonly plan: Plan;
  readonly result: Result;
}

/** A statement on its way. */
interface Job {
  readonly statement: Statement;
  readonly shape: Shape<Plan>;
  readonly values: unknown[];
}

/** How long the catalog's word on a table holds when nothing speaks against it. */
const TRUST_MS = 10_000;

const LOOKUP: Need = { sql: '', effect: 'read' };

/** Errors that a plan compiled from an outdated catalog can cause. */
function mayBeOutdated(error: unknown): boolean {
  return (
    error instanceof DatabaseError &&
    [DatabaseError, UndefinedColumnError, UndefinedTableError].some((type) => error.constructor === type)
  );
}

/** What a view of a Database changes of the statements that it runs. */
export interface SessionView {
  /** Gives the statement with the view's scopes in it. */
  readonly scoped: (statement: Statement) => Statement;
}

/** What the Sessions of all views share. */
interface Shared {
  readonly setting: Required<Setting>;
  readonly router: Router;
  readonly observers: Observers;
  readonly prepare: boolean;
  readonly compiler: Compiler;
  readonly changes: Changes;
  readonly transactions: Transactions;
  beforeChange: (() => void) | undefined;
}

/** Runs statements: finds the plan, keeps the catalog behind it current, binds, routes and sends. */
export class Session {
  readonly setting: Required<Setting>;
  readonly router: Router;
  readonly observers: Observers;
  readonly changes: Changes;
  readonly transactions: Transactions;
  readonly #compiler: Compiler;
  readonly #shared: Shared;
  readonly #view: SessionView;

  private constructor(shared: Shared, view: SessionView) {
    this.setting = shared.setting;
    this.router = shared.router;
    this.observers = shared.observers;
    this.changes = shared.changes;
    this.transactions = shared.transactions;
    this.#compiler = shared.compiler;
    this.#shared = shared;
    this.#view = view;
  }

  static open(given: Setting, router: Router, observers: Observers, prepare: boolean): Session {
    const setting = { ...given, known: new KnownTables(given.names) };
    const changes = changesOf(setting.knex);
    const shared: Shared = {
      setting,
      router,
      observers,
      prepare,
      compiler: new Compiler(setting),
      changes,
      transactions: new Transactions(router, observers, changes, () => shared.beforeChange?.()),
      beforeChange: undefined,
    };
    return new Session(shared, { scoped: (statement) => statement });
  }

  /** A Session that shares everything with this one, but for what is given. */
  viewed(changed: Partial<SessionView>): Session {
    return new Session(this.#shared, { ...this.#view, ...changed });
  }

  /** Called before a write or a transaction's edge, so that reads which were put off go first. */
  get beforeChange(): (() => void) | undefined {
    return this.#shared.beforeChange;
  }

  set beforeChange(callback: () => void) {
    this.#shared.beforeChange = callback;
  }

  run(statement: Statement, call: Call, firstRowOnly?: boolean): Promise<Outcome> {
    const job = this.#jobFor(statement);
    return this.router.use(this.#start(job, call), call, async (lease, deadline) => {
      for (let healed = false; ; healed = true) {
        let start = performance.now();
        let bound = this.#bindNow(job, start);
        if (!bound) {
          bound = await this.#bindAfterLookUp(job, lease, deadline);
          start = performance.now();
        }
        const { plan } = bound;
        try {
          return {
            plan,
            result: await send(
              this.observers,
              lease,
              this.#requestFor(bound, deadline, firstRowOnly),
              deadline,
              start,
            ),
          };
        } catch (error) {
          if (healed || !(await this.#catalogWasWrong(error, plan, lease, deadline))) throw error;
        } finally {
          if (plan.changes) this.#noteChange(plan);
        }
      }
    });
  }

  /** The rows of a statement, some at a time. The connection is held until the last is read or the loop is left. */
  async *stream(statement: Statement, call: Call): AsyncGenerator<Outcome, void> {
    const job = this.#jobFor(statement);
    const transaction = this.router.admit(call);
    const { plan, stream, first } = await this.router.use(
      this.#start(job, call),
      call,
      async (lease, deadline) => {
        for (let healed = false; ; healed = true) {
          const bound =
            this.#bindNow(job, performance.now()) ?? (await this.#bindAfterLookUp(job, lease, deadline));
          const opened = new Stream(
            this.observers,
            lease,
            this.#requestFor(bound, deadline, false),
            deadline,
          );
          try {
            const result = await opened.next();
            opened.keepConnection(transaction, this.router.activity);
            return { plan: bound.plan, stream: opened, first: result };
          } catch (error) {
            await opened.close();
            deadline?.resume();
            if (healed || !(await this.#catalogWasWrong(error, bound.plan, lease, deadline))) throw error;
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

  /** Runs statements as they are, one after the other, on one connection. */
  onOneConnection<T>(
    call: Call,
    work: (run: (sql: string) => Promise<Result>, lease: Lease) => Promise<T>,
  ): Promise<T> {
    this.beforeChange?.();
    return this.router.use({ sql: '', effect: 'write' }, call, (lease) =>
      work(async (sql) => {
        const deadline = this.router.deadlineFor(call);
        try {
          return await sendText(this.observers, lease, sql, deadline);
        } finally {
          this.changes.noteHandWritten(sql);
        }
      }, lease),
    );
  }

  /** Asks the catalog, unobserved. */
  lookUp<T>(call: Call, work: (lookup: Lookup) => Promise<T> | T): Promise<T> {
    return this.router.use(LOOKUP, call, (lease, deadline) => lookUp(lease, deadline, work));
  }

  /** Brings what is known of some tables up to date. Gives no promise if it is already. */
  learn(tables: readonly string[], call: Call): Promise<void> | undefined {
    const now = performance.now();
    const due = tables
      .map((name) => this.setting.known.get(name))
      .filter((table) => !this.#trusts(table, now));
    return due.length === 0
      ? undefined
      : this.router.use(LOOKUP, call, (lease, deadline) => this.#refresh(due, lease, deadline));
  }

  #jobFor(given: Statement): Job {
    const statement = this.#view.scoped(given);
    const values: unknown[] = [];
    return { statement, values, shape: this.#compiler.shapeOf(statement, values) };
  }

  /** Whatever is wrong with the statement itself shows here, before a connection is taken. */
  #start({ shape, statement }: Job, call: Call): Need {
    const plan = shape.plan ?? this.#compiler.planFor(shape, statement);
    if (plan.locks && !this.router.admit(call)) {
      throw new UsageError(
        'forUpdate and forShare work only inside db.transaction(), since a lock ends with its transaction.',
      );
    }
    if (plan.changes) {
      this.beforeChange?.();
      this.changes.data++;
    }
    return plan;
  }

  #noteChange({ structure, sql }: Plan): void {
    if (structure.kind === 'handWritten') this.changes.noteHandWritten(sql);
    else this.changes.data++;
  }

  #requestFor(
    { plan, bindings }: Bindable,
    interrupt: Deadline | undefined,
    firstRowOnly: boolean | undefined,
  ): Request {
    return {
      sql: plan.sql,
      bindings,
      effect: plan.effect,
      reusable: plan.reusable && this.#shared.prepare,
      typesVersion: this.changes.types,
      schemaChanges: this.changes.schema,
      computes: plan.computes,
      firstRowOnly,
      interrupt,
    };
  }

  #trusts(table: KnownTable, now: number): boolean {
    return now < table.trustedUntil && table.schemaChanges === this.changes.schema && !table.replaced;
  }

  /** Binds, unless the catalog has to be asked first. A refusal or a misfit rests on it, so those ask afresh. */
  #bindNow({ shape, values }: Job, now: number): Bindable | undefined {
    const plan = shape.plan as Plan;
    if (plan.doubtful || plan.refusal) return undefined;
    for (const table of plan.tables) if (!this.#trusts(table, now)) return undefined;
    return this.#compiler.bindIfAllFit(plan, values);
  }

  async #bindAfterLookUp(
    { shape, statement, values }: Job,
    lease: Lease,
    deadline: Deadline | undefined,
  ): Promise<Bindable> {
    const asked = new Set<string>();
    for (;;) {
      const plan = this.#compiler.planFor(shape, statement);
      const due = plan.tables.filter(({ name }) => !asked.has(name));
      if (due.length === 0) {
        plan.doubtful = false;
        return this.#compiler.bind(plan, values);
      }
      for (const { name } of due) asked.add(name);
      await this.#refresh(due, lease, deadline);
    }
  }

  async #refresh(tables: readonly KnownTable[], lease: Lease, deadline: Deadline | undefined): Promise<void> {
    const { engine, names, known } = this.setting;
    for (const { name } of tables) {
      const schemaChanges = this.changes.schema;
      const stored = await lookUp(lease, deadline, (lookup) =>
        engine.catalog.table(lookup, names.table(name)),
      );
      const before = known.get(name);
      const describe = (table: typeof stored): string =>
        identityOf(
          table
            ? {
                ...table,
                columns: table.columns.map(({ description, type }) => [description, type.comparesAs]),
              }
            : null,
        );
      const table = describe(before.stored) === describe(stored) ? before : known.replace(name, stored);
      if (table !== before && before.stored) this.changes.types++;
      // A table that is missing may be there in a moment.
      table.trustedUntil = stored ? performance.now() + TRUST_MS : 0;
      table.schemaChanges = schemaChanges;
    }
  }

  /** Whether a failed statement, which has changed nothing, deserves a second try with the catalog as it is now. */
  async #catalogWasWrong(
    error: unknown,
    { tables }: Plan,
    lease: Lease,
    deadline: Deadline | undefined,
  ): Promise<boolean> {
    if (!mayBeOutdated(error)) return false;
    for (const table of tables) table.trustedUntil = 0;
    if (lease.connection.broken || lease.inTransaction) return false;
    await this.#refresh(tables, lease, deadline).catch(() => {});
    return tables.some(({ replaced }) => replaced);
  }
}
