import type { Compiler } from '../compile/compiler';
import type { ColumnType } from '../engines/catalog';
import type { Call } from '../execution/router';
import type { Session } from '../execution/session';
import type { Subject } from '../query/conditions';
import type { Condition, Query } from '../query/state';
import type { Definitions, Relationship } from '../schema/definitions';
import type { Found } from '../rows/layout';
import type { RowState, StoredRow } from '../rows/stored-row';
import type { View } from './view';

/** What the rows and ResultSets of one view of a Database share. */
export interface Context {
  readonly session: Session;
  readonly definitions: Definitions;
  readonly database: object;
  readonly view: View;
  /** Compiles SQL that is not run here, without the catalog. */
  readonly exporter: Compiler;
  /** Reads the rows that belong to `chain.parent`, together with those of other parents if it can. */
  readBatched(chain: Chain, query: Query): Promise<Found>;
  rowClass(table: string): new () => StoredRow;
  /** `never` fits whatever type a public signature gives the ResultSet. */
  resultSet(chain: Chain): never;
}

/** The row whose related rows a chain selects. */
export interface Parent {
  readonly relationship: Relationship;
  /** Empty in a prefetch, where the chain is that of every parent. */
  readonly key: readonly unknown[];
  readonly row: RowState | undefined;
  /** The chain as the accessor made it. While it is unchanged, prefetched rows answer for it. */
  readonly untouched?: Query;
}

/** All that a ResultSet holds. */
export interface Chain {
  readonly context: Context;
  readonly query: Query;
  readonly call: Call;
  readonly plain: boolean;
  readonly page: number | undefined;
  readonly rowsPerPage: number | undefined;
  /** The chains of the relationships to prefetch, by name. */
  readonly prefetch: ReadonlyMap<string, Chain> | undefined;
  readonly parent: Parent | undefined;
  /** The order of the relationship that led here, for a chain that has none. */
  readonly defaultOrder?: Query['order'];
  /** Makes the query's `scope` anew, for other lifted scopes: a first row, or a tree, depends on them. */
  readonly reachedBy?: (lifted: Query['lifted']) => Condition;
}

export function subjectOf({ context, query }: Chain): Subject {
  return { definitions: context.definitions, name: query.table };
}

export function chainOf(context: Context, query: Query, call: Call): Chain {
  return {
    context,
    query,
    call,
    plain: false,
    page: undefined,
    rowsPerPage: undefined,
    prefetch: undefined,
    parent: undefined,
  };
}

/** A polymorphic relationship is prefetched as one for each type, under this key. No name holds a NUL. */
export function prefetchKeyOf({ name, forType }: Relationship): string {
  return forType ? `${name}\0${forType.value}` : name;
}

/** The relationship behind a key of a chain's `prefetch`. */
export function prefetchedRelationship({ context, query }: Chain, key: string): Relationship {
  const end = key.indexOf('\0');
  const relationship = context.definitions.relationship(query.table, end < 0 ? key : key.slice(0, end));
  return relationship.targets?.get(key.slice(end + 1)) ?? relationship;
}

/** The types of some columns, as far as the catalog has been asked. */
export function knownTypes(
  { session }: Context,
  table: string,
  columns: readonly string[],
): (ColumnType | undefined)[] {
  return columns.map((name) => session.setting.known.get(table).column(name)?.type);
}
