import { exactInteger } from '../../util/decimal';
import { NO_COLUMNS } from '../connection';
import type { Cells, Pooled, Result, ResultColumn } from '../connection';
import { resultColumn, typeOf } from './values';

/** The part of better-sqlite3's `Statement` that is used here. */
export interface DriverStatement {
  readonly reader: boolean;
  readonly readonly: boolean;
  raw(): this;
  pluck(): this;
  safeIntegers(): this;
  columns(): { name: string; type: string | null }[];
  get(): unknown;
  all(values: unknown[]): Cells[];
  iterate(values: unknown[]): IterableIterator<Cells>;
  run(values: unknown[]): { changes: number; lastInsertRowid: bigint };
}

/** The part of better-sqlite3's `Database` that is used here. */
export interface DriverDatabase extends Pooled {
  readonly open: boolean;
  readonly inTransaction: boolean;
  prepare(sql: string): DriverStatement;
  exec(sql: string): void;
  aggregate(name: string, options: object): void;
}

/** Up to this many rows, stepping through them costs less than asking for the columns again. */
const FEW_ROWS = 8;

/**
 * A prepared statement. After a schema change SQLite compiles it again without a word, so its
 * columns have to be checked after every run.
 */
export class Statement {
  readonly #native: DriverStatement;
  readonly #returnsRows: boolean;
  readonly #inserts: boolean;
  readonly onlyReads: boolean;
  #columns: readonly ResultColumn[] = NO_COLUMNS;
  #declared: { name: string; type: string | null }[] = [];
  #checkedAtVersion: unknown;
  #expectsFewRows = false;

  /** `schemaVersion` is cheap only while another statement holds the file's lock. */
  constructor(
    database: DriverDatabase,
    sql: string,
    private readonly schemaVersion?: () => unknown,
  ) {
    this.#native = database.prepare(sql).safeIntegers();
    this.#returnsRows = this.#native.reader;
    this.onlyReads = this.#returnsRows && this.#native.readonly;
    this.#inserts = !this.onlyReads && /\b(insert|replace)\b[^;]*?\binto\b/i.test(sql.slice(0, 2000));
    if (this.#returnsRows) this.#native.raw();
  }

  run(values: unknown[], firstRowOnly: boolean | undefined): Result {
    if (!this.#returnsRows) {
      const { changes, lastInsertRowid } = this.#native.run(values);
      const insertId = this.#inserts && changes > 0 ? exactInteger(lastInsertRowid) : undefined;
      return { columns: NO_COLUMNS, rows: [], affected: changes, insertId };
    }
    const stepping = this.onlyReads && (firstRowOnly || this.#expectsFewRows);
    const result = stepping ? this.#step(values, firstRowOnly) : this.#all(values);
    this.#expectsFewRows = this.schemaVersion !== undefined && result.rows.length <= FEW_ROWS;
    return result;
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

  #all(values: unknown[]): Result {
    const rows = this.#native.all(values);
    return { columns: this.columns(), rows, affected: this.onlyReads ? 0 : rows.length };
  }

  #step(values: unknown[], firstRowOnly: boolean | undefined): Result {
    const rows: Cells[] = [];
    let version: unknown;
    for (const row of this.#native.iterate(values)) {
      if (rows.push(row) === 1) version = this.schemaVersion?.();
      if (firstRowOnly) break;
    }
    const current =
      version !== undefined && version === this.#checkedAtVersion && rows[0].length === this.#columns.length;
    this.#checkedAtVersion = version;
    return { columns: current ? this.#columns : this.columns(), rows, affected: 0 };
  }
}
