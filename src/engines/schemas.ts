import type { ForeignKeyDescription } from '../types/results';
import { groupBy } from '../util/objects';
import type { Lookup, TableName } from './catalog';

export interface ListedTable {
  /** Absent if the bare name finds the table. */
  readonly schema: string | undefined;
  readonly name: string;
  /** Its schema in any case. */
  readonly home: string;
  readonly isView: boolean;
  /** A module provides it, which this build of the engine may lack. */
  readonly isVirtual?: boolean;
  /** Other tables hold its rows. */
  readonly hasPartitions?: boolean;
}

/**
 * How a column's moments are stored: as a mapping describes, as other text, in a mix or as numbers of no known
 * unit (`unclear`), or not at all yet.
 */
export type MomentForm = 'epochMs' | 'epochSeconds' | 'isoText' | 'text' | 'unclear' | 'empty';

/** What a database has, and how it hangs together. */
export interface Schemas {
  /** All of them, but for the engine's own. */
  names(lookup: Lookup): Promise<string[]>;
  /** The tables and views of a schema; with none, those that a bare name finds. */
  tables(lookup: Lookup, schema?: string): Promise<ListedTable[]>;
  /** The schemas of this database that have tables which a bare name does not find. */
  elsewhere(lookup: Lookup): Promise<string[]>;
  foreignKeys(lookup: Lookup, name: TableName): Promise<ForeignKeyDescription[]>;
  /** The foreign keys that a table's partitions have, and it has not. */
  partitionKeys?(lookup: Lookup, name: TableName): Promise<ForeignKeyDescription[]>;
  /** By column. Where the engine leaves the form of a moment to each program, only the data tells. */
  momentForms?(lookup: Lookup, name: TableName, isView: boolean): Promise<Map<string, MomentForm>>;
}

export type ForeignKeyRow = [key: unknown, column: string, table: string, reference: string];

export function foreignKeysFrom(rows: readonly ForeignKeyRow[]): ForeignKeyDescription[] {
  return [...groupBy(rows, ([key]) => key).values()].map((parts) => ({
    columns: parts.map((part) => part[1]),
    table: parts[0][2],
    references: parts.map((part) => part[3]),
  }));
}
