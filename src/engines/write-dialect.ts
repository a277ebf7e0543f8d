/** The differences in the SQL of writes. Every string that goes in is SQL already, as in `Dialect`. */
import type { UniqueKey } from '../query/state';
import type { Lookup, StoredColumn, StoredTable, TableName } from './catalog';

/** A column of a table of values. */
export interface GivenColumn {
  readonly name: string;
  readonly stored: StoredColumn | undefined;
  /** A key is compared with the stored column; a 'stored key' after the rounding that storing it would bring. */
  readonly role: 'value' | 'key' | 'stored key';
}

export interface Conflict {
  readonly table: string;
  readonly columns: readonly string[];
  readonly predicate: string | undefined;
  /** Whole assignments; or the engine is to let the caller know of a clash. */
  readonly set: readonly string[] | 'signal';
  readonly where: string | undefined;
}

export interface WriteDialect {
  /** Other rows are joined ahead of the table. Otherwise an UPDATE takes them in FROM, and a DELETE under IN. */
  readonly joinsInWrites: boolean;
  /** UPDATE and DELETE have RETURNING. */
  readonly returnsChanged: boolean;
  /** RETURNING sees the rows of a FROM too, so it has to name the table. */
  readonly returnsJoined: boolean;
  /** An assignment's subquery sees the rows that the statement has changed so far, unless there is a FROM. */
  readonly updatesAsItReads: boolean;
  /** A value in an INSERT can name a column, and gets its default. */
  readonly valuesSeeColumns: boolean;
  /** Its upsert takes no condition, and a subquery there does not see the incoming row. */
  readonly plainUpsertsOnly: boolean;
  /** A trigger may store a row and yet keep it out of RETURNING. */
  readonly triggersDivertRows: boolean;
  /** A write to a view loses its alias in WHERE, and counts no rows. */
  readonly viewsNeedCare: boolean;
  /** A failed statement may keep the rows that it had written. */
  readonly failsPartway: boolean;
  /** The time at the statement, where `now` is that of the transaction's start. */
  readonly statementTime: string | undefined;
  /** The step between the keys that one INSERT generates, where it cannot return them. */
  readonly autoKeyStep: string | undefined;
  /** A table of values travels as one JSON array of arrays. Without this, each value has a mark. */
  readonly packs: ((column: GivenColumn) => (binding: unknown) => string) | undefined;

  /** A SELECT of the position from 1, and then the columns. `rows` is the mark of the JSON, or tuples that start with their position. */
  givenTable(rows: string, position: string, columns: readonly GivenColumn[]): string;
  /** A value of such a table, for SQL to compute with. */
  givenValue(value: string, stored: StoredColumn | undefined): string;
  /** An inner join whose left side is read first. `index` is as the database spells it, and empty for the primary key. */
  joinTo(table: string, index: string | undefined): string;
  /** Locks the rows of one alias against other writers. */
  lockForWrite(alias: string): string;
  /** A column of the row that an upsert brings. */
  incoming(column: string): string;
  onConflict(conflict: Conflict): string;
  /** A value that may read the table which is being written. */
  apart(value: string): string;
  /** The unique indexes that cover only some rows, with the names as the database spells them. */
  partialKeys(lookup: Lookup, table: TableName): Promise<UniqueKey[]>;
  /** Whether the column's character set may have two spellings of what reads as one character. */
  mayRespell(column: StoredColumn | undefined): boolean;
  /** Whether the server stores many whole numbers faster if they come as text. */
  prefersDigits(table: StoredTable | undefined): boolean;
  /** Whether an error code says that the user lacks a right. */
  isDenied(code: string | undefined): boolean;
  /** Loads rows faster than INSERT does, where that leaves the same rows. */
  readonly copy?: {
    isAvailable(lookup: Lookup): Promise<boolean>;
    serves(table: StoredTable): boolean;
    statement(table: string, columns: readonly string[]): string;
    /** The text of flat rows; nothing if it would not be read as the bindings are. */
    text(bindings: readonly unknown[], columns: readonly StoredColumn[]): string | undefined;
  };
}

/** What most engines share. */
export const STANDARD_WRITES = {
  joinsInWrites: false,
  returnsChanged: true,
  returnsJoined: false,
  updatesAsItReads: false,
  valuesSeeColumns: false,
  plainUpsertsOnly: false,
  triggersDivertRows: false,
  viewsNeedCare: false,
  failsPartway: false,
  statementTime: undefined,
  autoKeyStep: undefined,
  joinTo: (table: string): string => `join ${table}`,
  givenValue: (value: string): string => value,
  incoming: (column: string): string => `excluded.${column}`,
  onConflict({ columns, predicate, set, where }: Conflict): string {
    const target = `on conflict (${columns.join(', ')})${predicate ? ` where ${predicate}` : ''}`;
    if (set === 'signal' || set.length === 0) return `${target} do nothing`;
    return `${target} do update set ${set.join(', ')}${where ? ` where ${where}` : ''}`;
  },
  apart: (value: string): string => value,
  partialKeys: (): Promise<UniqueKey[]> => Promise.resolve([]),
  mayRespell: (): boolean => false,
  prefersDigits: (): boolean => false,
  isDenied: (): boolean => false,
} satisfies Partial<WriteDialect>;
