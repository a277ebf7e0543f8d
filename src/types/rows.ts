import type { ResultSet, Row } from '../resultset/public';
import type { Overridden } from './custom-classes';
import type { DeclaredNames, Flatten } from './helpers';
import type { PrefetchedName, RelatedShape } from './prefetch';
import type {
  AccessorName,
  ByCount,
  Far,
  ForeignKey,
  IfAnyRelationship,
  NamesWithRole,
  RelationshipName,
  Role,
} from './relationships';
import type { Finished } from './tables';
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
          PlainRowOfEach<S, Far<S, N, Name>, Shapes[Name]> | null
        >;
      }
    >
  : Output<S, N, Q>;

/** A polymorphic relationship leads to a row of one of several tables. */
type PlainRowOfEach<S, N, Q> = N extends unknown ? PlainRow<S, N, Q> : never;
type RowOfEach<S, N, Q> = N extends unknown ? RowOf<S, N, Q> : never;

/** The parts of a shape that make no difference to a row. */
type QueryOnly = 'alias' | 'joins' | 'hiddenInJoins' | 'commonTables' | 'filled' | 'own' | 'overrides';

/** What a query gives for each row: a Row, or after `plain()` a plain object. */
export type RowOf<S, N, Q> = Q extends { plain: true }
  ? PlainRow<S, N, Q>
  : Row<Finished<S>, N, keyof Q extends QueryOnly ? object : Changed<Q, object, QueryOnly>>;

/** What a write gives back: the table's whole row, whatever is selected. */
export type StoredRow<S, N, Q> = RowOf<S, N, Traversed<Q>>;

/** The shape of the ResultSet of a row's related rows, whose inserts fill in the foreign key. */
export type RelatedShapeOfRow<S, N, Q, Name> = [ForeignKey<S, N, Name>] extends [never]
  ? RelatedShape<Q, Name>
  : Changed<RelatedShape<Q, Name>, { filled: ForeignKey<S, N, Name> }>;

/** What `prefetched(name)` gives: rows, or for a to-one relationship a row or nothing. */
export type PrefetchedRows<S, N, Q, Name> =
  RowOfEach<S, Far<S, N, Name>, RelatedShape<Q, Name>> extends infer R
    ? ByCount<S, N, Name, R[], R | undefined>
    : never;

/** What `prefetched` takes. A custom class cannot know how its rows were read, so there any relationship will do. */
export type PrefetchedArgument<S, N, Q> = IfSubclass<
  Q,
  RelationshipName<S, N, Role>,
  IfAnyRelationship<S, N, string, PrefetchedName<Q>>
>;

/** A row's accessors: one method for each relationship. */
export type RowAccessors<S, N, Q> = [AccessorName<S, N>] extends [never]
  ? unknown
  : {
      [
        Name in Exclude<AccessorName<S, N>, DeclaredNames<Output<S, N, Q>> | Overridden<S, N, Q, 'rowClass'>>
      ]: () => ByCount<
        S,
        N,
        Name,
        ResultSet<Finished<S>, Far<S, N, Name>, RelatedShapeOfRow<S, N, Q, Name>>,
        Promise<RowOfEach<S, Far<S, N, Name>, RelatedShape<Q, Name>> | undefined>
      >;
    };

/** A ResultSet's accessors: one method for each relationship. */
export type ResultSetAccessors<S, N, Q> = [AccessorName<S, N>] extends [never]
  ? unknown
  : {
      [
        Name in Exclude<
          AccessorName<S, N>,
          NamesWithRole<S, N, 'polymorphic'> | Overridden<S, N, Q, 'resultSetClass'>
        >
      ]: () => ResultSet<Finished<S>, Far<S, N, Name>, Traversed<Q>>;
    };

/** `Methods`, less those that a column of `C` hides. */
export type Unhidden<Methods, C> = C extends unknown
  ? [DeclaredNames<C> & keyof Methods] extends [never]
    ? Methods
    : Omit<Methods, DeclaredNames<C>>
  : never;
