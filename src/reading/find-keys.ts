/** Which finds one statement can answer, with the very rows that each would get alone. */
import { knownTypes } from '../chain/chain';
import type { Chain } from '../chain/chain';
import type { ColumnType } from '../engines/catalog';
import { holdsKind } from '../query/rewrite';
import { Bound } from '../query/state';
import type { Condition, Query } from '../query/state';
import { isAlone, keepsRows } from '../query/traits';
import type { Key } from '../relations/bulk-read';
import { isBytes } from '../util/checks';
import { identityOf } from '../util/objects';

const DIGITS = /^(0|-?[1-9]\d*)$/;
/** JSON, in which a table of keys travels, cannot hold these on every engine. */
const UNPACKABLE = /\0|\p{Surrogate}/u;

/** The types of the primary key's columns, as far as the catalog has been asked. */
export function keyTypes({ context, query }: Chain): (ColumnType | undefined)[] {
  return knownTypes(context, query.table, context.definitions.table(query.table).primaryKey ?? []);
}

/** A value as it goes into a list of keys; nothing if it might compare otherwise there. */
export function keyPart(value: unknown, type: ColumnType | undefined): unknown {
  const isText = typeof value === 'string' && !UNPACKABLE.test(value);
  if (!type) return isText || Number.isSafeInteger(value) ? value : undefined;
  if (type.comparesAs === undefined) return undefined;
  if (type.kind === 'text') return isText ? value : undefined;
  if (type.kind === 'binary') return isBytes(value) ? value : undefined;
  if (type.kind === 'integer' && Number.isSafeInteger(value)) return value;
  if (type.kind !== 'integer' || typeof value === 'object' || !DIGITS.test(String(value))) return undefined;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** The primary key that a condition asks for, if it asks for no more. */
export function keyIn(chain: Chain, condition: Condition): Key | undefined {
  const { primaryKey, codecs } = chain.context.definitions.table(chain.query.table);
  const tests = condition.kind === 'and' ? condition.of : [condition];
  if (primaryKey?.length !== tests.length) return undefined;
  const types = keyTypes(chain);
  const key = primaryKey.map((name, i) => {
    const test = tests.find(
      (some) =>
        some.kind === 'compare' &&
        some.operator === '=' &&
        some.left.kind === 'column' &&
        some.left.table === undefined &&
        some.left.name === name,
    );
    const given = test?.kind === 'compare' && test.right instanceof Bound && !codecs.has(name) && test.right;
    return given ? keyPart(given.value, types[i]) : undefined;
  });
  return key.includes(undefined) ? undefined : key;
}

/** Each key has one row at most, and no SQL text runs that might count on a statement of its own. */
export function canGather(query: Query): boolean {
  return isAlone(query) && !query.lock && keepsRows(query) && !holdsKind(query, ['sql', 'random']);
}

export function isSameQuery(one: unknown, other: unknown): boolean {
  if (one === other) return true;
  if (typeof one !== 'object' || typeof other !== 'object' || !one || !other) return false;
  if (one instanceof Bound)
    return other instanceof Bound && identityOf(one.value) === identityOf(other.value);
  const [these, those] = [one, other] as Record<string, unknown>[];
  for (const name in these) if (!isSameQuery(these[name], those[name])) return false;
  for (const name in those) if (!(name in these) && those[name] !== undefined) return false;
  return true;
}
