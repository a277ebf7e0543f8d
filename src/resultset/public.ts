/**
 * `Row` and `ResultSet` as users see them: the real classes, typed with their columns, accessors and custom
 * members. These stand before the classes, so that they win over a later method of the same name.
 */
import type { Schema } from '../schema/schema';
import type { AnyResultSet } from '../types/brands';
import type { CustomResultSet, CustomRow, Overriding } from '../types/custom-classes';
import type { AbstractResultSetMethods, AbstractRowMethods } from '../types/later-methods';
import type { ResultSetAccessors, RowAccessors, Unhidden } from '../types/rows';
import type { Output, Subclass } from '../types/shape';
import type { DefaultTable } from '../types/tables';
import { ResultSet as ResultSetClass } from './result-set';
import { Row as RowClass } from './row';

/** `S` if it is a schema. Otherwise it gives one table's columns, and the schema is unknown. */
type SchemaIn<S> = unknown extends DefaultTable<S> ? S : Schema;

/** Makes a table's ResultSet an intersection, which the compiler compares by its members, not by variance. */
type Exact<N> = N extends string | object ? AnyResultSet : unknown;

/** The shape of `this` in a custom class, which has no accessors of the names `Overrides`. */
type OwnShape<Overrides> = [Overrides] extends [never]
  ? object & Subclass
  : Subclass & { overrides: Overrides };

/** What a custom class extends. */
type Base<Instance, Abstract, Overrides> = Instance &
  Abstract &
  ([Overrides] extends [never] ? unknown : Overriding<Overrides>);

/**
 * A row: its columns, its methods, and an accessor for each relationship. Extend it to add methods.
 * @example
 * class Author extends Row<typeof base, 'authors'> {
 *   initials(): string {
 *     return this.name.replace(/\B\w+/g, '.');
 *   }
 * }
 */
export type Row<S = Schema, N = DefaultTable<S>, Q = object> = Output<S, N, Q> &
  CustomRow<S, N, Q> &
  RowAccessors<S, N, Q> &
  Unhidden<RowClass<SchemaIn<S>, N, Q>, Output<S, N, Q>>;

export const Row = RowClass as unknown as {
  new <S = Schema, N = DefaultTable<S>, Overrides extends string = never>(): Base<
    Row<S, N, OwnShape<Overrides>>,
    AbstractRowMethods,
    Overrides
  >;
};

/**
 * An immutable, lazy query on one table. Extend it to add methods.
 * @example
 * class Books extends ResultSet<typeof base, 'books'> {
 *   classics(): this {
 *     return this.search({ year: { '<': 1920 } });
 *   }
 * }
 */
export type ResultSet<S = Schema, N = DefaultTable<S>, Q = object> = CustomResultSet<S, N, Q> &
  ResultSetAccessors<S, N, Q> &
  ResultSetClass<SchemaIn<S>, N, Q> &
  Exact<N>;

export const ResultSet = ResultSetClass as unknown as {
  new <S = Schema, N = DefaultTable<S>, Overrides extends string = never>(): Base<
    ResultSet<S, N, OwnShape<Overrides>>,
    AbstractResultSetMethods,
    Overrides
  >;
};
