import type { Fragment } from '../query/fragment';
import type { Computed, ComputedValue, FarScope, FragmentOver } from './aggregates';
import type { AnyResultSet, Typed } from './brands';
import type { GenericName, NameOf } from './column-names';
import type { First, Folded, Second } from './folded';
import type { Flatten, Get, IfOpen, LastPart, Merge, Names, WhileGeneric } from './helpers';
import type { Output, OutputScope, Scope, Shown, ShownSource, Source, Sources } from './shape';
import type { Expression } from './values';

/** What `select` takes: a column, a star, a fragment, or an object of aliases. */
type SelectItemOf<Column, Alias, Sql, Aliased> =
  Column | '*' | `${Alias & string}.*` | Sql | { readonly [alias: string]: Aliased };

/** `F` holds the schema and the columns, and so below. */
type Sql<N, F> = FragmentOver<First<F>, N, Second<F>>;

type Term<N, F> = NameOf<Second<F>> | Sql<N, F> | AnyResultSet;

type SelectItem<N, F> = SelectItemOf<
  NameOf<Second<First<F>>>,
  Second<F>,
  Sql<N, First<F>>,
  Term<N, First<F>>
>;

/** What `orderBy` takes: a column with an optional sign, a fragment, or the long form. */
type OrderItemOf<Column, Sql, Term> =
  | Column
  | `${'+' | '-'}${Column & string}`
  | Sql
  | AnyResultSet
  | { column: Term; direction?: 'asc' | 'desc'; nulls?: 'first' | 'last' };

type OrderItem<N, F> = OrderItemOf<NameOf<Second<F>>, Sql<N, F>, Term<N, F>>;

/** What `select` takes in a query. */
export type SelectItemIn<S, N, Q> = [S] extends [unknown]
  ? | SelectItem<N, Folded<Folded<S, Scope<S, N, Q>>, Names<Sources<S, N, Q>>>>
    | WhileGeneric<
        N,
        SelectItemOf<GenericName<S, N>, Get<Q, 'alias', 'me'>, Fragment, GenericName<S, N> | Expression>
      >
  : never;

/** What `orderBy` takes in a query. */
export type OrderItemIn<S, N, Q> = [S] extends [unknown]
  ? | OrderItem<N, Folded<S, OutputScope<S, N, Q>>>
    | WhileGeneric<N, OrderItemOf<GenericName<S, N>, Fragment, GenericName<S, N> | Expression>>
  : never;

type Group<N, F> = NameOf<Second<F>> | Sql<N, F>;

/** What `groupBy` and `distinct` take, in a query with the columns `C`. */
export type GroupItem<S, N, C> = [S] extends [unknown]
  ? Group<N, Folded<S, C>> | WhileGeneric<N, GenericName<S, N> | Fragment>
  : never;

/** A column that a query can refer to, or a name that it selects. */
export type ColumnOf<S, N, Q> = [S] extends [unknown]
  ? NameOf<OutputScope<S, N, Q>> | GenericName<S, N>
  : never;

/** The columns that a ResultSet gives, or that a fragment claims to. */
export type OutputOf<T> =
  T extends Typed<infer S, infer N, infer Q>
    ? Output<S, N, Q>
    : T extends Fragment<infer C extends object>
      ? C
      : Record<string, unknown>;

/** The value of a column, a fragment, or a subquery, which is null when it finds no row. */
export type ValueOf<C, Item> =
  Item extends Computed<infer How, infer Column>
    ? ComputedValue<C, How, Column>
    : Item extends Fragment<infer Value>
      ? Value
      : Item extends AnyResultSet
        ? OutputOf<Item>[keyof OutputOf<Item>] | null
        : Get<C, Item, unknown>;

/** The columns that one item of `select` gives. */
type ItemColumns<S, N, Q, Item> = Item extends '*'
  ? ShownSource<S, N, Q>
  : Item extends `${infer Alias}.*`
    ? Alias extends Get<Q, 'alias', 'me'>
      ? ShownSource<S, N, Q>
      : Shown<
          Get<Sources<S, N, Q>, Alias, Record<string, unknown>>,
          Get<Get<Q, 'hiddenInJoins', object>, Alias>
        >
    : Item extends string
      ? IfOpen<
          Scope<S, N, Q>,
          Record<string, unknown>,
          Record<LastPart<Item> & string, ValueOf<Scope<S, N, Q>, Item>>
        >
      : Item extends Fragment
        ? Record<string, unknown>
        : { -readonly [Alias in keyof Item]: ValueOf<Scope<S, N, Q>, Item[Alias]> };

/** The columns that `Items` give. Of a list whose length is unknown, any may be missing. */
export type Selected<S, N, Q, Items extends readonly unknown[]> =
  Merge<
    ItemColumns<S, N, Q, Items[number]> | IfOpen<Source<S, N, Q>, Record<string, unknown>, never>
  > extends infer C
    ? Flatten<number extends Items['length'] ? Partial<C> : C>
    : never;

/** The columns that `selectRelated` adds. */
export type Aggregated<S, N, Name, Given> = Given extends unknown
  ? { -readonly [Alias in keyof Given]: ValueOf<FarScope<S, N, Name>, Given[Alias]> }
  : never;
