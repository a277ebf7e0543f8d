/** Packs records into statements of a size that every engine takes. */
import type { Chain } from '../chain/chain';
import { EVERY_SCOPE, queryOf } from '../query/nodes';
import { holdsKind } from '../query/rewrite';
import { Bound } from '../query/state';
import type {
  Expression,
  FlatRows,
  GivenRows,
  Insert,
  OnConflict,
  UniqueKey,
  ValueForm,
} from '../query/state';
import { groupBy, sameMembers } from '../util/objects';
import { ReadKey, Sql, expressionOf, isSql, valueIn } from './records';
import type { WriteRecord } from './records';
import { BATCH_ROWS, dialectOf } from './write';

/** Well under MySQL's smallest usual max_allowed_packet. */
const MAX_BYTES = 1 << 20;
/** Half of what SQLite takes. */
const VALUES_PER_BATCH = 16_000;
const JSON_GUESS_BYTES = 2000;

function sizeOf(values: readonly unknown[]): number {
  let bytes = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    bytes +=
      typeof value === 'string' ? value.length * 2 : typeof value === 'object' ? sizeOfObject(value) : 16;
  }
  return bytes;
}

function sizeOfObject(value: object | null): number {
  if (value === null || value instanceof Date || value instanceof Sql) return 16;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  try {
    return JSON.stringify(value).length * 2;
  } catch {
    return JSON_GUESS_BYTES;
  }
}

export function sameOrder(some: readonly string[], others: readonly string[]): boolean {
  return some === others || (some.length === others.length && some.every((name, i) => name === others[i]));
}

/** The rows of one INSERT. */
export class Chunk {
  readonly records: WriteRecord[] = [];
  columns: readonly string[] = [];
  #alike = true;
  #bytes = 0;

  /** `ragged` allows rows with different columns, where DEFAULT can fill the gaps. */
  constructor(
    private readonly maxValues: number,
    private readonly ragged: boolean,
  ) {}

  static for({ context }: Chain, maxValues?: number): Chunk {
    const { valuesPerInsert, hasDefaultInValues } = context.session.setting.engine.dialect;
    return new Chunk(maxValues ?? valuesPerInsert, hasDefaultInValues);
  }

  /** Adds a row, unless it belongs in another statement. */
  add(record: WriteRecord): boolean {
    const { columns, records } = this;
    const bytes = sizeOf(record.values);
    if (records.length === 0) this.columns = record.columns;
    else {
      const width = Math.max(columns.length, record.columns.length);
      const full = (records.length + 1) * width > this.maxValues;
      if (full || columns.length === 0 || this.#bytes + bytes > MAX_BYTES) return false;
      if (!sameOrder(columns, record.columns)) {
        if (!this.ragged && !sameMembers(record.columns, columns)) return false;
        this.columns = [...new Set([...columns, ...record.columns])];
        this.#alike = false;
      }
    }
    records.push(record);
    this.#bytes += bytes;
    return true;
  }

  /** The rows in one list, if each column has plain values or the same SQL in all of them. */
  flat(): FlatRows | undefined {
    const { records } = this;
    if (!this.#alike || records.length < 2) return undefined;
    const shared = records[0].values.map((value) => (value instanceof Sql ? value.expression : undefined));
    // One list of marks cannot stand in the middle of another.
    if (shared.every(Boolean) || holdsKind(shared, ['inList'])) return undefined;
    const values = new Array<unknown>(records.length * shared.filter((sql) => !sql).length);
    let at = 0;
    for (const { values: row } of records) {
      for (let i = 0; i < shared.length; i++) {
        const value = row[i];
        const sql = typeof value === 'object' && value instanceof Sql ? value.expression : undefined;
        if (sql !== shared[i]) return undefined;
        if (sql === undefined) values[at++] = value;
      }
    }
    return { count: records.length, values: new Bound(values), shared };
  }

  statement(chain: Chain, returning?: true, onConflict?: OnConflict): Insert {
    const { columns } = this;
    const flat = this.flat();
    const rowOf = (record: WriteRecord): (Expression | undefined)[] =>
      columns
        .map((name) => valueIn(record, name))
        .map((value) => (value === undefined ? value : expressionOf(value)));
    const { table, comment, hint } = chain.query;
    return {
      kind: 'insert',
      table,
      columns,
      rows: flat ? [] : this.records.map(rowOf),
      flat,
      comment,
      returning,
      onConflict,
      hinted: hint === undefined ? undefined : { ...queryOf(table), lifted: EVERY_SCOPE, hint },
    };
  }
}

/** The records of a batch, in one chunk if they can be. A fragment may hold any number of values. */
export function chunksOf(chain: Chain, records: readonly WriteRecord[]): Chunk[] {
  const bindsMore = (value: unknown): boolean => isSql(value) && value.expression.kind !== 'now';
  const maxValues = records.some(({ values }) => values.some(bindsMore)) ? undefined : VALUES_PER_BATCH;
  const chunks: Chunk[] = [];
  for (const record of records) {
    if (!chunks.at(-1)?.add(record)) chunks[chunks.push(Chunk.for(chain, maxValues)) - 1].add(record);
  }
  return chunks;
}

/** How given rows find the stored ones. */
export interface Matching extends UniqueKey {
  readonly form: ValueForm;
  readonly unindexed?: true;
}

export interface GivenPart {
  readonly given: GivenRows;
  /** Which of the rows it holds. */
  readonly members: readonly number[];
}

/** Rows that are equal in this can share a table of values. */
function sortsOf(rows: readonly (readonly unknown[])[]): (row: number) => string {
  const numbers = new Map<Expression, number>();
  const numberOf = (sql: Expression): number => numbers.get(sql) ?? numbers.set(sql, numbers.size).size - 1;
  const sortOf = (value: unknown): unknown =>
    value instanceof ReadKey ? 'key' : value instanceof Sql ? numberOf(value.expression) : '';
  return (row) => (rows[row].some((value) => value instanceof Sql) ? rows[row].map(sortOf).join() : '');
}

/** Tables of values. Each row has the key, and then the values of `columns`. */
export function givenParts(
  chain: Chain,
  { columns: key, form, predicate, index, unindexed }: Matching,
  columns: readonly string[],
  rows: readonly (readonly unknown[])[],
): GivenPart[] {
  const packed = dialectOf(chain).packs !== undefined;
  const maxValues = packed
    ? Infinity
    : Math.min(BATCH_ROWS * (key.length + columns.length), VALUES_PER_BATCH);
  const parts: GivenPart[] = [];
  for (const sort of groupBy(rows.keys(), sortsOf(rows)).values()) {
    const first = rows[sort[0]];
    const shared = first.map((value) => (isSql(value) ? value.expression : undefined));
    const forms = first.map((value, i) =>
      value instanceof ReadKey ? 'read' : i < key.length ? form : 'stored',
    );
    for (let start = 0, end = 0; start < sort.length; start = end) {
      const values: unknown[] = [];
      for (let bytes = 0; end < sort.length; end++) {
        const row = rows[sort[end]];
        bytes += sizeOf(row);
        if (
          end > start &&
          (bytes > MAX_BYTES || values.length + row.length > maxValues || values.length === 0)
        )
          break;
        for (let i = 0; i < row.length; i++)
          if (!shared[i]) values.push(row[i] instanceof ReadKey ? (row[i] as ReadKey).key : row[i]);
      }
      const count = packed ? undefined : end - start;
      parts.push({
        given: { key, predicate, index, columns, values: new Bound(values), forms, shared, count, unindexed },
        members: sort.slice(start, end),
      });
    }
  }
  return parts;
}
