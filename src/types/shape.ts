/**
 * A query's shape is an object type that holds only what the chain has changed:
 * `alias`, `source`, `hidden`, `selected`, `plain` and `filled` are replaced by a later call;
 * `joins`, `hiddenInJoins`, `commonTables`, `added` and `prefetched` add up.
 */
import type { Flatten, Get, IfOpen, Merge, Names } from './helpers';
import type { Columns, OptionOf } from './tables';

/** The parts of a shape that add up. */
type Additive = 'joins' | 'hiddenInJoins' | 'commonTables' | 'added' | 'prefetched';

/** The shape `Q` with `Changes`, less its parts `Dropped`. */
export type Changed<Q, Changes, Dropped = never> =
  Exclude<
    keyof Q,
    | Dropped
    | (Changes extends { selected: unknown } ? 'added' : never)
    | (Changes extends { source: unknown } ? 'hidden' : never)
    | ('joins' extends Dropped ? 'hiddenInJoins' : never)
  > extends infer Kept extends keyof Q
    ? {
        [K in Kept | keyof Changes]: K extends Additive & Kept
          ? Q[K] & Get<Changes, K, unknown>
          : Get<Changes, K, Get<Q, K>>;
      }
    : never;

/** The shape of `this` in a custom class. Once a call has changed the shape, `Self` holds the class. */
export interface Subclass<Self = []> {
  own?: Self;
}

/** `Yes` if the shape comes from `this` in a custom class, else `No`. */
export type IfSubclass<Q, Yes, No> = 'own' extends keyof Q ? Yes : No;

/**
 * The shape after a call on `Self`. `Call` is a type parameter of the method. The compiler erases it when
 * it compares two ResultSets; the shape then stays, or the comparison would follow every possible chain.
 */
export type Next<Self, Q, Call, Changes, Dropped = never> = unknown extends Call
  ? Q
  : 'own' extends keyof Q
    ? Changed<Q, Changes, Dropped | 'own'> & Subclass<Q extends Subclass ? [Self] : NonNullable<Q['own']>>
    : Changed<Q, Changes, Dropped>;

/** The shape after going on to related rows: only `plain` carries over. */
export type Traversed<Q> = Q extends { plain: true } ? { plain: true } : object;

/** The columns of `me`. */
export type Source<S, N, Q> = Get<Q, 'source', Columns<S, N>>;

/** The columns `C`, less those that are `Hidden`. */
export type Shown<C, Hidden> = [Hidden] extends [never] ? C : Flatten<Omit<C, Hidden & string>>;

/** The columns that `me.*` gives. */
export type ShownSource<S, N, Q> = 'source' extends keyof Q
  ? Shown<Q['source' & keyof Q], Get<Q, 'hidden'>>
  : N extends unknown
    ? Shown<Columns<S, N>, OptionOf<S, N, 'hidden'>>
    : never;

/** The columns of every table in a query, by alias. */
export type Sources<S, N, Q> = Record<Get<Q, 'alias', 'me'> & string, Source<S, N, Q>> &
  Get<Q, 'joins', unknown>;

/** Columns under their qualified names, such as `'me.title'`. */
type Qualified<Tables> = Merge<
  {
    [Alias in Names<Tables>]: { [K in keyof Tables[Alias] as `${Alias}.${K & string}`]-?: Tables[Alias][K] };
  }[Names<Tables>]
>;

/** Every column that a query can refer to, under each of its names. */
export type Scope<S, N, Q> = IfOpen<
  Source<S, N, Q>,
  Record<string, unknown>,
  Source<S, N, Q> & Qualified<Sources<S, N, Q>>
>;

/** The columns that a query gives. */
export type Output<S, N, Q> = Q extends { added: infer Added }
  ? Flatten<Get<Q, 'selected', ShownSource<S, N, Q>> & Added>
  : Get<Q, 'selected', ShownSource<S, N, Q>>;

/** What `orderBy`, `groupBy`, `having` and the aggregates can refer to: selected names first, then the scope. */
export type OutputScope<S, N, Q> = Q extends { selected: unknown } | { added: unknown }
  ? Output<S, N, Q> &
      IfOpen<Scope<S, N, Q>, Record<string, unknown>, Omit<Scope<S, N, Q>, keyof Output<S, N, Q>>>
  : Scope<S, N, Q>;
