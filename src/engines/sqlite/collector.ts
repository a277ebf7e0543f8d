import type { Cells } from '../connection';
import type { DriverDatabase } from './driver';

/** Another copy of Chainset may borrow the connection, and under the same name its function would get our rows. */
const COLLECT = `chainset_collect_${Math.random().toString(36).slice(2)}`;

/** Gives nothing if its condition did not hold. */
export type Collect = (values: unknown[]) => Cells[] | undefined;

/**
 * Reads rows through an aggregate function. The driver hands a function its arguments in less than half
 * the time that it takes to build a row. SQLite feeds an aggregate in the order of its subquery.
 */
export class Collector {
  #rows: Cells[] = [];

  constructor(private readonly database: DriverDatabase) {
    const step = (_: null, ...cells: Cells): void => void this.#rows.push(cells);
    database.aggregate(COLLECT, { varargs: true, safeIntegers: true, directOnly: true, step });
  }

  /** Nothing for a statement that cannot be a subquery, or that has more columns than a function takes. */
  prepare(sql: string, columnCount: number, condition: string = '1'): Collect | undefined {
    const names = Array.from({ length: columnCount }, (_, i) => `c${i}`).join();
    try {
      const statement = this.database
        .prepare(
          `with chainset_rows (${names}) as (${sql}\n) select ${condition}, ${COLLECT}(${names}) from chainset_rows`,
        )
        .pluck();
      return (values) => {
        const rows = this.#rows;
        try {
          return statement.get(values) ? rows : undefined;
        } finally {
          this.#rows = [];
        }
      };
    } catch {
      return undefined;
    }
  }
}
