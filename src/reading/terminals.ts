/** The terminals that a ResultSet and hand-written SQL share, over what differs between them. */
import { NotFoundError, TooManyRowsError, UsageError } from '../errors';
import type { Cells } from '../engines/connection';
import type { Call } from '../execution/router';
import type { Outcome } from '../execution/session';
import { valueOf } from '../rows/layout';
import type { Found, Shown } from '../rows/layout';
import { groupBy, identityOf } from '../util/objects';

/** Some columns of all the rows. */
export interface Picked {
  readonly columns: readonly Shown[];
  readonly rows: readonly Cells[];
}

export interface Reader {
  readonly call: Call;
  /** The result objects. With `most`, further rows may be left out. */
  objects(most?: number): Promise<object[]>;
  cells(most?: number): Promise<Found>;
  pick(columns: readonly string[]): Promise<Picked>;
  columnNames(): Promise<string[]>;
  count(): Promise<number>;
  exists(): Promise<boolean>;
  /** All rows in constant memory, in pieces of any size. */
  pieces(arrays: boolean): AsyncGenerator<readonly unknown[], void>;
  explain(): Promise<Outcome>;
}

function noSuchColumn(name: unknown, names: readonly string[]): UsageError {
  return new UsageError(`The rows have no column "${String(name)}". They have: ${names.join(', ')}.`);
}

export function pickByName({ layout, rows }: Found, wanted: readonly string[]): Picked {
  const { names } = layout;
  const columns = wanted.map((name) => {
    if (rows.length > 0 && names.indexOf(name) !== names.lastIndexOf(name)) {
      throw new UsageError(`Two columns are named "${name}". Give one an alias.`);
    }
    // An answer that took no statement has no columns.
    if (!names.includes(name) && names.length > 0) throw noSuchColumn(name, names);
    return layout.shown[names.indexOf(name)];
  });
  return { columns, rows };
}

export async function one(reader: Reader): Promise<object> {
  const rows = await reader.objects(2);
  if (rows.length === 1) return rows[0];
  throw rows.length === 0
    ? new NotFoundError('Expected one row, and found none.')
    : new TooManyRowsError('Expected one row, and found more.');
}

export async function singleValue(reader: Reader): Promise<unknown> {
  const { layout, rows } = await reader.cells(1);
  return rows.length > 0 && layout.shown.length > 0 ? valueOf(layout.shown[0], rows[0]) : undefined;
}

export async function arrays(reader: Reader): Promise<unknown[][]> {
  const { layout, rows } = await reader.cells();
  return rows.map((cells) => layout.values(cells));
}

export async function getColumn(reader: Reader, name: string): Promise<unknown[]> {
  const { columns, rows } = await reader.pick([name]);
  return rows.map((cells) => valueOf(columns[0], cells));
}

/** A Map tells two equal Dates or Buffers apart, so the first of each stands for the others. */
function interning(): (key: unknown) => unknown {
  const seen = new Map<string, unknown>();
  return (key) => {
    if (typeof key !== 'object' || key === null) return key;
    const identity = identityOf(key);
    if (!seen.has(identity)) seen.set(identity, key);
    return seen.get(identity);
  };
}

export async function pairs(reader: Reader, key: string, value: string): Promise<Map<unknown, unknown>> {
  const { columns, rows } = await reader.pick([key, value]);
  const intern = interning();
  return new Map(rows.map((cells) => [intern(valueOf(columns[0], cells)), valueOf(columns[1], cells)]));
}

/** Each row with the value of one of its columns. */
export async function keyed(reader: Reader, name: string): Promise<[unknown, object][]> {
  const intern = interning();
  return (await reader.objects()).map((row) => {
    if (!Object.hasOwn(row, name)) throw noSuchColumn(name, Object.keys(row));
    return [intern((row as Record<string, unknown>)[name]), row];
  });
}

export async function grouped(reader: Reader, name: string): Promise<Map<unknown, object[]>> {
  const groups = groupBy(await keyed(reader, name), ([key]) => key);
  return new Map([...groups].map(([key, entries]) => [key, entries.map(([, row]) => row)]));
}

export async function* eachRow(reader: Reader): AsyncGenerator<unknown, void> {
  const { signal } = reader.call;
  for await (const piece of reader.pieces(false)) {
    for (const row of piece) {
      signal?.throwIfAborted();
      yield row;
    }
  }
}

export async function* batches(
  reader: Reader,
  size: number,
  asArrays: boolean,
): AsyncGenerator<unknown[], void> {
  let batch: unknown[] = [];
  for await (const piece of reader.pieces(asArrays)) {
    for (const row of piece) {
      if (batch.push(row) < size) continue;
      yield batch;
      reader.call.signal?.throwIfAborted();
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}

export async function explain(reader: Reader): Promise<string> {
  const { columns, rows } = (await reader.explain()).result;
  const lines = rows.map((cells) => cells.map((cell) => String(cell ?? '')).join('\t'));
  return (columns.length > 1 ? [columns.map(({ name }) => name).join('\t'), ...lines] : lines).join('\n');
}
