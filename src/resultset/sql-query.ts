import type { Call } from '../execution/router';
import type { Reader } from '../reading/terminals';
import { newSqlReader } from '../hand-written';
import type { SqlReader } from '../hand-written/sql-reader';
import type { HandWritten } from '../query/state';
import type { Context } from '../chain/chain';
import { READER, WITH_CALL } from './internals';
import { Readable } from './shared-terminals';
import { refuseSurplusIn } from './surplus-arguments';

/**
 * A lazy, hand-written query, as `db.select` gives it. Its rows are plain objects of the type `R`.
 * @example
 * await db.select<{ title: string }>('select title from books where year < ?', [1920]).all();
 */
export class SqlQuery<R = Record<string, unknown>> extends Readable<{ row: R }, { columns: R }> {
  readonly #reader: SqlReader;

  /** @internal */
  constructor(reader: SqlReader) {
    super();
    this.#reader = reader;
  }

  /** @internal */
  [READER](): Reader {
    return this.#reader;
  }

  /** @internal */
  [WITH_CALL](changes: Call): this {
    const { context, statement, call } = this.#reader;
    return sqlQueryOf(context, statement, { ...call, ...changes });
  }

  /**
   * Marks the statement as one that only reads, so that it may go to a replica and be tried again.
   * @example
   * await db.select('select count(*) from books').replica().singleValue();
   */
  replica(): this {
    const { context, statement, call } = this.#reader;
    return sqlQueryOf(context, { ...statement, effect: 'read' }, call);
  }
}

refuseSurplusIn(SqlQuery);

/** @internal */
export function sqlQueryOf(context: Context, statement: HandWritten, call: Call): never {
  return new SqlQuery(newSqlReader(context, statement, call)) as never;
}
