/**
 * What a schema's methods take, and what they record. The records make one flat union, so the
 * thousandth call costs the compiler little more than the first.
 */
import type { Codec, ColumnMapping } from './columns';
import type { BuiltIn, LastPart, Members, Names, OneOrMany } from './helpers';
import type { ColumnsIn, IfUntyped } from './tables';

/** The name of a table in `Tables`. */
export type NameIn<Tables> = IfUntyped<Tables, string, Names<Tables>>;

/** A class whose instances are `T`. */
type ClassOf<T> = new (...args: never[]) => T;

/** The options of `schema.table`, for a table with the columns `C`. */
export interface TableOptions<C, Pk, AutoPk, CustomRow, CustomResultSet> {
  /** The primary key: a column, or several. */
  pk?: Pk;
  /** A primary key that the engine generates. */
  autoPk?: AutoPk;
  /** A subclass of `Row`, for the table's rows. */
  rowClass?: ClassOf<CustomRow>;
  /** A subclass of `ResultSet`, for the table's ResultSets. */
  resultSetClass?: ClassOf<CustomResultSet>;
  /** How to read and write single columns. */
  columns?: {
    [K in keyof C]?: unknown extends C[K]
      ? ColumnMapping | BuiltIn<K>
      : Extract<ColumnMapping, string> | Codec<NonNullable<C[K]>> | BuiltIn<K>;
  };
  /** An integer column that counts a row's updates, for optimistic locking. */
  version?: Names<C>;
}

/** Records one option of a table, if it was given. */
export type TableOption<N, Name extends string, Value> = [Value] extends [never]
  ? never
  : { table: N; option: Name; value: Value };

/** Every `'table.column'` of `Tables`. */
export type ColumnPath<Tables> = IfUntyped<
  Tables,
  string,
  { [N in Names<Tables>]: `${N}.${Names<Tables[N]>}` }[Names<Tables>]
>;

/** A key: `'table.column'`, or several of them. */
export type Key<Tables> = OneOrMany<ColumnPath<Tables>>;

/** The columns of the table `N`, by name. */
export type ColumnIn<Tables, N> = Names<ColumnsIn<Tables, N>>;

/** The name of the way back, or the names of both ways. */
export type WayNames = string | readonly [forward: string, back?: string];

/** What precedes the last dot of a name. */
type TableOfPath<Path> = Path extends `${infer Table}.${LastPart<Path> & string}` ? Table : string;

/** What a relationship leads to. */
export type Role = 'children' | 'child' | 'parent' | 'linked';

/** Records one direction of a relationship, if it has a name. `foreignKey` is what an insert through it fills in. */
type Way<From, Name, To, R extends Role> = Name extends string
  ? string extends Name | TableOfPath<From>
    ? never
    : {
        table: TableOfPath<From>;
        name: Name;
        to: TableOfPath<To>;
        role: R;
        foreignKey: R extends 'children' | 'child' ? LastPart<To> : never;
      }
  : never;

/** Records both directions of a relationship between two keys. */
export type Ways<From, To, Given, Forward extends Role, Back extends Role> = Forward extends unknown
  ? | Way<
        Members<From>,
        Given extends readonly unknown[] ? Given[0] : LastPart<TableOfPath<Members<To>>>,
        Members<To>,
        Forward
      >
    | Way<Members<To>, Given extends readonly unknown[] ? Given[1] : Given, Members<From>, Back>
  : never;
