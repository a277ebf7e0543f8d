import { expressionIn } from '../query/fragment';
import { Bound } from '../query/state';
import type { Insert } from '../query/state';
import { checkValue } from '../query/values';
import type { TableDefinition } from '../schema/definitions';
import { isPlainObject } from '../util/checks';
import { MAX_BYTES, sizeOfValue } from './chunks';

/**
 * Packs rows that have the same keys and nothing but values, as most of a large insert do. Their values
 * go into one flat list, with no node for each.
 */
export class UniformRows {
  #columns: string[] | undefined;
  #values: unknown[] = [];
  #bytes = 0;

  constructor(
    private readonly table: TableDefinition,
    private readonly maxValues: number,
  ) {}

  get full(): boolean {
    return (
      this.#values.length + (this.#columns?.length ?? 0) > this.maxValues || this.#bytes >= MAX_BYTES / 2
    );
  }

  /** Adds a row, unless it is of another sort. */
  add(row: unknown): boolean {
    if (!isPlainObject(row)) return false;
    const columns = (this.#columns ??= Object.keys(row));
    const values = this.#values;
    const start = values.length;
    let bytes = 0;
    let alike = columns.length > 0;
    for (const name in row) {
      const value = row[name];
      alike &&= name === columns[values.length - start] && this.#isValue(name, value);
      if (!alike) break;
      bytes += sizeOfValue(value);
      values.push(value);
    }
    if (!alike || values.length - start !== columns.length || bytes > MAX_BYTES / 2) {
      values.length = start;
      return false;
    }
    this.#bytes += bytes;
    return true;
  }

  /** The statement for the rows that were added since the last one. */
  take(comment: string | undefined): Insert | undefined {
    const values = this.#values;
    if (!this.#columns || values.length === 0) return undefined;
    [this.#values, this.#bytes] = [[], 0];
    const rows = { count: values.length / this.#columns.length, values: new Bound(values) };
    return {
      kind: 'insert',
      table: this.table.name,
      columns: this.#columns,
      rows: [],
      uniform: rows,
      comment,
    };
  }

  #isValue(name: string, value: unknown): boolean {
    if (typeof value === 'string' || (typeof value === 'number' && value === value)) return true;
    if (value === undefined || this.table.relationships.has(name) || expressionIn(value)) return false;
    checkValue(value, name);
    return true;
  }
}
