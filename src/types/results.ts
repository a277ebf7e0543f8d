/** SQL and its values, as the engine's driver takes them. */
export interface SqlStatement {
  sql: string;
  bindings: unknown[];
}

/** What `db.execute` gives. `R` is the type of the rows that the statement returns. */
export interface ExecuteResult<R = Record<string, unknown>> {
  /** The number of rows inserted, updated or deleted. */
  affected: number;
  /** The key that an insert generated, where the engine tells. */
  insertId: number | string | undefined;
  rows: R[];
}

/** What `db.stats` gives. */
export interface Stats {
  statements: number;
  errors: number;
  totalMs: number;
  /** The statements that took the most time in total, slowest first. */
  slowest: { sql: string; calls: number; totalMs: number }[];
}

/** Where a page lies among all the rows. Pages and entries count from 1. */
export interface Pager {
  totalEntries: number;
  entriesPerPage: number;
  currentPage: number;
  firstPage: number;
  lastPage: number;
  /** The number of the page's first entry; 0 on an empty page. */
  first: number;
  /** The number of the page's last entry; 0 on an empty page. */
  last: number;
  previousPage: number | null;
  nextPage: number | null;
  entriesOnThisPage: number;
  /** The number of entries before this page. */
  skipped: number;
}

/** What `paginate` gives. */
export interface Page<R> {
  rows: R[];
  pager: Pager;
}

/** Which rows `cursorPage` reads: the first ones after a cursor, or the last ones before one. */
export type CursorOptions =
  | { first: number; after?: string | null; last?: undefined; before?: undefined }
  | { last: number; before?: string | null; first?: undefined; after?: undefined };

/** Where a cursor page lies, in Relay's terms. An empty page has no cursors. */
export interface PageInfo {
  startCursor: string | null;
  endCursor: string | null;
  hasNextPage: boolean;
  hasPreviousPage: boolean;
}

/** What `cursorPage` gives. */
export interface CursorPage<R> {
  rows: R[];
  pageInfo: PageInfo;
}

/** A column, as the catalog has it. */
export interface ColumnDescription {
  name: string;
  /** The declared type in lower case. An enum is `enum('a','b')`; a PostgreSQL array ends in `[]`. */
  type: string;
  nullable: boolean;
  /** The default, as SQL. */
  default: string | null;
  /** Auto-increment, identity or computed. */
  generated: boolean;
}

/** A foreign key: `columns` refer to the columns `references` of `table`. */
export interface ForeignKeyDescription {
  columns: string[];
  table: string;
  references: string[];
}

/** An index, as the catalog has it. */
export interface IndexDescription {
  name: string;
  columns: string[];
  unique: boolean;
}

/** What `db.describe` gives. */
export interface TableDescription {
  columns: ColumnDescription[];
  /** Empty if the table has none. */
  primaryKey: string[];
  foreignKeys: ForeignKeyDescription[];
  indexes: IndexDescription[];
}
