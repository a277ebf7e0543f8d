import type { Database } from '../database';
import * as write from '../writing';
import { prefetchedRows, recursivelyFromRow, relatedToRow } from '../chain/related-steps';
import { rowAsJson } from '../rows/json';
import { stateOf } from '../rows/keys';
import { StoredRow } from '../rows/stored-row';
import type { AnyRow } from '../types/brands';
import type { IfOpen } from '../types/helpers';
import type { Far, RelationshipName } from '../types/relationships';
import type { PlainRow, PrefetchedArgument, PrefetchedRows, RelatedShapeOfRow, RowOf } from '../types/rows';
import type { IfSubclass } from '../types/shape';
import type { Columns } from '../types/tables';
import type { RelatedValues, UpdateValues } from '../types/values';
import { resultSetOf } from './chained';
import type { ResultSet } from './public';
import { refuseSurplusIn } from './surplus-arguments';

/** A Row of the table `N`. */
type Linkable<S, N> = AnyRow & IfOpen<Columns<S, N>, object, Partial<Columns<S, N>>>;

/** The class behind the public `Row`. A row's columns are its only own enumerable properties. */
// eslint-disable-next-line @typescript-eslint/ban-ts-comment
/** @ts-ignore The variance is declared, as the compiler cannot measure it: typed passes for untyped. */
export class Row<out S = unknown, out N = unknown, out Q = unknown> extends StoredRow {
  /**
   * The database that the row came from.
   * @example
   * await book.db.transaction(() => book.delete());
   */
  get db(): Database<S> {
    return stateOf(this).cohort.context.database as Database<S>;
  }

  /**
   * Updates the row, and changes it in place to what is now stored. It fails with a `NotFoundError` if the
   * row is gone, and with a `StaleRowError` if its version has moved on.
   * @example
   * await book.update({ title: 'Emma' });
   */
  async update(values: UpdateValues<S, N>): Promise<this> {
    await write.updateRow(this, values);
    return this;
  }

  /**
   * Deletes the row, and tells whether it was still there.
   * @example
   * await book.delete();
   */
  async delete(): Promise<boolean> {
    return await write.deleteRow(this);
  }

  /**
   * Reads the row again, and changes it in place.
   * @example
   * await book.refresh();
   */
  async refresh(): Promise<this> {
    await write.refreshRow(this);
    return this;
  }

  /**
   * Gives the columns as a plain object, with what was prefetched nested in it.
   * @example
   * book.toJSON(); // { id: 1, title: 'Emma', … }
   */
  toJSON(): IfSubclass<Q, Record<string, unknown>, PlainRow<S, N, Q>> {
    return rowAsJson(this) as never;
  }

  /**
   * Gives the related rows as a ResultSet, whose `insert` fills in the foreign key.
   * @example
   * await author.related('books').orderBy('year').all();
   */
  related<Name extends RelationshipName<S, N>>(
    name: Name,
  ): ResultSet<S, Far<S, N, Name>, RelatedShapeOfRow<S, N, Q, Name>> {
    return resultSetOf(relatedToRow(stateOf(this), name));
  }

  /**
   * Gives the rows that one or more steps along a relationship of the table to itself reach, each once.
   * @example
   * await category.relatedRecursively('parent').all(); // its ancestors
   */
  relatedRecursively(name: RelationshipName<S, N>, options?: { maxDepth?: number }): ResultSet<S, N> {
    return resultSetOf(recursivelyFromRow(stateOf(this), name, options));
  }

  /**
   * Inserts a related row.
   * @example
   * await author.insertRelated('books', { title: 'Emma' });
   */
  async insertRelated<Name extends RelationshipName<S, N>>(
    name: Name,
    values: NoInfer<RelatedValues<S, N, Name>>,
  ): Promise<RowOf<S, Far<S, N, Name>, object>> {
    return (await write.insert(relatedToRow(stateOf(this), name), values)) as never;
  }

  /**
   * Links a row to this one, in a many-to-many relationship.
   * @example
   * await book.link('tags', tag); // insert into "book_tags" …
   */
  async link<Name extends RelationshipName<S, N, 'linked'>>(
    name: Name,
    row: NoInfer<Linkable<S, Far<S, N, Name>>>,
  ): Promise<void> {
    await write.link(this, name, row);
  }

  /**
   * Removes the link to a row, in a many-to-many relationship. Both rows stay. It tells whether they were linked.
   * @example
   * await book.unlink('tags', tag); // delete from "book_tags" …
   */
  async unlink<Name extends RelationshipName<S, N, 'linked'>>(
    name: Name,
    row: NoInfer<Linkable<S, Far<S, N, Name>>>,
  ): Promise<boolean> {
    return await write.unlink(this, name, row);
  }

  /**
   * Gives the row or the rows that `prefetch` read, at once.
   * @example
   * const author = await authors.prefetch('books').findOrThrow(1);
   * author.prefetched('books').length;
   */
  prefetched<Name extends PrefetchedArgument<S, N, Q>>(name: Name): PrefetchedRows<S, N, Q, Name> {
    return prefetchedRows(stateOf(this), name) as never;
  }
}

refuseSurplusIn(Row);
