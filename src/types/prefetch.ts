import type { ResultSet } from '../resultset/public';
import type { AnyResultSet, Typed } from './brands';
import type { First, Folded } from './folded';
import type { Box, Get, Merge, Names } from './helpers';
import type { CheckedPath } from './named-relationships';
import type { Far, IfAnyRelationship, RelationshipName, Relationships, Role } from './relationships';
import type { Finished } from './tables';

/** A function that narrows the related rows of the table `N`. As a method, it can stand beside one for any table. */
type Refiner<S, N> = { narrow(rows: ResultSet<Finished<S>, N>): AnyResultSet }['narrow'];

/** Functions that narrow related rows, by the relationship's name. `F` holds the schema. */
type Refiners<N, F> = {
  [Name in Names<Relationships<First<F>, N>>]?: Refiner<First<F>, Far<First<F>, N, Name>>;
};

type RefinersIn<S, N> = Refiners<N, Folded<S>> &
  IfAnyRelationship<S, N, { [name: string]: Refiner<S, unknown> }, unknown>;

/** What `prefetch` takes: a path, or functions. */
export type PrefetchItem<S, N> = string | RefinersIn<S, N>;

/** The items of `prefetch` as they should be. Paths are endless, so only those that are given are checked. */
export type CheckedItems<S, N, Items> = {
  [I in keyof Items]: Items[I] extends string
    ? (N extends unknown ? Box<CheckedPath<S, N, Items[I], Role>> : never)['_']
    : [Exclude<Names<Items[I]>, RelationshipName<S, N, Role>>] extends [never]
      ? Items[I]
      : RefinersIn<S, N>;
};

/** The shape of the related rows for one item of `prefetch`, by the relationship's name. */
type ItemShapes<Item> = Item extends `${infer Name}.${infer Rest}`
  ? Record<Name, { prefetched: ItemShapes<Rest> }>
  : Item extends string
    ? Record<Item, object>
    : {
        -readonly [Name in keyof Item]: Item[Name] extends (rows: never) => Typed<unknown, unknown, infer Q>
          ? Q
          : object;
      };

/** The change of shape that prefetches `Items`. */
export type Prefetch<Items> = Items extends readonly unknown[]
  ? { prefetched: Merge<ItemShapes<Items[number]>> }
  : never;

/** The names of the relationships that a shape has prefetched. */
export type PrefetchedName<Q> = Names<Get<Q, 'prefetched', object>>;

/** The shape of the rows of the relationship `Name`. */
export type RelatedShape<Q, Name> = unknown extends Name
  ? object
  : Get<Get<Q, 'prefetched', object>, Name, object>;
