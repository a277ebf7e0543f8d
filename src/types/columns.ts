/** Converts between a column's value in code (`T`) and in the database. Neither direction sees a null. */
export interface Codec<T = unknown, Stored = unknown> {
  encode(value: T): Stored;
  decode(stored: Stored): T;
}

/** How a schema's `columns` reads and writes a column. */
export type ColumnMapping =
  | 'bigint'
  | 'string'
  | 'number'
  | 'boolean'
  | 'json'
  | 'datetime'
  | 'epochMs'
  | 'epochSeconds'
  | 'isoText'
  | Codec;

declare const GENERATED: unique symbol;

/** Marks a column in `Tables` as optional on insert: it is auto-increment, or has a default. */
export interface Generated<T> {
  readonly [GENERATED]: T;
}
