/** The parts of better-sqlite3 that are used here. */
import type { Cells } from '../connection';
import type { Pooled } from '../knex-internals';

export interface DriverStatement {
  readonly reader: boolean;
  readonly readonly: boolean;
  raw(): this;
  pluck(): this;
  safeIntegers(): this;
  columns(): { name: string; type: string | null }[];
  get(values?: unknown[]): unknown;
  all(values: unknown[]): Cells[];
  iterate(values?: unknown[]): IterableIterator<Cells>;
  run(values: unknown[]): { changes: number; lastInsertRowid: bigint };
}

export interface DriverDatabase extends Pooled {
  readonly open: boolean;
  readonly inTransaction: boolean;
  prepare(sql: string): DriverStatement;
  exec(sql: string): void;
  aggregate(name: string, options: object): void;
}
