import type { ResultSet, Row } from '../resultset/public';
import type { DeclaredNames, Flatten } from './helpers';
import type { PrefetchedName, RelatedShape } from './prefetch';
import type {
  AccessorName,
  ByCount,
  Far,
  ForeignKey,
  IfAnyRelationship,
  RelationshipName,
} from './relationships';
import type { Changed, IfSubclass, Output, Traversed } from './shape';

/** A row as a plain object, with what was prefetched nested in it. */
export type PlainRow<S, N, Q> = Q extends { prefetched: infer Shapes }
  ? Flatten<
      Output<S, N, Q> & {
        [Name in keyof Shapes]: ByCount<
          S,
          N,
          Name,
          PlainRow<S, Far<S, N, Name>, Shapes[Name]>[],
          PlainRow<S, Far<S, N, Name>, Shapes[Name]> | null
        >;
      }
    >
  : Output<S, N, Q>;

/** The parts of a shape that make no difference to a row. */
type QueryOnly = 'alias' | 'joins' | 'commonTables' | 'filled' | 'own';

/** What a query gives for each row: a Row, or after `plain()` a plain object. */
export type RowOf<S, N, Q> = Q extends { plain: true }
  ? PlainRow<S, N, Q>
  : Row<S, N, keyof Q extends QueryOnly ? object : Changed<Q, object, QueryOnly>>;

/** What a write gives back: the table's whole row, whatever is selected. */
export type StoredRow<S, N, Q> = RowOf<S, N, Traversed<Q>>;

/** The shape of the ResultSet of a row's related rows, whose inserts fill in the foreign key. */
export type RelatedShapeOfRow<S, N, Q, Name> = [ForeignKey<S, N, Name>] extends [never]
  ? RelatedShape<Q, Name>
  : Changed<RelatedShape<Q, Name>, { filled: ForeignKey<S, N, Name> }>;

/** What `prefetched(name)` gives: rows, or for a to-one relationship a row or nothing. */
export type PrefetchedRows<S, N, Q, Name> =
  RowOf<S, Far<S, N, Name>, RelatedShape<Q, Name>> extends infer R
    ? ByCount<S, N, Name, R[], R | undefined>
    : never;

/** What `prefetched` takes. A custom class cannot know how its rows were read, so there any relationship will do. */
export type PrefetchedArgument<S, N, Q> = IfSubclass<
  Q,
  RelationshipName<S, N>,
  IfAnyRelationship<S, N, string, PrefetchedName<Q>>
>;

/** A row's accessors: one method for each relationship. */
export type RowAccessors<S, N, Q> = [AccessorName<S, N>] extends [never]
  ? unknown
  : {
      [Name in Exclude<AccessorName<S, N>, DeclaredNames<Output<S, N, Q>>>]: () => ByCount<
        S,
        N,
        Name,
        ResultSet<S, Far<S, N, Name>, RelatedShapeOfRow<S, N, Q, Name>>,
        Promise<RowOf<S, Far<S, N, Name>, RelatedShape<Q, Name>> | undefined>
      >;
    };

/** A ResultSet's accessors: one method for each relationship. */
export type ResultSetAccessors<S, N, Q> = [AccessorName<S, N>] extends [never]
  ? unknown
  : { [Name in AccessorName<S, N>]: () => ResultSet<S, Far<S, N, Name>, Traversed<Q>> };

/** `Methods`, less those that a column of `C` hides. */
export type Unhidden<Methods, C> = [DeclaredNames<C> & keyof Methods] extends [never]
  ? Methods
  : Omit<Methods, DeclaredNames<C>>;
