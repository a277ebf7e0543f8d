/**
 * The methods that are younger than the list of reserved names. A program may already have a method of its own
 * with such a name, of any signature, and that one must still compile.
 *
 * The compiler erases type parameters when it compares overloaded methods. So each method has a first overload
 * that nobody can call, and a type parameter `Call` whose erasure leaves a signature that any method fits.
 */
import type { ResultSet } from '../resultset/public';
import type { RelatedAggregates } from './aggregates';
import type { RecursiveName, RelationshipName } from './relationships';
import type { ScopeName } from './rules';
import type { Aggregated } from './selection';
import type { Next, Traversed } from './shape';
import type { Finished } from './tables';
import type { UpdateValues } from './values';
import type { Affected, Linked, Many, ReturningOptions, WrittenColumn } from './writes';
import type { OneOrMany, Structural } from './helpers';

/** `T`, unless `Call` is erased. */
type Kept<Call, T> = Structural<T | NoInfer<Call>>;

/** The arguments of an overload that nobody can call. */
type Uncallable<Call> = unknown extends Call ? NoInfer<Call>[] : [never, never, never, never];

/** No further arguments, unless `Call` is erased. */
type NoMore<Call> = unknown extends Call ? NoInfer<Call>[] : [];

interface RecursionOptions {
  /** The most steps to take. By default there is no limit. */
  maxDepth?: number;
}

export interface LaterResultSetMethods<S, N, Q> {
  unscoped<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Lifts the named scopes from this ResultSet's own table, and from no other mention of it.
   * @example
   * posts.unscoped('tenant', 'visible');
   */
  unscoped<Self, Call = never>(this: Self, ...names: Kept<Call, ScopeName<S, N>>[]): Self;

  withDeleted<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Includes the rows that were soft-deleted.
   * @example
   * await posts.withDeleted().count();
   */
  withDeleted<Self, Call = never>(this: Self, ...none: NoMore<Call>): Self;

  onlyDeleted<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Keeps only the rows that were soft-deleted.
   * @example
   * await posts.onlyDeleted().delete({ force: true }); // a purge
   */
  onlyDeleted<Self, Call = never>(this: Self, ...none: NoMore<Call>): Self;

  hint<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Writes an optimiser hint where the engine would read one.
   * @example
   * books.hint('NO_INDEX(me)');
   */
  hint<Self, Call = never>(this: Self, text: Kept<Call, string>, ...none: NoMore<Call>): Self;

  relatedRecursively<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Goes to the rows that one or more steps along a relationship of the table to itself reach, each once.
   * @example
   * categories.search({ id: 1 }).relatedRecursively('children', { maxDepth: 3 });
   */
  relatedRecursively<Call = never>(
    name: Kept<Call, RecursiveName<S, N>>,
    options?: Kept<Call, RecursionOptions>,
    ...none: NoMore<Call>
  ): Kept<Call, ResultSet<Finished<S>, N, Traversed<Q>>>;

  selectRelated<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Adds aggregates over each row's related rows to the columns, under the aliases given.
   * @example
   * authors.selectRelated('books', { worth: fn.sum('price') }).orderBy('-worth');
   */
  selectRelated<
    Self,
    Name extends RelationshipName<S, N>,
    Given extends RelatedAggregates<S, N, Name>,
    Call = never,
  >(
    this: Self,
    name: Name,
    aggregates: Given,
    ...none: NoMore<Call>
  ): Kept<Call, ResultSet<S, N, Next<Self, Q, Name, { added: Aggregated<S, N, Name, Given> }>>>;

  updateMany<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Gives each stored row the values of the given row with its key, all or nothing, and tells how many were
   * matched. `on` is the key's columns, by default the primary key. Only rows that `all` would give change.
   * @example
   * await books.updateMany([{ id: 1, year: 1815 }, { id: 2, title: 'Persuasion' }]); // 2
   */
  updateMany<Call = never>(
    rows: Kept<Call, Many<UpdateValues<S, N>>>,
    options?: Kept<Call, { on?: OneOrMany<WrittenColumn<S, N>> }>,
    ...none: NoMore<Call>
  ): Kept<Call, Promise<number>>;

  restore<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Brings back the soft-deleted rows that meet the conditions. It gives their number, or with `returning` the rows.
   * @example
   * await posts.search({ id: 1 }).restore(); // 1
   */
  restore<const Returning = false, Call = never>(
    options?: Kept<Call, ReturningOptions<Returning>>,
    ...none: NoMore<Call>
  ): Kept<Call, Promise<Affected<S, N, Q, Returning>>>;
}

export interface LaterRowMethods<S, N> {
  restore<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Brings the row back after a soft delete, and changes it in place to what is now stored.
   * @example
   * await post.restore();
   */
  restore<Self, Call = never>(this: Self, ...none: NoMore<Call>): Kept<Call, Promise<Self>>;

  setLinks<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Makes these the row's links in a many-to-many relationship, atomically. No far row is deleted.
   * @example
   * await book.setLinks('tags', [1, 2]); // { added: 1, removed: 3 }
   */
  setLinks<Name extends RelationshipName<S, N, 'linked'>, Call = never>(
    name: Name,
    others: Kept<Call, NoInfer<Linked<S, N, Name>>>,
    ...none: NoMore<Call>
  ): Kept<Call, Promise<{ added: number; removed: number }>>;

  relatedRecursively<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  /**
   * Gives the rows that one or more steps along a relationship of the table to itself reach, each once.
   * @example
   * await category.relatedRecursively('parent').all(); // its ancestors
   */
  relatedRecursively<Call = never>(
    name: Kept<Call, RecursiveName<S, N>>,
    options?: Kept<Call, RecursionOptions>,
    ...none: NoMore<Call>
  ): Kept<Call, ResultSet<Finished<S>, N>>;
}

/* Under `noImplicitOverride`, a class needs no `override` for a method that is also declared as abstract. */

export declare abstract class AbstractResultSetMethods {
  abstract unscoped<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract unscoped<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract withDeleted<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract withDeleted<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract onlyDeleted<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract onlyDeleted<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract hint<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract hint<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract relatedRecursively<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract relatedRecursively<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract selectRelated<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract selectRelated<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract updateMany<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract updateMany<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract restore<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract restore<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
}

export declare abstract class AbstractRowMethods {
  abstract restore<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract restore<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract setLinks<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract setLinks<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract relatedRecursively<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
  abstract relatedRecursively<Call = never>(...args: Uncallable<Call>): NoInfer<Call>;
}
