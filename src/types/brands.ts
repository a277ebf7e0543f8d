/** Light stand-ins for the classes. `'~types'` carries type arguments, and exists only for the compiler. */

/** Any ResultSet, whatever its schema, table or shape. `R` is the type of its rows. */
export interface AnyResultSet<R = unknown> {
  readonly '~types': { row: R };
}

/** Anything that reads rows: a ResultSet, or what `db.select` gives. */
export interface RowSource<R = object> extends AsyncIterable<R> {
  all(): Promise<R[]>;
  arrays(): Promise<unknown[][]>;
  batches<Arrays extends boolean = false>(
    size: number,
    options?: { arrays?: Arrays },
  ): AsyncIterable<Arrays extends true ? unknown[][] : R[]>;
  columnNames(): Promise<string[]>;
}

/** Any Row, whatever its schema or table. */
export interface AnyRow {
  readonly insertRelated: unknown;
  readonly prefetched: unknown;
}

/** An instance of a `resultSetClass`. It leaves `'~types'` alone, which may depend on the schema being defined. */
export interface ResultSetLike {
  readonly selectCount: unknown;
  readonly toKnex: unknown;
}

/** A ResultSet with this schema, table and shape. */
export interface Typed<S, N, Q> {
  readonly '~types': { schema: S; table: N; shape: Q };
}
