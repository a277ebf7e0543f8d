import type { Call } from '../execution/router';
import { expressionIn } from '../query/fragment';
import { Bound } from '../query/state';
import type { Insert } from '../query/state';
import type { Chain } from '../chain/chain';
import type { TableDefinition } from '../schema/definitions';
import { isPlainObject } from '../util/checks';
import { ignore } from '../util/objects';
import { withCallerStack } from '../util/stack';
import { MAX_BYTES, sizeOfValue } from './chunks';
import { valueToStore } from './records';

/**
 * Inserts rows that have the same keys and nothing but values, as most of a large insert do. Their values
 * go into one flat list, with no node for each.
 */
export class UniformInsert {
  readonly #table: TableDefinition;
  readonly #maxValues: number;
  #columns: string[] = [];
  #values: unknown[] = [];
  #bytes = 0;
  #running: Promise<unknown> | undefined;

  /** With `overlap`, the next rows are gathered while the server stores the last ones. */
  constructor(
    private readonly chain: Chain,
    private readonly call: Call,
    private readonly overlap: boolean,
  ) {
    this.#table = chain.context.definitions.table(chain.query.table);
    this.#maxValues = chain.context.session.setting.engine.dialect.valuesPerInsert;
  }

  get full(): boolean {
    return this.#values.length + this.#columns.length > this.#maxValues || this.#bytes >= MAX_BYTES / 2;
  }

  /** Adds a row, unless it is of another sort. */
  add(row: unknown): boolean {
    if (!isPlainObject(row)) return false;
    if (this.#columns.length === 0) this.#columns = Object.keys(row);
    const columns = this.#columns;
    const values = this.#values;
    const start = values.length;
    let bytes = 0;
    let alike = columns.length > 0;
    for (const name in row) {
      const value = row[name];
      alike &&= name === columns[values.length - start] && this.#isValue(name, value);
      if (!alike) break;
      bytes += sizeOfValue(value);
      values.push(typeof value === 'string' ? value : valueToStore(this.#table, name, value));
    }
    if (!alike || values.length - start !== columns.length || bytes > MAX_BYTES / 2) {
      values.length = start;
      return false;
    }
    this.#bytes += bytes;
    return true;
  }

  /** Sends the rows that were added since the last time. */
  async send(): Promise<void> {
    const { context, query } = this.chain;
    const values = this.#values;
    [this.#values, this.#bytes] = [[], 0];
    await this.#waitForLast();
    if (values.length === 0) return;
    const uniform = { count: values.length / this.#columns.length, values: new Bound(values) };
    const insert: Insert = {
      kind: 'insert',
      table: query.table,
      columns: this.#columns,
      rows: [],
      uniform,
      comment: query.comment,
    };
    this.#running = context.session.run(insert, this.call);
    // A failure is met at the next send.
    if (this.overlap) this.#running.catch(ignore);
    else await this.#running;
  }

  async finish(): Promise<void> {
    await this.send();
    await this.#waitForLast();
  }

  async #waitForLast(): Promise<void> {
    try {
      await this.#running;
    } catch (error) {
      // Nobody was waiting when it was thrown, so its stack does not reach the caller.
      throw withCallerStack(error);
    }
  }

  #isValue(name: string, value: unknown): boolean {
    if (typeof value !== 'object') return value !== undefined;
    return !this.#table.relationships.has(name) && !expressionIn(value);
  }
}
