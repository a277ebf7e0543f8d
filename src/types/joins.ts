import type { Fragment } from '../query/fragment';
import type { ColumnTest, Connectives, ConditionOn } from './conditions';
import type { BuiltIn, Get, IfOpen, Names } from './helpers';
import type { OutputOf } from './selection';
import type { Changed, Scope } from './shape';
import type { Columns, TableName } from './tables';
import type { Expression } from './values';

/** The name of a table or of a common table. Any name will do beside a table that the schema does not type. */
export type SourceName<S, N, Q> = [N] extends [string]
  ? TableName<S> | Names<Get<Q, 'commonTables', object>>
  : string;

/** The columns of what `from` or a join is given. */
export type SourceColumns<S, Q, T> = T extends string
  ? Get<Get<Q, 'commonTables', object>, T, Columns<S, T>>
  : OutputOf<T>;

/** What a join takes: a name, or a source with an alias. */
export type Joinable<Name> = Name | readonly [source: Name | Expression, alias: string];

/** The alias of a joined table. Without one, it is the name less its database schema. */
type AliasOf<T> = T extends readonly [unknown, infer Alias]
  ? Alias
  : T extends `${string}.${infer Name}`
    ? Name
    : T;

/** The columns of a joined table. */
type JoinedColumns<S, Q, T> = SourceColumns<S, Q, T extends readonly [infer Source, string] ? Source : T>;

/** The change of shape that joins the columns `C`. `Missing` is `null` in a left join. */
export type Join<Alias, C, Missing> = C extends unknown
  ? { joins: { [A in Alias & string]: { [K in keyof C]: C[K] | Missing } } }
  : never;

/** The change of shape that joins `T`. */
export type JoinOf<S, Q, T, Missing = never> = Join<AliasOf<T>, JoinedColumns<S, Q, T>, Missing>;

/** Pairs columns of `C` with the columns `Theirs`. A value that is not a string is a test. */
type Pairs<C, Theirs> = {
  [K in keyof C]?:
    | Theirs
    | BuiltIn<K>
    | Extract<keyof C, `${string}.${string}`>
    | Exclude<ColumnTest<C[K], Names<C>>, string>;
};

/** The condition of the join of `T`. */
export type JoinCondition<S, N, Q, T> =
  Scope<S, N, Changed<Q, JoinOf<S, Q, T>>> extends infer C
    ? IfOpen<
        C,
        object,
        | (Pairs<C, Names<JoinedColumns<S, Q, T>>> & Connectives<S, N, C>)
        | Fragment
        | readonly ConditionOn<S, N, C>[]
      >
    : never;

/** The change of shape that adds common tables. */
export type CommonTables<Given> = Given extends unknown
  ? { commonTables: { -readonly [Name in keyof Given]: OutputOf<Given[Name]> } }
  : never;
