/** Packs rows into INSERT statements of a size that every engine takes. */
import type { Expression, Insert } from '../query/state';
import { Bound } from '../query/state';
import { sameMembers } from '../util/objects';
import type { NewRecord } from './records';

/** Well under MySQL's smallest usual max_allowed_packet. */
export const MAX_BYTES = 1 << 20;
const JSON_GUESS_BYTES = 2000;

export function sizeOfValue(data: unknown): number {
  if (typeof data === 'string') return data.length * 2;
  if (typeof data !== 'object' || data === null || data instanceof Date) return 16;
  return ArrayBuffer.isView(data) ? data.byteLength : roughJsonSize(data);
}

function roughJsonSize(data: object): number {
  try {
    return JSON.stringify(data).length * 2;
  } catch {
    return JSON_GUESS_BYTES;
  }
}

/** The rows of one statement. */
export class Chunk {
  readonly records: NewRecord[] = [];
  readonly columns: string[] = [];
  readonly #rows: (Expression | undefined)[][] = [];
  #bytes = 0;

  /** `ragged` allows rows with different columns, where DEFAULT can fill the gaps. */
  constructor(
    private readonly maxValues: number,
    private readonly ragged: boolean,
  ) {}

  /** Adds a row, unless it belongs in another statement. */
  add(record: NewRecord): boolean {
    const { columns } = this;
    const bytes = record.values.reduce(
      (total, value) => total + sizeOfValue(value instanceof Bound ? value.value : undefined),
      0,
    );
    const same =
      record.columns.length === columns.length && record.columns.every((name, i) => name === columns[i]);
    if (this.records.length > 0) {
      const full =
        columns.length === 0 ||
        (this.records.length + 1) * Math.max(columns.length, record.columns.length) > this.maxValues;
      const alike = same || this.ragged || sameMembers(record.columns, columns);
      if (full || !alike || this.#bytes + bytes > MAX_BYTES) return false;
    }
    if (!same) columns.push(...record.columns.filter((name) => !columns.includes(name)));
    this.#rows.push(
      same ? record.values : columns.map((name) => record.values[record.columns.indexOf(name)]),
    );
    this.records.push(record);
    this.#bytes += bytes;
    return true;
  }

  statement(table: string, rest: Pick<Insert, 'returning' | 'onConflict' | 'comment'>): Insert {
    return { kind: 'insert', table, columns: this.columns, rows: this.#rows, ...rest };
  }
}
