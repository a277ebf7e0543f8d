import type { Fragment } from '../query/fragment';
import type { AnyResultSet, Typed } from './brands';
import type { Flatten, Get, IfOpen, LastPart, Merge, Names } from './helpers';
import type { Output, Scope, Source, Sources } from './shape';
import type { Expression } from './values';

/** What `select` takes: a column, a star, a fragment, or an object of aliases. */
export type SelectItem<Column, Alias extends string> =
  Column | '*' | `${Alias}.*` | Fragment | { readonly [alias: string]: Column | Expression };

/** What `orderBy` takes: a column with an optional sign, a fragment, or the long form. */
export type OrderItem<Column extends string> =
  | Column
  | `${'+' | '-'}${Column}`
  | Expression
  | { column: Column | Expression; direction?: 'asc' | 'desc'; nulls?: 'first' | 'last' };

/** The columns that a ResultSet gives, or that a fragment claims to. */
export type OutputOf<T> =
  T extends Typed<infer S, infer N, infer Q>
    ? Output<S, N, Q>
    : T extends Fragment<infer C extends object>
      ? C
      : Record<string, unknown>;

/** The value of a column, a fragment, or a subquery, which is null when it finds no row. */
export type ValueOf<C, Item> =
  Item extends Fragment<infer Value>
    ? Value
    : Item extends AnyResultSet
      ? OutputOf<Item>[keyof OutputOf<Item>] | null
      : Get<C, Item, unknown>;

/** The columns that one item of `select` gives. */
type ItemColumns<S, N, Q, Item> = Item extends '*'
  ? Source<S, N, Q>
  : Item extends `${infer Alias}.*`
    ? Get<Sources<S, N, Q>, Alias, Record<string, unknown>>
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

/** What `select` takes in a query. */
export type SelectItemIn<S, N, Q> = [SelectItem<Names<Scope<S, N, Q>>, Names<Sources<S, N, Q>>>][0];
