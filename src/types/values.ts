import type { Fragment } from '../query/fragment';
import type { AnyResultSet } from './brands';
import type { Generated } from './columns';
import type { BuiltIn, Get, IfOpen, Names, Or } from './helpers';
import type { ByCount, Far, ForeignKey, NamesWithRole } from './relationships';
import type { Columns, Declared, OptionOf, TablesOf } from './tables';

/** A value that SQL can compare. */
export type Scalar = string | number | bigint | boolean | Date | Uint8Array;

/** SQL in the place of a value. */
export type Expression = Fragment | AnyResultSet;

/** What can be given for a value of the type `V`: a number and a bigint stand in for each other. */
type Accepted<V> = V extends unknown
  ? V | (number extends V ? bigint : bigint extends V ? number : never)
  : never;

/** What a column of the type `V` can be compared with. */
export type Comparable<V> = unknown extends V ? unknown : Accepted<NonNullable<V>>;

/** Columns with the plain values that they must equal. */
export type Match<C, Also = never> = IfOpen<
  C,
  object,
  { [K in keyof C]?: Comparable<C[K]> | Also | BuiltIn<K> }
>;

/** One value of a primary key. Text is always accepted, since keys come from URLs. */
type KeyValue<C, K> = Comparable<Get<C, K, unknown>> | string | null;

/** The arguments of `find`: a value for each column of the primary key. */
export type KeyValues<S, N> =
  Or<OptionOf<S, N, 'pk'>, Or<OptionOf<S, N, 'autoPk'>, string[]>> extends infer Pk
    ? Pk extends readonly unknown[]
      ? { -readonly [I in keyof Pk]: KeyValue<Columns<S, N>, Pk[I]> } extends infer Values extends unknown[]
        ? Values
        : never
      : [key: KeyValue<Columns<S, N>, Pk>]
    : never;

/** Values for the columns `K` of `C`. */
type Written<C, K extends keyof C> = { [P in K]: Accepted<C[P]> | Expression };

/** The values of an update: any of the table's columns. */
export type UpdateValues<S, N> = IfOpen<
  Columns<S, N>,
  object,
  { [K in keyof Columns<S, N>]?: Accepted<Columns<S, N>[K]> | Expression | BuiltIn<K> | undefined }
>;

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

/** The values of one new row. The columns `Filled` get theirs from elsewhere. */
export type NewRow<S, N, Filled = never> = IfOpen<
  Columns<S, N>,
  object,
  UpdateValues<S, N> &
    Written<
      Columns<S, N>,
      Exclude<RequiredNames<Declared<TablesOf<S>, N>>, Filled | OptionOf<S, N, 'autoPk'>> &
        keyof Columns<S, N>
    >
>;

/** The values of a new row that is inserted through the relationship `Name`. */
export type RelatedValues<S, N, Name> = InsertValues<S, Far<S, N, Name>, ForeignKey<S, N, Name>>;

/** New related rows. The function is an accessor, which the compiler believes a spread row to have. */
type Children<S, N> = {
  [Name in Exclude<NamesWithRole<S, N, 'children' | 'child' | 'linked'>, Names<Columns<S, N>>>]?:
    ByCount<S, N, Name, readonly RelatedValues<S, N, Name>[], RelatedValues<S, N, Name>> | (() => unknown);
};

/** The values of an insert: a new row, and its children under their relationship's name. */
export type InsertValues<S, N, Filled = never> = IfOpen<
  Columns<S, N>,
  object,
  NewRow<S, N, Filled> & Children<S, N>
>;

/** The options of `upsert`, for a table with the columns `Column`. */
export interface UpsertOptions<Column> {
  /** The columns of the unique key that decides whether a row is there. */
  on: Column | readonly Column[];
  /** The columns to change in a row that is there. Default: all that are given. */
  update?: readonly Column[];
}

/** The values of a statement: an array for `?`, or an object for `:name`. */
export type StatementValues = readonly unknown[] | object;
