import { exactInteger } from '../../util/decimal';
import { NO_COLUMNS } from '../connection';
import type { Cells, Result, ResultColumn } from '../connection';
import { asDriverError } from '../failures';
import type { Collect, Collector } from './collector';
import type { DriverDatabase, DriverStatement } from './driver';
import { sameTablesSql } from './same-tables';
import { resultColumn, typeOf } from './values';

/** What lets a statement that runs again and again skip asking for its columns. */
export interface Shortcuts {
  /** `pragma schema_version`. */
  readonly schemaVersion: DriverStatement;
  readonly collector: Collector;
}

/** After this many runs, a statement is worth preparing with a check of its own. */
const HOT_RUNS = 16;

/** A prepared statement. After a schema change SQLite compiles it again without a word, and its columns may differ. */
export class Statement {
  readonly #native: DriverStatement;
  readonly #returnsRows: boolean;
  readonly #inserts: boolean;
  /** For an upsert, which leaves an earlier statement's id in place when it only updates. */
  readonly #lastId: DriverStatement | undefined;
  readonly onlyReads: boolean;
  #columns: readonly ResultColumn[] = NO_COLUMNS;
  #declared: { name: string; type: string | null }[] = [];
  #checkedAtVersion: unknown;
  #read: Collect | undefined;
  /** Reads the rows if the tables are as they were, which needs no pragma. */
  #readIfSame: Collect | undefined;
  #collected = 0;

  constructor(
    private readonly database: DriverDatabase,
    private readonly sql: string,
    private readonly shortcuts?: Shortcuts,
  ) {
    this.#native = database.prepare(sql).safeIntegers();
    this.#returnsRows = this.#native.reader;
    this.onlyReads = this.#returnsRows && this.#native.readonly;
    this.#inserts = !this.onlyReads && /\b(insert|replace)\b[^;]*?\binto\b/i.test(sql.slice(0, 2000));
    if (this.#inserts && /\bdo\s+update\b/i.test(sql))
      this.#lastId = database.prepare('select last_insert_rowid()').pluck().safeIntegers();
    if (this.#returnsRows) this.#native.raw();
    if (!/^\s*(select|with|\/\* )/i.test(sql) || !this.onlyReads) this.shortcuts = undefined;
  }

  run(values: unknown[], firstRowOnly: boolean | undefined): Result {
    if (!this.#returnsRows) {
      const before = this.#lastId?.get();
      const { changes, lastInsertRowid } = this.#native.run(values);
      const insertId =
        this.#inserts && changes > 0 && lastInsertRowid !== before
          ? exactInteger(lastInsertRowid)
          : undefined;
      return { columns: NO_COLUMNS, rows: [], affected: changes, insertId };
    }
    const same = !firstRowOnly && this.readIfUnchanged(values);
    if (same) return same;
    if (this.shortcuts) return this.#runAtOneVersion(this.shortcuts, values, firstRowOnly);
    const rows = firstRowOnly && this.onlyReads ? this.#first(values) : this.#native.all(values);
    return { columns: this.columns(), rows, affected: this.onlyReads ? 0 : rows.length };
  }

  /** For a statement that has run often. Whatever goes wrong, the usual way finds out what it was. */
  readIfUnchanged(values: unknown[]): Result | undefined {
    try {
      const rows = this.#readIfSame?.(values);
      if (rows) return { columns: this.#columns, rows, affected: 0 };
    } catch (error) {
      if (asDriverError(error).code?.startsWith('SQLITE_BUSY')) return undefined;
    }
    return (this.#readIfSame = undefined);
  }

  iterate(values: unknown[]): IterableIterator<Cells> {
    return this.#native.iterate(values);
  }

  /** The columns of the latest run. */
  columns(): readonly ResultColumn[] {
    const now = this.#native.columns();
    const before = this.#declared;
    if (
      now.length !== before.length ||
      now.some(({ name, type }, i) => name !== before[i].name || type !== before[i].type)
    ) {
      this.#declared = now;
      this.#columns = now.map(({ name, type }) => resultColumn(name, typeOf(type)));
    }
    return this.#columns;
  }

  #first(values: unknown[]): Cells[] {
    const row = this.#native.get(values);
    return row ? [row as Cells] : [];
  }

  /** Some functions, such as those of full-text search, fail under an aggregate. The statement itself has the last word. */
  #collect(collector: Collector, values: unknown[]): Cells[] {
    const direct: Collect = (given) => this.#native.all(given);
    this.#read ??= collector.prepare(this.sql, this.#columns.length) ?? direct;
    try {
      const rows = this.#read(values) as Cells[];
      const sameTables = ++this.#collected === HOT_RUNS && sameTablesSql(this.database, this.sql);
      if (sameTables) this.#readIfSame = collector.prepare(this.sql, this.#columns.length, sameTables);
      return rows;
    } catch {
      return (this.#read = direct)(values) as Cells[];
    }
  }

  /** The pragma is left open, so its lock serves the read too, and no schema change can come between them. */
  #runAtOneVersion(
    { schemaVersion, collector }: Shortcuts,
    values: unknown[],
    firstRowOnly: boolean | undefined,
  ): Result {
    const pragma = schemaVersion.iterate();
    try {
      const version: unknown = pragma.next().value;
      if (version === this.#checkedAtVersion) {
        return {
          columns: this.#columns,
          rows: firstRowOnly ? this.#first(values) : this.#collect(collector, values),
          affected: 0,
        };
      }
      const rows = firstRowOnly ? this.#first(values) : this.#native.all(values);
      this.#checkedAtVersion = version;
      this.#read = this.#readIfSame = undefined;
      this.#collected = 0;
      return { columns: this.columns(), rows, affected: 0 };
    } finally {
      pragma.return?.();
    }
  }
}
