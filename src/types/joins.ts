import type { SqlCondition, ColumnTest, Connectives, ConditionOn } from './conditions';
import type { First, Folded, Second } from './folded';
import type { Box, BuiltIn, Get, IfOpen, Names, WhileGeneric } from './helpers';
import type { OutputOf } from './selection';
import type { Changed, Scope } from './shape';
import type { Columns, OptionOf, TableName } from './tables';
import type { Expression } from './values';

/** The name of a table or of a common table. Any name will do beside a table that the schema does not type. */
export type SourceName<S, N, Q> = (N extends string
  ? Box<TableName<S> | Names<Get<Q, 'commonTables', object>>>
  : Box<string>)['_'];

/** The columns of what `from` or a join is given. */
type SourceColumns<S, Q, T> = T extends string
  ? Get<Get<Q, 'commonTables', object>, T, Columns<S, T>>
  : OutputOf<T>;

/** What a join takes: a name, or a source with an alias. */
export type Joinable<Name> = Box<
  Name | Aliased<Folded<Name>> | WhileGeneric<Name, readonly [Name | Expression, string]>
>['_'];

type Aliased<F> = readonly [source: First<F> | Expression, alias: string];

/** The alias of a joined table. Without one, it is the name less its database schema. */
type AliasOf<T> = T extends readonly [unknown, infer Alias]
  ? Alias
  : T extends `${string}.${infer Name}`
    ? Name
    : T;

type Unaliased<T> = T extends readonly [infer Source, string] ? Source : T;

/** The columns of a joined table. */
type JoinedColumns<S, Q, T> = SourceColumns<S, Q, Unaliased<T>>;

/** The hidden columns of what `from` or a join is given. */
type HiddenIn<S, Q, T> = T extends keyof Get<Q, 'commonTables', object>
  ? never
  : T extends string
    ? OptionOf<S, T, 'hidden'>
    : never;

/** The change of shape that reads from `T`. */
export type From<S, Q, T> = [HiddenIn<S, Q, T>] extends [never]
  ? { source: SourceColumns<S, Q, T> }
  : { source: SourceColumns<S, Q, T>; hidden: HiddenIn<S, Q, T> };

/** The change of shape that joins the columns `C`. `Missing` is `null` in a left join. */
export type Join<Alias, C, Missing, Hidden> = C extends unknown
  ? { joins: { [A in Alias & string]: { [K in keyof C]: C[K] | Missing } } } & ([Hidden] extends [never]
      ? unknown
      : { hiddenInJoins: { [A in Alias & string]: Hidden } })
  : never;

/** The change of shape that joins `T`. */
export type JoinOf<S, Q, T, Missing = never> = Join<
  AliasOf<T>,
  JoinedColumns<S, Q, T>,
  Missing,
  HiddenIn<S, Q, Unaliased<T>>
>;

/** A column of the joined table, or any column by its qualified name. */
type JoinedColumn<F> = First<F> | Second<F>;

/** Pairs columns of `C` with the columns `Theirs`. A value that is not a string is a test. */
type Pairs<C, Theirs> = {
  [K in keyof C]?:
    | JoinedColumn<Folded<Theirs, Extract<keyof C, `${string}.${string}`>>>
    | BuiltIn<K>
    | ColumnTest<K, C[K], Names<C>, string>;
};

type Pairing<N, F> = Pairs<First<Second<F>>, Second<Second<F>>> & Connectives<First<F>, N, First<Second<F>>>;

type On<N, F> = Pairing<N, F> | SqlCondition<N, F> | readonly ConditionOn<First<F>, N, First<Second<F>>>[];

/** By way of `infer`, or the compiler would first work it out for every table that could be given. */
type OnJoined<S, N, Q, Given> = [Given] extends [infer T]
  ? Scope<S, N, Changed<Q, JoinOf<S, Q, T>>> extends infer C
    ? IfOpen<C, object, On<N, Folded<S, Folded<C, Names<JoinedColumns<S, Q, T>>>>>>
    : never
  : never;

/** The condition of the join of `T`. */
export type JoinCondition<S, N, Q, T> = (N extends unknown ? Box<OnJoined<S, N, Q, T>> : never)['_'];

/** The change of shape that adds common tables. */
export type CommonTables<Given> = Given extends unknown
  ? { commonTables: { -readonly [Name in keyof Given]: OutputOf<Given[Name]> } }
  : never;
