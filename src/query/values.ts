import { UsageError } from '../errors';
import { isBytes, isDate, isPlainObject, kindOf } from '../util/checks';
import { expressionIn } from './fragment';

/** Refuses what no column can hold. `place` says where the value was found. */
export function checkValue(value: unknown, place: string): void {
  if (value === undefined) throw new UsageError(`Found undefined for ${place}. Pass null, or leave it out.`);
  if (value !== value) throw new UsageError(`Found NaN for ${place}.`);
  if (typeof value === 'function' || typeof value === 'symbol') {
    throw new UsageError(`Found ${kindOf(value)} for ${place}, where a value belongs.`);
  }
  if (isDate(value) && Number.isNaN(value.getTime()))
    throw new UsageError(`Found an invalid Date for ${place}.`);
}

const DEEPEST_VALUE = 1000;

/** A checked copy, which later changes to the original do not reach. */
export function snapshot(value: unknown, place: string): unknown {
  checkValue(value, place);
  return copyOf(value, 0);
}

function copyOf(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > DEEPEST_VALUE) throw new UsageError('A value is nested too deeply. Does it refer to itself?');
  if (isDate(value)) return new Date(value.getTime());
  if (isBytes(value)) return Buffer.from(value);
  if (Array.isArray(value)) return value.map((item) => copyOf(item, depth + 1));
  if (!isPlainObject(value) || typeof value.toJSON === 'function') return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyOf(item, depth + 1)]));
}

/** Whether a value stands for itself in a condition. An instance of a class does: it is a codec's to encode. */
export function isScalar(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return !Array.isArray(value) && !isPlainObject(value) && expressionIn(value) === undefined;
}

/** A copy of a value that can be taken for nothing but a value. */
export function scalar(value: unknown, place: string): unknown {
  if (isScalar(value)) return snapshot(value, place);
  throw new UsageError(
    `Found ${kindOf(value)} for ${place}, where only a string, number, bigint, boolean, Date or Buffer will do.`,
  );
}
