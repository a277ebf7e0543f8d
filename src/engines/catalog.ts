import type { Knex } from 'knex';
import type { ValueKind } from '../schema/codecs';
import type { ColumnDescription, IndexDescription } from '../types/results';
import { groupBy } from '../util/objects';
import type { ResultColumn } from './connection';
import type { Server } from './server';

/** What binding a value needs to know about its column. */
export interface ColumnType {
  readonly kind: ValueKind;
  readonly scale?: number;
  /** The integers that the engine takes for this column without a cast, and a number holds exactly. */
  readonly range?: readonly [number, number];
  /** The column holds integers beyond 2^53. */
  readonly big?: boolean;
  readonly singlePrecision?: boolean;
  /** It holds its declared type alone, on an engine whose other columns take any. */
  readonly strict?: boolean;
  /** A span of time, which adds up but is no number. */
  readonly interval?: boolean;
  /** The only strings that the column can hold, where the engine fails on others or misreads them. */
  readonly accepts?: Pick<RegExp, 'test'>;
  /** Of the other strings, those that may yet mean one of its values. They are refused. */
  readonly doubts?: RegExp;
  /** Spells a value as the engine needs it in a comparison. */
  readonly respell?: (binding: unknown) => unknown;
  /** The digits before and after the point that a decimal can be compared with. */
  readonly room?: readonly [whole: number, places: number];
  /** The type to which the column and a value must be cast before they compare. */
  readonly castTo?: string;
  /** The type's name, if it has no `=`, or one that holds for different values. Their texts are compared. */
  readonly equalsAsText?: string;
  /** A geometry or a vector, which the driver reads as objects and arrays. */
  readonly shape?: { readonly name: string; readonly srid: number };
  /** Of text, where they decide how an index can find a prefix. The length is in characters. */
  readonly collation?: string;
  readonly length?: number;
  /** Its place in an index, on an engine whose conditions need to know. */
  readonly indexed?: 'first' | 'later';
  readonly indexedPaths?: readonly IndexedPath[];
  /** The column sorts by the position of its labels, but compares as text. */
  readonly sortsByPosition?: boolean;
  /** A type that compares as the column does. Without one, keys cannot be paired in bulk. */
  readonly comparesAs?: string;
  /** The type of an array's items. */
  readonly item?: ColumnType;
  /** What stands between them in its text, unless it is a comma. */
  readonly delimiter?: string;
  /** The column is a union's, so the type that the engine reports may be that of one side. */
  readonly combined?: boolean;
}

/** A path into a JSON column whose text an index holds. */
export interface IndexedPath {
  readonly steps: readonly string[];
  /** What follows the column in the index's expression. */
  readonly operators: string;
}

export interface StoredColumn {
  readonly description: ColumnDescription;
  readonly type: ColumnType;
  /** The engine works its value out from the other columns. */
  readonly computed: boolean;
  /** No write may give it a value: it is computed, or an identity that is GENERATED ALWAYS. */
  readonly alwaysGenerated: boolean;
  /** `*` leaves it out. */
  readonly invisible: boolean;
  /**
   * The SQL type that holds its values. On PostgreSQL it has no length, since a cast would cut what an
   * assignment refuses. On MySQL it is as in a column's definition, with the collation.
   */
  readonly castType: string;
  /** Its default, or its domain's, as SQL. */
  readonly defaultSql: string | undefined;
}

export interface StoredTable {
  readonly server: Server;
  readonly columns: readonly StoredColumn[];
  readonly primaryKey: readonly string[];
  /** The column whose generated value is reported as the insert id. */
  readonly autoKey?: string;
  readonly insertReturns: boolean;
  readonly updateReturns: boolean;
  /** A trigger may change a row after RETURNING has shown it. */
  readonly changesAfterReturning: boolean;
  /** It is a view or a foreign table, and stores no rows of its own. */
  readonly view: boolean;
  readonly partitioned: boolean;
  readonly hasRules: boolean;
  /** Those of foreign keys do not count. MySQL shows triggers only to a user who may make them. */
  readonly hasTriggers: boolean;
  readonly rowSecurity: boolean;
  /** A name that means the number of a row on SQLite, in a table that has such numbers. */
  readonly rowid?: string;
  /** The B-tree indexes of all the rows. Each ends at its first part that is not a whole column. */
  readonly sortingIndexes?: readonly (readonly { readonly column: string; readonly descending: boolean }[])[];
  /** An index can give rows by their distance from a value. */
  readonly hasDistanceIndex?: boolean;
}

/** Each means the number of a row, unless the table has a column of that name. */
export const ROWID_NAMES = ['rowid', '_rowid_', 'oid'];

/** A table's name as the database spells it. */
export interface TableName {
  readonly schema: string | undefined;
  readonly name: string;
}

/** One connection, for look-ups that no observer sees. */
export interface Lookup {
  readonly client: Knex.Client;
  readonly server: Server;
  rows<Row extends unknown[]>(sql: string, ...bindings: unknown[]): Promise<Row[]>;
  columns(sql: string): Promise<readonly ResultColumn[]>;
}

export interface Catalog {
  table(lookup: Lookup, name: TableName): Promise<StoredTable | undefined>;
  /** Several tables, in one round trip where they are ordinary ones. */
  lookUp(lookup: Lookup, names: readonly TableName[]): Promise<(StoredTable | undefined)[]>;
  /** All but the primary key's. A partial index does not make its columns unique. */
  indexes(lookup: Lookup, name: TableName): Promise<IndexDescription[]>;
}

/** Text that is equal for two answers of the catalog only if nothing in the table has changed. */
export function fingerprintOf(table: StoredTable | undefined): string {
  return JSON.stringify(table ?? null);
}

/** Where a row is otherwise read back by its key, a table without one gives the same on every server. */
export function returnsInserted(
  stored: StoredTable | undefined,
  key: readonly string[] | undefined,
): boolean {
  return Boolean(stored?.insertReturns && (stored.updateReturns || key));
}

export function qualified({ schema, name }: TableName, quote: (name: string) => string): string {
  return schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`;
}

export function enumOf(labels: readonly string[]): string {
  return `enum(${labels.map((label) => `'${label.replaceAll("'", "''")}'`).join(',')})`;
}

/** The scale of a type such as `decimal(10,2)`; none where the type has no precision. */
export function scaleIn(declared: string): number | undefined {
  const match = /\(\s*\d+\s*(?:,\s*(\d+)\s*)?\)/.exec(declared);
  return match ? Number(match[1] ?? 0) : undefined;
}

export type IndexRow = [index: string, column: string | null, unique: unknown];

/** An index on an expression is left out: it has no list of columns. */
export function indexesFrom(rows: readonly IndexRow[]): IndexDescription[] {
  return [...groupBy(rows, ([index]) => index)]
    .filter(([, parts]) => parts.every(([, column]) => column !== null))
    .map(([name, parts]) => ({
      name,
      columns: parts.map(([, column]) => column as string),
      unique: Boolean(parts[0][2]),
    }));
}

/** From the parts of each index. A part that is an expression has no column. */
export function sortingIndexesFrom(
  indexes: readonly (readonly [column: string | null, descending: unknown])[][],
): StoredTable['sortingIndexes'] {
  return indexes.map((parts) => {
    const end = parts.findIndex(([column]) => column === null);
    return parts
      .slice(0, end < 0 ? undefined : end)
      .map(([column, descending]) => ({ column: column as string, descending: Boolean(descending) }));
  });
}
