import type { Call } from '../execution/router';
import type { Outcome } from '../execution/session';
import { text } from '../query/nodes';
import type { HandWritten } from '../query/state';
import { plainObjects } from '../rows/build';
import type { Context } from '../chain/chain';
import { foundIn } from '../rows/layout';
import type { Found } from '../rows/layout';
import { leadingWords, withoutTerminator } from '../sql/statement';
import { firstValue } from '../reading/chain-reader';
import { checked } from './statements';
import { pickByName } from '../reading/terminals';
import type { Picked, Reader } from '../reading/terminals';

/** Reads the rows of hand-written SQL, which might write and so is run once for each terminal. */
export class SqlReader implements Reader {
  /** From the latest run, so that asking for them need not run the statement again. */
  #names: string[] | undefined;
  #schemaChanges = 0;
  #streams = 0;

  constructor(
    readonly context: Context,
    readonly statement: HandWritten,
    readonly call: Call,
  ) {}

  async objects(most?: number): Promise<object[]> {
    return plainObjects(this.context, await this.cells(most));
  }

  async cells(most?: number): Promise<Found> {
    const { session } = this.context;
    return this.#found(
      await session.run(checked(session, this.statement, this.call), this.call, { firstRowOnly: most === 1 }),
    );
  }

  async pick(columns: readonly string[]): Promise<Picked> {
    return pickByName(await this.cells(), columns);
  }

  async columnNames(): Promise<string[]> {
    if (this.#streams === 0 && this.#schemaChanges !== this.context.session.changes.schema)
      this.#names = undefined;
    return [...(this.#names ?? (await this.cells(1)).layout.names)];
  }

  /** The engine counts where the statement can be a subquery; else the rows are counted as they pass. */
  async count(): Promise<number> {
    const { session } = this.context;
    const { syntax, derivedNamesMayRepeat } = session.setting.engine.dialect;
    const { body } = this.statement;
    const inner =
      derivedNamesMayRepeat && /^select\b/.test(leadingWords(body, syntax))
        ? withoutTerminator(body, syntax)
        : undefined;
    if (inner) {
      const outcome = await session.run(
        { ...this.statement, body: text('select count(*) from (', inner, '\n) as counted') },
        this.call,
      );
      return Number(firstValue(foundIn(session.setting, outcome, undefined)));
    }
    let count = 0;
    for await (const { rows } of this.#stream()) count += rows.length;
    return count;
  }

  async exists(): Promise<boolean> {
    return (await this.cells(1)).rows.length > 0;
  }

  async *pieces(arrays: boolean): AsyncGenerator<readonly unknown[], void> {
    for await (const found of this.#stream()) {
      yield arrays
        ? found.rows.map((cells) => found.layout.values(cells))
        : plainObjects(this.context, found);
    }
  }

  explain(): Promise<Outcome> {
    return this.context.session.run({ kind: 'explain', of: this.statement }, this.call);
  }

  async *#stream(): AsyncGenerator<Found, void> {
    const { session } = this.context;
    this.#streams++;
    try {
      for await (const outcome of session.stream(checked(session, this.statement, this.call), this.call))
        yield this.#found(outcome);
      // The statement's own change of a table counts only now, and is no reason to run it again.
      this.#schemaChanges = session.changes.schema;
    } finally {
      this.#streams--;
    }
  }

  #found(outcome: Outcome): Found {
    const found = foundIn(this.context.session.setting, outcome, undefined);
    this.#names = found.layout.names;
    this.#schemaChanges = this.context.session.changes.schema;
    return found;
  }
}

export function newSqlReader(context: Context, statement: HandWritten, call: Call): SqlReader {
  return new SqlReader(context, statement, call);
}
