/**
 * What a schema's methods take, and what they record. A record is an interface over literals: the
 * compiler sees that it holds no type parameter, and does not visit it again at each call.
 */
import type { Schema as SchemaClass } from '../schema/schema';
import type { NameOf } from './column-names';
import type { Codec, ColumnMapping } from './columns';
import type { First, Fold, Folded, Folding } from './folded';
import type { Box, BuiltIn, Get, LastPart, Members, Names, Noted, OneOrMany } from './helpers';
import type { Role } from './relationships';
import type { RuleOptions, RuleRecords } from './rules';
import type { Batch, Columns, Declared, Definition, IfUntyped, NameIn } from './tables';

/** A class whose instances are `T`. */
type ClassOf<T> = new (...args: never[]) => T;

type Mapping<V> = unknown extends V ? ColumnMapping : Extract<ColumnMapping, string> | Codec<NonNullable<V>>;

type Mappings<F> = { [K in keyof First<F>]?: Mapping<First<F>[K]> | BuiltIn<K> };

/** The options of `schema.table` for the table `N`, in the schema `S` as it is so far. */
export interface TableOptions<
  N,
  Pk,
  AutoPk,
  CustomRow,
  CustomResultSet,
  Tenant,
  SoftDelete,
  Created,
  Updated,
  Hidden,
  ScopeName extends string,
  S,
> extends RuleOptions<S, N, Tenant, SoftDelete, Created, Updated, Hidden, ScopeName> {
  /** The primary key: a column, or several. */
  pk?: Pk;
  /** A primary key that the engine generates. */
  autoPk?: AutoPk;
  /** A subclass of `Row`, for the table's rows. */
  rowClass?: ClassOf<CustomRow>;
  /** A subclass of `ResultSet`, for the table's ResultSets. */
  resultSetClass?: ClassOf<CustomResultSet>;
  /** How to read and write single columns. */
  columns?: NoInfer<Mappings<Folded<Columns<S, N>>>>;
  /** An integer column that counts a row's updates, for optimistic locking. */
  version?: NoInfer<NameOf<Columns<S, N>>>;
}

/** Records one option of a table, if it was given. */
export type TableOption<N, Name extends string, Value> = [Value] extends [never]
  ? never
  : Definition<N, Name, Value>;

/** Records the options of `schema.table`. Most calls give only a key, and the first test spares them the others. */
export type TableRecords<N, Pk, AutoPk, RowClass, SetClass, Tenant, SoftDelete, Stamped, Hidden, ScopeName> =
  [RowClass | SetClass | Tenant | SoftDelete | Stamped | Hidden | ScopeName] extends [never]
    ? KeyRecords<N, Pk, AutoPk>
    : | KeyRecords<N, Pk, AutoPk>
      | TableOption<N, 'rowClass', RowClass>
      | TableOption<N, 'resultSetClass', SetClass>
      | RuleRecords<N, Tenant, SoftDelete, Stamped, Hidden, ScopeName>;

type KeyRecords<N, Pk, AutoPk> = TableOption<N, 'pk', Pk> | TableOption<N, 'autoPk', AutoPk>;

/**
 * The name that `schema.table` takes. `N` is inferred from the first half. Were the tables its constraint, the
 * compiler would gather the columns of all of them at each call.
 */
export type TableToDefine<Tables, N> = Noted<N> | (N extends unknown ? Box<NameIn<Tables>> : never)['_'];

/** Every `'table.column'` of `Tables`. */
type ColumnPath<Tables> = { [N in Names<Tables>]: `${N}.${Names<Tables[N]>}` }[Names<Tables>];

/** No string is one. It ends the compiler's search of a key's type for `string`, through every column of every table. */
type NoColumn = string & { readonly '~column': never };

type KeyIn<Tables> = NoColumn | ColumnPath<Tables> | readonly ColumnPath<Tables>[];

/** A key: `'table.column'`, or several. It is a conditional type so that the compiler works it out only once. */
export type Key<Tables> = [Tables] extends [unknown]
  ? IfUntyped<Tables, OneOrMany<string>, KeyIn<Tables>>
  : never;

/** A key of one column. */
export type SingleKey<Tables> = [Tables] extends [unknown]
  ? IfUntyped<Tables, string, ColumnPath<Tables>>
  : never;

/** The columns of the table `N`, by name. */
export type ColumnIn<Tables, N> = (N extends unknown ? Box<NameOf<Declared<Tables, N>>> : never)['_'];

/** The name of the way back, or the names of both ways. */
export type WayNames = string | readonly [forward: string, back?: string];

/** What precedes the last dot of a name. */
type TableOfPath<Path> = Path extends `${infer Head}.${infer Rest}`
  ? Rest extends `${string}.${string}`
    ? `${Head}.${TableOfPath<Rest>}`
    : Head
  : string;

/** The table of a key. */
export type TableOfKey<K> = TableOfPath<Members<K>>;

/** Records one direction of a relationship, if it has a name. `Detail` is as in `Way`. */
export type WayRecord<From, Name, To, R extends Role, Detail = never> = Name extends string
  ? string extends Name | From
    ? never
    : Definition<From, R, Name, To, Detail>
  : never;

type ForwardName<Given, To> = Given extends readonly unknown[] ? Given[0] : LastPart<To>;
type BackName<Given> = Given extends readonly unknown[] ? Given[1] : Given;

/** Records both directions of a relationship between two tables. */
type Ways<From, To, Given, Forward extends Role, Detail, Back extends Role, BackDetail> = From extends unknown
  ? | WayRecord<From, ForwardName<Given, To>, To, Forward, Detail>
    | WayRecord<To, BackName<Given>, From, Back, BackDetail>
  : never;

/** Records a relationship between a parent's key and its children's. */
export type ChildWays<Parent, Child, Given, Forward extends Role> = Ways<
  TableOfKey<Parent>,
  TableOfKey<Child>,
  Given,
  Forward,
  LastPart<Members<Child>>,
  'parent',
  never
>;

/** Records a relationship through the link table whose keys are `Link`. */
export type LinkedWays<From, To, Given, Link> = Ways<
  TableOfKey<From>,
  TableOfKey<To>,
  Given,
  'linked',
  [TableOfKey<Members<Link>>],
  'linked',
  [TableOfKey<Members<Link>>]
>;

/** Records a relationship from each of the tables `Targets` to the table of the columns `Holder`, and the way back. */
export type PolymorphicWays<Holder, Targets, Given> = [Holder] extends [unknown]
  ? | (Targets extends unknown
        ? WayRecord<
            Targets,
            ForwardName<Given, TableOfKey<Holder>>,
            TableOfKey<Holder>,
            'children',
            LastPart<Holder>
          >
        : never)
    | WayRecord<TableOfKey<Holder>, BackName<Given>, Targets, 'polymorphic'>
  : never;

type Schema<F extends Folding> = SchemaClass<F['_']['_']['first'], F['_']['_']['second']>;

/** The `Schema<Tables, D>`, as error messages show it in a few characters. */
export type FoldedSchema<Tables, D> = [Tables] extends [unknown]
  ? Fold<Tables, D> extends infer F extends Folding
    ? Schema<F>
    : never
  : never;

/** The count of calls that follows each count. */
// prettier-ignore
type Counts = [
  1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24,
  25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 'old',
];

type Old<D> = D extends Batch<unknown, infer Calls> ? (Calls extends 'old' ? D : never) : never;
type Recent<D> = D extends Batch<unknown, infer Calls> ? (Calls extends 'old' ? never : D) : never;

/**
 * Adds records to the recent batch, which now and then joins the old one. To make one union of them all at
 * every call would take the compiler seconds in a large schema.
 */
type Extended<OldBatch, RecentBatch, Added> = [RecentBatch] extends [never]
  ? OldBatch | Batch<Added, 1>
  : RecentBatch extends Batch<infer Records, infer Calls>
    ? Get<Counts, Calls> extends 'old'
      ? Batch<Get<OldBatch, 'records'> | Records | Added, 'old'>
      : OldBatch | Batch<Records | Added, Get<Counts, Calls>>
    : never;

/** The schema of the batches `D`, with the records `Added`. */
export type Recorded<Tables, D, Added> = [Added] extends [never]
  ? FoldedSchema<Tables, D>
  : FoldedSchema<Tables, Extended<Old<D>, Recent<D>, Added>>;
