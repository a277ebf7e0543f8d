import type { Fragment } from '../query/fragment';
import type { AnyResultSet } from './brands';
import type { Generated } from './columns';
import type { First, Folded, Second } from './folded';
import type { Box, BuiltIn, Get, IfOpen, Names, Or } from './helpers';
import type { ByCount, Far, ForeignKey, NamesWithRole } from './relationships';
import type { Scope } from './shape';
import type { Columns, Declared, OptionOf, TablesOf } from './tables';

/** A value that SQL can compare. */
export type Scalar = string | number | bigint | boolean | Date | Uint8Array;

/** SQL in the place of a value. */
export type Expression = Fragment | AnyResultSet;

/** SQL in the place of a value of the column `_Name`, which is there for error messages. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- it is there for error messages
type SqlFor<_Name> = Fragment | AnyResultSet;

/** What can be given for a value of the type `V`: a number and a bigint stand in for each other. */
export type Accepted<V> = V extends unknown
  ? V | (number extends V ? bigint : bigint extends V ? number : never)
  : never;

/** What a column of the type `V` can be compared with. */
export type Comparable<V> = unknown extends V ? unknown : Accepted<NonNullable<V>>;

/** Columns with the plain values that they must equal. `F` holds the columns, and what else a value can be. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- it is there for error messages
type Match<_N, F> = { [K in keyof First<F>]?: Comparable<First<F>[K]> | Second<F> | BuiltIn<K> };

/** What `findBy` takes. */
export type FindMatch<S, N, Q> = (N extends unknown
  ? Box<IfOpen<Scope<S, N, Q>, object, Match<N, Folded<Scope<S, N, Q>, null>>>>
  : never)['_'];

/** What `findOrInsert` matches by. */
export type InsertMatch<S, N> = (N extends unknown
  ? Box<IfOpen<Columns<S, N>, object, Match<N, Folded<Columns<S, N>>>>>
  : never)['_'];

/** One value of a primary key. Text is always accepted, since keys come from URLs. */
type KeyValue<C, K> = [K] extends [unknown] ? Comparable<Get<C, K, unknown>> | string | null : never;

/** A value for each column of the primary key. */
type KeyOf<S, N> =
  Or<OptionOf<S, N, 'pk'>, Or<OptionOf<S, N, 'autoPk'>, string[]>> extends infer Pk
    ? Pk extends readonly unknown[]
      ? { -readonly [I in keyof Pk]: KeyValue<Columns<S, N>, Pk[I]> } extends infer Values extends unknown[]
        ? Values
        : never
      : [key: KeyValue<Columns<S, N>, Pk>]
    : never;

/** The arguments of `find`. */
export type KeyValues<S, N> = (N extends unknown ? Box<KeyOf<S, N>> : never)['_'];

/** Values for the columns `K` of `C`. */
type Written<C, K extends keyof C> = { [P in K]: Accepted<C[P]> | SqlFor<P> };

/** Values for any of the columns `C`. */
type Optional<C> = { [K in keyof C]?: Accepted<C[K]> | SqlFor<K> | BuiltIn<K> | undefined };

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- it is there for error messages
type Update<_N, F> = { [K in keyof First<F>]?: Optional<First<F>>[K] };

/** The values of an update: any of the table's columns. */
export type UpdateValues<S, N> = (N extends unknown
  ? Box<IfOpen<Columns<S, N>, object, Update<N, Folded<Columns<S, N>>>>>
  : never)['_'];

/** The columns that an insert must give: neither generated, nullable nor optional. */
type RequiredNames<C> = {
  [K in keyof C]-?: null extends C[K]
    ? never
    : undefined extends C[K]
      ? never
      : C[K] extends Generated<unknown>
        ? never
        : K;
}[keyof C];

/** The values of one new row. The columns `Filled` get theirs from elsewhere, as do those that the schema fills. */
type RowValues<S, N, Filled> = Optional<Columns<S, N>> &
  Written<
    Columns<S, N>,
    Exclude<RequiredNames<Declared<TablesOf<S>, N>>, Filled | OptionOf<S, N, 'autoPk' | 'filled'>> &
      keyof Columns<S, N>
  >;

type Values<N, F> = RowValues<First<F>, N, Second<F>>;

/** The values of one new row, with no children. */
export type NewRow<S, N, Filled = never> = (N extends unknown
  ? Box<IfOpen<Columns<S, N>, object, Values<N, Folded<S, Filled>>>>
  : never)['_'];

/** The values of a new row that is inserted through the relationship `Name`. */
export type RelatedValues<S, N, Name> = InsertValues<S, Far<S, N, Name>, ForeignKey<S, N, Name>>;

/** New related rows. The function is an accessor, which the compiler believes a spread row to have. */
type Children<S, N> = {
  [Name in Exclude<NamesWithRole<S, N, 'children' | 'child' | 'linked'>, Names<Columns<S, N>>>]?:
    ByCount<S, N, Name, readonly RelatedValues<S, N, Name>[], RelatedValues<S, N, Name>> | (() => unknown);
};

type Insert<N, F> = RowValues<First<F>, N, Second<F>> & Children<First<F>, N>;

/** The values of an insert: a new row, and its children under their relationship's name. */
export type InsertValues<S, N, Filled = never> = (N extends unknown
  ? Box<IfOpen<Columns<S, N>, object, Insert<N, Folded<S, Filled>>>>
  : never)['_'];

/** The values of a statement: an array for `?`, or an object for `:name`. */
export type StatementValues = readonly unknown[] | object;
