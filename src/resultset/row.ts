import type { Database } from '../database';
import * as write from '../writing';
import { prefetchedRows, relatedToRow } from '../chain/related-steps';
import { rowAsJson } from '../rows/json';
import { stateOf } from '../rows/keys';
import { StoredRow } from '../rows/stored-row';
import type { LaterRowMethods } from '../types/later-methods';
import type { Far, RelationshipName } from '../types/relationships';
import type { PlainRow, PrefetchedArgument, PrefetchedRows, RelatedShapeOfRow, RowOf } from '../types/rows';
import type { IfSubclass } from '../types/shape';
import type { Finished } from '../types/tables';
import type { RelatedValues, UpdateValues } from '../types/values';
import type { ForceOptions, Linked, LinkValues } from '../types/writes';
import { resultSetOf } from './chained';
import { addMethods, laterRowMethods } from './later-methods';
import type { ResultSet } from './public';
import { refuseSurplusIn } from './surplus-arguments';

/* eslint-disable @typescript-eslint/ban-ts-comment, @typescript-eslint/no-empty-object-type,
   @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-unused-vars -- addMethods adds the interface's methods. */
/** @ts-ignore The variance is the class's. */
export interface Row<S, N, Q> extends LaterRowMethods<S, N> {}

/** The class behind the public `Row`. A row's columns are its only own enumerable properties. */
/** @ts-ignore The variance is declared, as the compiler cannot measure it: typed passes for untyped. */
export class Row<out S = unknown, out N = unknown, out Q = unknown> extends StoredRow {
  /**
   * The database that the row came from.
   * @example
   * await book.db.transaction(() => book.delete());
   */
  get db(): Database<Finished<S>> {
    return stateOf(this).cohort.context.database as Database<Finished<S>>;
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
   * Deletes the row, and tells whether it was still there. With `softDelete` it is marked, unless `force` is on.
   * @example
   * await book.delete();
   */
  async delete(options?: ForceOptions): Promise<boolean> {
    return await write.deleteRow(this, options);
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
  ): ResultSet<Finished<S>, Far<S, N, Name>, RelatedShapeOfRow<S, N, Q, Name>> {
    return resultSetOf(relatedToRow(stateOf(this), name));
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
   * Links rows to this one, in a many-to-many relationship. `others` is a row, a primary key, or an array of
   * them. `values` fill further columns of the new links.
   * @example
   * await book.link('tags', tag); // insert into "book_tags" …
   * await book.link('tags', [1, 2], { added_by: 'import' });
   */
  async link<Name extends RelationshipName<S, N, 'linked'>>(
    name: Name,
    others: NoInfer<Linked<S, N, Name>>,
    values?: NoInfer<LinkValues<S, N, Name>>,
  ): Promise<void> {
    await write.link(this, name, others, values);
  }

  /**
   * Removes links in a many-to-many relationship, and tells whether any was there. The far rows stay.
   * @example
   * await book.unlink('tags', [tag, 2]); // delete from "book_tags" …
   */
  async unlink<Name extends RelationshipName<S, N, 'linked'>>(
    name: Name,
    others: NoInfer<Linked<S, N, Name>>,
  ): Promise<boolean> {
    return await write.unlink(this, name, others);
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

addMethods(Row, laterRowMethods);
refuseSurplusIn(Row);
