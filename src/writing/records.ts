/** Reads the objects that are given to `insert`, `update` and `upsert`. */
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

/** The values for one row. */
export interface NewRecord {
  readonly columns: string[];
  readonly values: Expression[];
  /** The related rows that are to be inserted with it. */
  nested: [Relationship, unknown][] | undefined;
}

function isRecord(given: unknown): given is Record<string, unknown> {
  if (isPlainObject(given) || given instanceof StoredRow) return true;
  // An instance of a program's own class is a record; a Map, a Date or a promise is a mistake.
  return (
    Object.prototype.toString.call(given) === '[object Object]' && !expressionIn(given) && !queryIn(given)
  );
}

/** A copy, which later changes do not reach. A program's own codec gets the very object, which it may know by identity. */
export function valueToStore({ codecs }: TableDefinition, name: string, value: unknown): unknown {
  if (typeof value !== 'object' || !codecs.get(name)?.custom) return snapshot(value, name);
  checkValue(value, name);
  return value;
}

export function parseRecord(given: unknown, table: TableDefinition): NewRecord {
  const { relationships } = table;
  if (!isRecord(given)) throw new UsageError(`A row's values are an object, not ${kindOf(given)}.`);
  const record: NewRecord = { columns: [], values: [], nested: undefined };
  for (const name of Object.keys(given)) {
    const value = given[name];
    if (value === undefined) continue;
    const relationship =
      typeof value === 'object' && !isScalar(value) && !expressionIn(value)
        ? relationships.get(name)
        : undefined;
    if (relationship) {
      (record.nested ??= []).push([relationship, value]);
      continue;
    }
    record.columns.push(name);
    record.values.push(expressionIn(value) ?? new Bound(valueToStore(table, name, value)));
  }
  return record;
}

/** A write has no WITH of its own, so each value that reads tables gets the query's common tables. */
export function withCommonTables(value: Expression, { commonTables }: Query): Expression {
  if (!commonTables || !readsTables(value)) return value;
  const source = { kind: 'fragment', expression: text('select 1') } as const;
  return subquery({ ...queryOf(''), alias: `${HIDDEN}one`, commonTables, source, select: [output(value)] });
}

export function valueIn({ columns, values }: NewRecord, name: string): Expression | undefined {
  return values[columns.indexOf(name)];
}

/** A moment in a key is still the engine's text, or its milliseconds. */
function spellsKey(value: unknown, key: unknown): boolean {
  if (isDate(value)) return value.getTime() === Number(typeof key === 'string' ? parseMoment(key) : key);
  return isBytes(value) ? identityOf(value) === identityOf(key) : String(value) === String(key);
}

/** Fills in a foreign key, as it was read from the related row. */
export function withKey(record: NewRecord, columns: readonly string[], key: readonly unknown[]): NewRecord {
  if (key.includes(null))
    throw new UsageError(
      `The related row has null for its key, so "${columns.join('", "')}" cannot refer to it.`,
    );
  columns.forEach((name, i) => {
    const given = valueIn(record, name);
    if (given && !(given instanceof Bound && spellsKey(given.value, key[i]))) {
      throw new UsageError(
        `"${name}" is filled in by the relationship, and was given another value. Leave it out.`,
      );
    }
  });
  const kept = [...record.columns.keys()].filter((i) => !columns.includes(record.columns[i]));
  return {
    columns: [...kept.map((i) => record.columns[i]), ...columns],
    values: [
      ...kept.map((i) => record.values[i]),
      ...key.map((value): Expression => ({ kind: 'key', value: new Bound(value) })),
    ],
    nested: record.nested,
  };
}

export function requireFlat(record: NewRecord, method: string): NewRecord {
  if (!record.nested) return record;
  throw new UsageError(`${method} takes columns, and "${record.nested[0][0].name}" is a relationship.`);
}
