import type { Database } from '../database';
import type { IfOpen } from '../types/helpers';
import type { Far, RelationshipName } from '../types/relationships';
import type { PlainRow, PrefetchedArgument, PrefetchedRows, RelatedShapeOfRow, RowOf } from '../types/rows';
import type { IfSubclass } from '../types/shape';
import type { Columns } from '../types/tables';
import type { RelatedValues, UpdateValues } from '../types/values';
import type { ResultSet } from './public';

/** A row of the table `N`, or an object with its key. */
type Linkable<S, N> = IfOpen<Columns<S, N>, object, Partial<Columns<S, N>>>;

/** The class behind the public `Row`. A row's columns are its only own enumerable properties. */
// eslint-disable-next-line @typescript-eslint/ban-ts-comment
/** @ts-ignore The variance is declared, as the compiler cannot measure it: typed passes for untyped. */
export class Row<out S = unknown, out N = unknown, out Q = unknown> {
  /**
   * The database that the row came from.
   * @example
   * await book.db.transaction(() => book.delete());
   */
  get db(): Database<S> {
    throw new Error('todo');
  }

  /**
   * Updates the row, and changes it in place to what is now stored. It fails with a `NotFoundError` if the
   * row is gone, and with a `StaleRowError` if its version has moved on.
   * @example
   * await book.update({ title: 'Emma' });
   */
  update(values: UpdateValues<S, N>): Promise<this> {
    throw new Error('todo');
  }

  /**
   * Deletes the row.
   * @example
   * await book.delete();
   */
  delete(): Promise<void> {
    throw new Error('todo');
  }

  /**
   * Reads the row again, and changes it in place.
   * @example
   * await book.refresh();
   */
  refresh(): Promise<this> {
    throw new Error('todo');
  }

  /**
   * Gives the columns as a plain object, with what was prefetched nested in it.
   * @example
   * book.toJSON(); // { id: 1, title: 'Emma', … }
   */
  toJSON(): IfSubclass<Q, Record<string, unknown>, PlainRow<S, N, Q>> {
    throw new Error('todo');
  }

  /**
   * Gives the related rows as a ResultSet, whose `insert` fills in the foreign key.
   * @example
   * await author.related('books').orderBy('year').all();
   */
  related<Name extends RelationshipName<S, N>>(
    name: Name,
  ): ResultSet<S, Far<S, N, Name>, RelatedShapeOfRow<S, N, Q, Name>> {
    throw new Error('todo');
  }

  /**
   * Inserts a related row.
   * @example
   * await author.insertRelated('books', { title: 'Emma' });
   */
  insertRelated<Name extends RelationshipName<S, N>>(
    name: Name,
    values: NoInfer<RelatedValues<S, N, Name>>,
  ): Promise<RowOf<S, Far<S, N, Name>, object>> {
    throw new Error('todo');
  }

  /**
   * Links a row to this one, in a many-to-many relationship.
   * @example
   * await book.link('tags', tag); // insert into "book_tags" …
   */
  link<Name extends RelationshipName<S, N, 'linked'>>(
    name: Name,
    row: NoInfer<Linkable<S, Far<S, N, Name>>>,
  ): Promise<void> {
    throw new Error('todo');
  }

  /**
   * Removes the link to a row, in a many-to-many relationship. Both rows stay.
   * @example
   * await book.unlink('tags', tag); // delete from "book_tags" …
   */
  unlink<Name extends RelationshipName<S, N, 'linked'>>(
    name: Name,
    row: NoInfer<Linkable<S, Far<S, N, Name>>>,
  ): Promise<void> {
    throw new Error('todo');
  }

  /**
   * Gives the row or the rows that `prefetch` read, at once.
   * @example
   * const author = await authors.prefetch('books').findOrThrow(1);
   * author.prefetched('books').length;
   */
  prefetched<Name extends PrefetchedArgument<S, N, Q>>(name: Name): PrefetchedRows<S, N, Q, Name> {
    throw new Error('todo');
  }
}
