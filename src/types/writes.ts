/** What the methods that write take and give, beyond a row's values. */
import type { Fragment } from '../query/fragment';
import type { AnyRow } from './brands';
import type { GenericName, NameOf } from './column-names';
import type { Condition } from './conditions';
import type { First, Folded, Second } from './folded';
import type { Box, IfOpen, NoFunction, Noted, OneOrMany } from './helpers';
import type { Far, LinkTable } from './relationships';
import type { StoredRow } from './rows';
import type { Columns } from './tables';
import type { KeyValues, NewRow, UpdateValues } from './values';

/** `Rows` if `returning` is on, else `Otherwise`. In this form a subclass may override with `Otherwise` alone. */
export type IfReturning<Returning, Rows, Otherwise> = (Returning extends true
  ? Box<Rows>
  : Box<Otherwise>)['_'];

/** The option `returning`. It has no constraint, so that `Parameters` and `ReturnType` see a method without it. */
type Flag<Returning> = Returning & (unknown extends Returning ? false : boolean);

/** What `update`, `delete` and `restore` give. */
export type Affected<S, N, Q, Returning> = IfReturning<Returning, StoredRow<S, N, Q>[], number>;

export interface ReturningOptions<Returning> {
  /** Gives the rows, in place of their number. */
  returning?: Flag<Returning>;
}

export interface ForceOptions {
  /** Removes rows for good from a table that has `softDelete`. */
  force?: boolean;
}

export interface DeleteOptions<Returning> extends ReturningOptions<Returning>, ForceOptions {}

/** A column that a write can name. */
export type WrittenColumn<S, N> = [S] extends [unknown] ? NameOf<Columns<S, N>> | GenericName<S, N> : never;

/** Any number of rows. */
export type Many<Values> = readonly Values[] | Iterable<Values> | AsyncIterable<Values>;

type Rows<N, F> = NewRow<First<F>, N, Second<F>> | Many<NewRow<First<F>, N, Second<F>>>;

/** The rows of an `upsert`: one, or many. `Given` is inferred, to tell which. */
export type UpsertRows<S, N, Filled, Given> = [S] extends [unknown]
  ? (N extends unknown ? Box<Rows<N, Folded<S, Filled>>> : never)['_'] | Noted<Given>
  : never;

/** What `upsert` gives. */
export type Upserted<S, N, Q, Given, Returning> = IfReturning<
  Returning,
  Given extends Many<unknown> ? StoredRow<S, N, Q>[] : StoredRow<S, N, Q>,
  void
>;

/** The two rows of an upsert that meets a stored row. Each column is a fragment. */
interface Clash<C> {
  /** The row that is there, as it was before the statement. */
  stored: { readonly [K in keyof C]-?: Fragment<C[K]> };
  /** The row that was given. */
  incoming: { readonly [K in keyof C]-?: Fragment<C[K]> };
}

type OfClash<S, N, T> = (rows: (N extends unknown ? Box<Clash<Columns<S, N>>> : never)['_']) => T;

/** The options of `upsert`. */
export interface UpsertOptions<S, N, Returning> {
  /** The columns of the unique key that decides whether a row is there. */
  on: OneOrMany<WrittenColumn<S, N>>;
  /** What to change in a row that is there: columns that take the given values, or values. Default: all that are given. */
  update?:
    readonly WrittenColumn<S, N>[] | (UpdateValues<S, N> & NoFunction) | OfClash<S, N, UpdateValues<S, N>>;
  /** Updates only the stored rows that meet this condition. */
  where?: Condition<S, N> | OfClash<S, N, Condition<S, N>>;
  /** Gives a row for each given row, as it is stored now. */
  returning?: Flag<Returning>;
}

/** A Row of the table `N`. */
type RowIn<S, N> = AnyRow & IfOpen<Columns<S, N>, object, Partial<Columns<S, N>>>;

/** A key of one column as its value, and any key as its values. */
type SingleKey<Key> = Key extends readonly [unknown, unknown, ...unknown[]]
  ? never
  : NonNullable<Key[number & keyof Key]>;

type Others<N, F> =
  | RowIn<First<F>, N>
  | SingleKey<KeyValues<First<F>, N>>
  | readonly (RowIn<First<F>, N> | SingleKey<KeyValues<First<F>, N>> | Readonly<KeyValues<First<F>, N>>)[];

/** The far side of links: a row, a primary key, or a list of them. */
export type Linked<S, N, Name> =
  Far<S, N, Name> extends infer To ? (To extends unknown ? Others<To, Folded<S>> : never) : never;

/** Values for the further columns of new links. */
export type LinkValues<S, N, Name> = UpdateValues<S, LinkTable<S, N, Name>>;
