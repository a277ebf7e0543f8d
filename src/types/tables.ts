/**
 * Looks tables up in a schema. Throughout these types, `S` is a schema and `Q` a query's shape.
 * `N` is a table: its name, the type of its columns, or `unknown` for any table.
 */
import type { Generated } from './columns';
import type { Flatten, Get, Names } from './helpers';

/** `Yes` if `Tables` names no table, else `No`. */
export type IfUntyped<Tables, Yes, No> = [keyof Tables] extends [never]
  ? Yes
  : string extends keyof Tables
    ? Yes
    : No;

/** The `Tables` of a schema. */
export type TablesOf<S> = S extends { readonly '~types': { tables: infer Tables } } ? Tables : object;

/** The table that `Row<S>` and `ResultSet<S>` mean: any table of a schema, or else `S` is the columns. */
export type DefaultTable<S> = S extends { readonly '~types': unknown } ? unknown : IfUntyped<S, unknown, S>;

/** The columns of a table as `Tables` declares them, `Generated` marks and all. */
export type Declared<Tables, N> = string extends N
  ? Record<string, unknown>
  : N extends string
    ? Get<Tables, N, Record<string, unknown>>
    : N;

/** A column's value, without its `Generated` mark. */
type Unmarked<V> = V extends Generated<infer Value> ? Value : V;

/** The columns of a table in `Tables`, as they are read. */
export type ColumnsIn<Tables, N> =
  Declared<Tables, N> extends infer C ? { -readonly [K in keyof C]: Unmarked<C[K]> } : never;

/** The columns of a table in a schema, as they are read. */
export type Columns<S, N> = ColumnsIn<TablesOf<S>, N>;

/** The name of a table in a schema. */
export type TableName<S> = IfUntyped<TablesOf<S>, string, Names<TablesOf<S>>>;

/** What `db.table<T>` takes: a table's name, or any name when `T` gives the columns. */
export type TableArgument<S, T> = T extends TableName<S> ? T : T extends string ? TableName<S> : string;

/** A schema's records by table. Unflattened, its keys would be worked out anew at every look-up. */
type Index<S> = S extends { readonly '~types': { record: (definition: infer D) => void } }
  ? Flatten<{ [Definition in D as Get<Definition, 'table'> & string]: Definition }>
  : object;

/** What a schema has recorded about a table. */
export type DefinitionsOf<S, N> = string extends N ? never : Get<Index<S>, N>;

/** The table `N`, or any table if the schema knows nothing about it. */
export type Known<S, N> = N extends string
  ? IfUntyped<TablesOf<S>, [DefinitionsOf<S, N>] extends [never] ? unknown : N, N>
  : N;

/** An option that `schema.table` was given, or `never`. */
export type OptionOf<S, N, Name> =
  DefinitionsOf<S, N> extends infer D
    ? D extends { option: Name; value: infer Value }
      ? Value
      : never
    : never;
