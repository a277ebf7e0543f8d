/** For an engine whose cells of one value may be stored in many forms: conditions go by what is read. */
import type { Operator } from '../query/state';

/** Gives a mark for something that is worked out from the condition's value, as `ReadForm.convert` gave it. */
export type Derive<Value> = (from: (value: Value) => unknown) => string;

export interface ReadForm<Value = unknown> {
  /** The value as the other methods want it; nothing if it is none of this type, and compares as it is stored. */
  convert(value: unknown): Value | undefined;
  /** Whether it has an order, and not only equality. */
  readonly ordered: boolean;
  compare(subject: string, operator: Operator, value: Derive<Value>): string;
  among(subject: string, values: Derive<readonly Value[]>): string;
  /** A cell as it is read, to compare with another of the same `family`. */
  readonly read?: { readonly family: string; sql(subject: string): string };
  /** Gives the present moment, if this is a form of moments. */
  now?(): Value;
  /** Its place in the order, to find the ends of a list. */
  place(value: Value): number;
  /**
   * A test that an index serves, and that every cell passes which is read as between the two values.
   * `indexed` is the column and its table, where an index starts with it.
   */
  narrow?(
    subject: string,
    low: Derive<Value> | undefined,
    high: Derive<Value> | undefined,
    indexed?: { column: string; table: string },
  ): string;
}
