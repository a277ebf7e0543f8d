/** How the engines differ in the SQL of `fn`, and of keys that are held as text. */
import type { Period } from '../query/state';
import type { ColumnType } from './catalog';

/** Writes the call of an aggregate function, for the rows that count. */
export type Aggregator = (argument: string, call: (argument: string) => string) => string;

export interface ReportRules {
  /** Aggregates take a FILTER clause. */
  readonly hasFilter: boolean;
  /** A sum that is zero with no rows. */
  total(sum: string, type: ColumnType | undefined): string;
  /** The least or the greatest value, as an order would have it. */
  extreme(name: 'min' | 'max', subject: string, type: ColumnType | undefined, over: Aggregator): string;
  /** An average as a floating-point number. */
  mean(average: string): string;
  /** Gives an aggregate of this type the form in which it compares and sorts as a number, if it needs one. */
  readonly asNumber?: (type: ColumnType) => ((value: string) => string) | undefined;
  /** `day` is a date. */
  startOf(period: Exclude<Period, 'day'>, day: string): string;
  /** Text that compares with a column in that column's collation. */
  asText(value: string): string;
}

export const STANDARD_REPORTS = {
  hasFilter: true,
  total: (sum) => `coalesce(${sum}, 0)`,
  mean: (average) => average,
  extreme: (name, subject, _, over) => over(subject, (argument) => `${name}(${argument})`),
  asText: (value) => `cast(${value} as text)`,
} satisfies Partial<ReportRules>;
