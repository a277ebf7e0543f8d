/** Reads the objects that are given to a write into records. */
import { UsageError } from '../errors';
import { expressionIn, queryIn } from '../query/fragment';
import { HIDDEN, output, queryOf, subquery, text } from '../query/nodes';
import { Bound } from '../query/state';
import type { Expression, Query } from '../query/state';
import { readsTables } from '../query/traits';
import { checkValue, isScalar, snapshot } from '../query/values';
import { StoredRow } from '../rows/stored-row';
import type { Relationship, TableDefinition } from '../schema/definitions';
import { isBytes, isDate, isPlainObject, kindOf } from '../util/checks';
import { identityOf } from '../util/objects';
import { parseMoment } from '../util/time';

/** In a record: what is no plain value. Plain ones stand bare, so that a large insert makes no node for each. */
export class Sql {
  constructor(readonly expression: Expression) {}
}

/** A key as it was read from a related row, before any codec. */
export class ReadKey extends Sql {
  constructor(readonly key: unknown) {
    super({ kind: 'key', value: new Bound(key) });
  }
}

/** A value that equals the one which its row was read with. */
export class Unchanged extends Sql {
  constructor(
    readonly value: unknown,
    readonly cell: unknown,
  ) {
    super({ kind: 'cell', value: new Bound(cell) });
  }
}

/** The values for one row. */
export interface WriteRecord {
  /** Records that follow each other share this array while they have the same columns. */
  readonly columns: readonly string[];
  readonly values: unknown[];
  /** The related rows that are to be inserted with it. */
  readonly nested: readonly (readonly [Relationship, unknown])[] | undefined;
  /** The columns that `beforeWrite` has added. */
  readonly added?: readonly string[];
  /** The columns that the table's rules have filled in. */
  readonly stamped?: readonly string[];
}

export function expressionOf(value: unknown): Expression {
  return value instanceof Sql ? value.expression : new Bound(value);
}

/** `undefined` where the record lacks the column. */
export function valueIn({ columns, values }: WriteRecord, name: string): unknown {
  return values[columns.indexOf(name)];
}

export function isSql(value: unknown): value is Sql {
  return value instanceof Sql && !(value instanceof ReadKey);
}

export function requireValues(given: unknown, what: string = "A row's values"): Record<string, unknown> {
  if (isPlainObject(given) || given instanceof StoredRow) return given as Record<string, unknown>;
  // An instance of a program's own class is a record; a Map, a Date or a promise is a mistake.
  if (Object.prototype.toString.call(given) === '[object Object]' && !expressionIn(given) && !queryIn(given))
    return given as Record<string, unknown>;
  throw new UsageError(`${what} are an object, not ${kindOf(given)}.`);
}

/** A copy, which later changes do not reach. A program's own codec gets the very object, which it may know by identity. */
export function valueToStore({ codecs }: TableDefinition, name: string, value: unknown): unknown {
  if (typeof value !== 'object' || !codecs.get(name)?.custom) return snapshot(value, name);
  checkValue(value, name);
  return value;
}

/** The relationship whose rows a value holds, if it is no column's. */
export function nestedUnder(
  { relationships }: TableDefinition,
  name: string,
  value: unknown,
): Relationship | undefined {
  const relationship = typeof value === 'object' ? relationships.get(name) : undefined;
  return relationship && !isScalar(value) && !expressionIn(value) ? relationship : undefined;
}

/** A write has no WITH of its own, so each value that reads tables gets the query's common tables. */
function withCommonTables(value: Expression, { commonTables }: Query): Expression {
  if (!commonTables || !readsTables(value)) return value;
  const source = { kind: 'fragment', expression: text('select 1') } as const;
  return subquery({ ...queryOf(''), alias: `${HIDDEN}one`, commonTables, source, select: [output(value)] });
}

export class RecordReader {
  #columns: readonly string[] = [];

  /** `unchanged` has the first word on each value. */
  constructor(
    private readonly table: TableDefinition,
    private readonly query: Query,
    private readonly unchanged?: (name: string, value: unknown) => Unchanged | undefined,
  ) {}

  read(given: Record<string, unknown>): WriteRecord {
    const last = this.#columns;
    const values = new Array<unknown>(last.length);
    let count = 0;
    let columns: string[] | undefined;
    let nested: [Relationship, unknown][] | undefined;
    for (const name in given) {
      // V8 compiles this very test away, where Object.keys would make an array for each row.
      if (!Object.prototype.hasOwnProperty.call(given, name)) continue;
      const value = given[name];
      if (value === undefined) continue;
      const relationship = typeof value === 'object' ? nestedUnder(this.table, name, value) : undefined;
      if (relationship) {
        (nested ??= []).push([relationship, value]);
        continue;
      }
      if (!columns && last[count] !== name) columns = last.slice(0, count);
      columns?.push(name);
      values[count++] = this.unchanged?.(name, value) ?? this.#valueOf(name, value);
    }
    if (count < last.length) values.length = count;
    if (columns || count < last.length) this.#columns = columns ?? last.slice(0, count);
    return { columns: this.#columns, values, nested };
  }

  #valueOf(name: string, value: unknown): unknown {
    if (typeof value === 'string' || Number.isFinite(value)) return value;
    const expression = expressionIn(value);
    return expression
      ? new Sql(withCommonTables(expression, this.query))
      : valueToStore(this.table, name, value);
  }
}

/** Whether a plain value is a key. A moment in a key is still the engine's text, or its milliseconds. */
export function spellsKey(value: unknown, key: unknown): boolean {
  if (value === null || key === null) return value === key;
  if (isDate(value)) return value.getTime() === Number(typeof key === 'string' ? parseMoment(key) : key);
  if (typeof value === 'object') return isBytes(value) && identityOf(value) === identityOf(key);
  return String(value) === String(key);
}

export function withValues(
  record: WriteRecord,
  columns: readonly string[],
  values: readonly unknown[],
): WriteRecord {
  const kept = without(record, columns);
  return { ...record, columns: [...kept.columns, ...columns], values: [...kept.values, ...values] };
}

export function without(record: WriteRecord, columns: readonly (string | undefined)[]): WriteRecord {
  const isKept = (_: unknown, i: number): boolean => !columns.includes(record.columns[i]);
  return record.columns.every(isKept)
    ? record
    : { ...record, columns: record.columns.filter(isKept), values: record.values.filter(isKept) };
}

/** Fills in what a relationship says of its rows. The caller may have given the same. */
export function withFilled(
  record: WriteRecord,
  columns: readonly string[],
  values: readonly unknown[],
): WriteRecord {
  const bare = (value: unknown): unknown => (value instanceof ReadKey ? value.key : value);
  columns.forEach((name, i) => {
    const [given, filled] = [bare(valueIn(record, name)), bare(values[i])];
    if (given === undefined || spellsKey(given, filled) || identityOf(given) === identityOf(filled)) return;
    throw new UsageError(
      `"${name}" is filled in by the relationship, and was given another value. Leave it out.`,
    );
  });
  return withValues(record, columns, values);
}

/** The values of a foreign key, as they were read from the related row. */
export function foreignKey(columns: readonly string[], key: readonly unknown[]): ReadKey[] {
  if (!key.includes(null)) return key.map((value) => new ReadKey(value));
  throw new UsageError(
    `The related row has null for its key, so "${columns.join('", "')}" cannot refer to it.`,
  );
}

export function requireFlat(record: WriteRecord, method: string): WriteRecord {
  if (!record.nested) return record;
  throw new UsageError(`${method} takes columns, and "${record.nested[0][0].name}" is a relationship.`);
}
