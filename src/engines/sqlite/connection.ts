import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { BoundedCache } from '../../util/bounded-cache';
import { NO_COLUMNS, PREPARED_PER_CONNECTION } from '../connection';
import type { Cells, Connection, Cursor, Interrupt, Pipelining, Request, Result, Terms } from '../connection';
import { asDriverError } from '../failures';
import { versionIn } from '../server';
import type { Server, Version } from '../server';
import { Collector } from './collector';
import type { DriverDatabase } from './driver';
import { SqlFunctions } from './functions';
import { Statement } from './statement';
import type { Shortcuts } from './statement';
import { toWire } from './values';

const LONGEST_PAUSE_MS = 12;
/** How long a read that can be interrupted keeps the event loop to itself. */
const SLICE_MS = 5;

const SELECT = /^\s*select\b/i;
/** The temporary database is listed once anything has looked into it, so only its contents count. */
const ELSEWHERE =
  'select (select count(*) from pragma_database_list where seq > 1) + (select count(*) from sqlite_temp_master)';

function isBusy(error: unknown): boolean {
  const { code } = asDriverError(error);
  return code === 'SQLITE_BUSY' || code === 'SQLITE_BUSY_RECOVERY';
}

/** The version is asked for only when it is wanted: any SELECT needs the file, which may be busy. */
function serverOf(database: DriverDatabase): Server {
  let version: Version | undefined;
  return {
    product: 'sqlite',
    get version(): Version {
      return (version ??= versionIn(String(database.prepare('select sqlite_version()').pluck().get())));
    },
  };
}

export class SqliteConnection implements Connection {
  readonly pipelinesBegin = false;
  readonly server: Server;
  readonly #statements = new BoundedCache<string, Statement>(PREPARED_PER_CONNECTION);
  readonly #collector: Collector;
  readonly #functions: SqlFunctions;
  #shortcuts: Shortcuts | undefined;
  #schemaChanges = 0;
  #busyTimeoutMs = 0;
  #readOnly = false;
  /** The owner's `query_only`, while a Database that is read-only has borrowed the connection. */
  #theirQueryOnly: number | undefined;
  #alwaysReadOnly = false;

  constructor(private readonly database: DriverDatabase) {
    this.#functions = new SqlFunctions(database);
    this.#collector = new Collector(database);
    this.server = serverOf(database);
  }

  get broken(): boolean {
    return !this.database.open;
  }

  get transaction(): Connection['transaction'] {
    return this.database.inTransaction ? 'open' : 'none';
  }

  /** SQLite waits for a busy file by blocking the process, so the library does the waiting itself. */
  enter(terms: Terms): undefined {
    if (terms.borrowed || !this.#busyTimeoutMs) this.#busyTimeoutMs = this.#pragma('busy_timeout');
    this.database.exec('pragma busy_timeout = 0');
    this.#alwaysReadOnly = terms.readOnly === true;
    if (terms.readOnly && terms.borrowed) this.#theirQueryOnly = this.#pragma('query_only');
    this.setUpForKnex(terms);
  }

  leave(): undefined {
    this.#functions.leave();
    this.database.exec(`pragma busy_timeout = ${this.#busyTimeoutMs}`);
    if (this.#theirQueryOnly === 0) this.database.exec('pragma query_only = off');
    this.#theirQueryOnly = undefined;
  }

  setUpForKnex({ readOnly, timeZone }: Terms): undefined {
    this.#functions.enter(timeZone);
    if (readOnly) this.database.exec('pragma query_only = on');
  }

  run(request: Request): Promise<Result> | Result {
    try {
      return this.#runOnce(request);
    } catch (error) {
      if (!isBusy(error)) throw error;
      return this.#whenFree(() => this.#runOnce(request), request.interrupt);
    }
  }

  readAtOnce(sql: string, bindings: readonly unknown[], schemaChanges: number): Result | undefined {
    if (schemaChanges !== this.#schemaChanges) return undefined;
    return this.#statements.get(sql)?.readIfUnchanged(bindings.map(toWire));
  }

  open(request: Request): Cursor {
    let statement: Statement;
    let iterator: IterableIterator<Cells> | undefined;
    const values = request.bindings.map(toWire);
    const slice = (count: number): Result => {
      // A statement of its own: one that is iterating cannot be used for anything else.
      statement ??= new Statement(this.database, request.sql);
      if (!statement.onlyReads) {
        const result = statement.run(values, false);
        cursor.done = true;
        return result;
      }
      const active = iterator ?? statement.iterate(values);
      const rows: Cells[] = [];
      const until = request.interrupt && performance.now() + SLICE_MS;
      do {
        const next = active.next();
        iterator = active;
        if (next.done) cursor.done = true;
        else rows.push(next.value);
      } while (!cursor.done && rows.length < count && !(until && performance.now() > until));
      return { columns: statement.columns(), rows, affected: 0 };
    };
    const cursor = {
      done: false,
      read: async (count: number): Promise<Result> => {
        // Timers, signals and other requests get their turn between slices.
        if (iterator) await nextTurn();
        request.interrupt?.throwIfDue();
        return this.#whenFree(() => slice(count), request.interrupt);
      },
      close: async (): Promise<void> => void iterator?.return?.(),
    };
    return cursor;
  }

  interleaves({ effect, sql }: Pick<Request, 'sql' | 'effect'>): boolean {
    return effect === 'read' || SELECT.test(sql);
  }

  pipelining(): Pipelining {
    return 'never';
  }

  /** Nothing can stop SQLite from outside; a read checks its interrupt between rows. */
  async cancel(): Promise<void> {}

  /** Closing would lose an in-memory database, and there is no socket to cut. */
  discard(): void {
    if (!this.database.open) return;
    if (this.database.inTransaction) this.database.exec('rollback');
    this.#endReadOnly();
  }

  #runOnce(request: Request): Promise<Result> | Result {
    const { sql, bindings, reusable, interrupt, schemaChanges = this.#schemaChanges } = request;
    // SQLite ends a transaction itself after some errors.
    this.#endReadOnly();
    // The file's version misses a temporary table that hides another, and comes round again after a rollback.
    if (schemaChanges !== this.#schemaChanges) this.#statements.clear();
    this.#schemaChanges = schemaChanges;
    const statement = this.#statements.get(sql) ?? this.#prepare(sql, reusable);
    if (interrupt && statement.onlyReads && !request.firstRowOnly) return this.#readInSlices(request);
    const result = statement.run(bindings.map(toWire), request.firstRowOnly);
    if (!reusable && !statement.onlyReads) this.#afterCommand(sql, result);
    return result;
  }

  #prepare(sql: string, reusable: boolean): Statement {
    if (!reusable) return new Statement(this.database, sql);
    this.#shortcuts ??= {
      schemaVersion: this.database.prepare('pragma schema_version').pluck(),
      collector: this.#collector,
    };
    // The version says nothing of temporary tables and attached files.
    const onlyMain = Number(this.database.prepare(ELSEWHERE).pluck().get()) === 0;
    return this.#statements.set(
      sql,
      new Statement(this.database, sql, onlyMain ? this.#shortcuts : undefined),
    );
  }

  /** A read-only transaction is a setting of the connection, which has to end with it. */
  #afterCommand(sql: string, { columns }: Result): void {
    if (columns !== NO_COLUMNS) return;
    if (sql === 'pragma query_only = on' && this.database.inTransaction) this.#readOnly = true;
    else this.#endReadOnly();
  }

  #endReadOnly(): void {
    if (!this.#readOnly || this.database.inTransaction) return;
    this.#readOnly = false;
    if (!this.#alwaysReadOnly) this.database.exec('pragma query_only = off');
  }

  #pragma(name: string): number {
    return Number(this.database.prepare(`pragma ${name}`).pluck().get());
  }

  async #readInSlices(request: Request): Promise<Result> {
    const cursor = this.open(request);
    try {
      const first = await cursor.read(Infinity);
      while (!cursor.done) for (const row of (await cursor.read(Infinity)).rows) first.rows.push(row);
      return first;
    } finally {
      await cursor.close();
    }
  }

  /** A statement that finds the file busy has changed nothing, so it is safe to try again. */
  async #whenFree(
    attempt: () => Promise<Result> | Result,
    interrupt: Interrupt | undefined,
  ): Promise<Result> {
    const deadline = performance.now() + this.#busyTimeoutMs;
    for (let pause = 1; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      try {
        return await attempt();
      } catch (error) {
        if (!isBusy(error) || performance.now() >= deadline) throw error;
      }
      await sleep(Math.random() * pause);
      interrupt?.throwIfDue();
    }
  }
}
