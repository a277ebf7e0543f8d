/**
 * Looks tables up in a schema. Throughout these types, `S` is a schema and `Q` a query's shape.
 * `N` is a table: its name, the type of its columns, or `unknown` for any table.
 */
import type { Generated } from './columns';
import type { Box, Flatten, Get } from './helpers';

/** The keys of a large type. The compiler remembers what a conditional type gives, but lists a `keyof` anew. */
type Keys<T> = T extends unknown ? keyof T : never;

/** `Yes` if `Tables` names no table, else `No`. */
export type IfUntyped<Tables, Yes, No> = [Keys<Tables>] extends [never]
  ? Yes
  : string extends Keys<Tables>
    ? Yes
    : No;

/** The property `K` of a large type, or `Otherwise`. */
type Entry<T, K, Otherwise = never> = K extends Keys<T> ? T[K] : Otherwise;

/** The `Tables` of a schema. */
export type TablesOf<S> = S extends { readonly '~types': { tables: infer Tables } } ? Tables : object;

/** The table that `Row<S>` and `ResultSet<S>` mean: any table of a schema, or else `S` is the columns. */
export type DefaultTable<S> = S extends { readonly '~types': unknown } ? unknown : IfUntyped<S, unknown, S>;

/** The columns of a table as `Tables` declares them, `Generated` marks and all. */
export type Declared<Tables, N> = string extends N
  ? Record<string, unknown>
  : N extends string
    ? Entry<Tables, N, Record<string, unknown>>
    : N;

/** A column's value, without its `Generated` mark. */
type Unmarked<V> = V extends Generated<infer Value> ? Value : V;

/** The columns of a table in `Tables`, as they are read. */
export type ColumnsIn<Tables, N> = N extends unknown
  ? Declared<Tables, N> extends infer C
    ? { -readonly [K in keyof C]: Unmarked<C[K]> }
    : never
  : never;

/** The columns of a table in a schema, as they are read. */
export type Columns<S, N> = ColumnsIn<TablesOf<S>, N>;

type TableOf<Tables> = keyof Tables & string;

/** The name of a table in `Tables`. It is a conditional type so that the compiler works it out only once. */
export type NameIn<Tables> = [Tables] extends [unknown] ? IfUntyped<Tables, string, TableOf<Tables>> : never;

/** The name of a table in a schema. */
export type TableName<S> = NameIn<TablesOf<S>>;

/** What `db.table<T>` takes: a table's name, or any name when `T` gives the columns. `T` is inferred from the first half. */
export type TableArgument<S, T> = [S] extends [unknown]
  ? | (T extends TableName<S> ? T : never)
    | (T extends TableName<S> ? Box<T> : T extends string ? Box<TableName<S>> : Box<string>)['_']
  : never;

/**
 * One thing that a schema has recorded about a table. For an option, `Kind` is its name. For one direction of a
 * relationship, `Kind` is its role and `Value` its name; `Detail` is the far table's columns that an insert fills
 * in, or the link table in a tuple.
 */
export interface Definition<Table, Kind, Value, To = never, Detail = never> {
  table: Table;
  kind: Kind;
  value: Value;
  to: To;
  detail: Detail;
}

/** The records of some calls on a schema, which `_Calls` counts unless they are old. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- it is read by inference
export interface Batch<Records, _Calls> {
  records: Records;
}

/** All that a schema has recorded. */
type RecordsOf<S> = S extends { readonly '~types': { record: (batch: infer D) => void } }
  ? Get<D, 'records'>
  : never;

/** The values of the records among `D` whose kind is one of `Kind`. */
type ValueOfKind<D, Kind> = D extends { kind: Kind; value: unknown } ? D['value'] : never;

/** A schema's records by table. Unflattened, its keys would be worked out anew at every look-up. */
type Index<S> = S extends unknown
  ? Flatten<{ [One in RecordsOf<S> as Get<One, 'table'> & string]: One }>
  : never;

/** What a schema has recorded about a table. */
export type DefinitionsOf<S, N> = string extends N ? never : Entry<Index<S>, N>;

/** The table `N`, or any table if the schema knows nothing about it. */
export type Known<S, N> = IfUntyped<
  TablesOf<S>,
  N extends string ? ([DefinitionsOf<S, N>] extends [never] ? unknown : N) : N,
  N
>;

/** An option that `schema.table` was given, or `never`. */
export type OptionOf<S, N, Name> = ValueOfKind<DefinitionsOf<S, N>, Name>;

/** Every value of an option, in any table of a schema. */
export type OptionInAny<S, Name> = ValueOfKind<RecordsOf<S>, Name>;

/**
 * The schema `Base` for the classes of a schema to extend, so that they can use each other's methods.
 * `Finished` gives the schema that has the classes.
 * @example
 * type Blog = WithClasses<typeof base, () => typeof schema>;
 * class Article extends Row<Blog, 'articles'> {}
 */
export type WithClasses<Base, Finished extends () => void> = Base & { readonly '~finished': Finished };

/** The schema of what a row or a ResultSet leads to. A class's base type must not ask for it: that is a cycle. */
export type Finished<S> = S extends { readonly '~finished': () => infer Whole } ? Whole : S;
