import { types } from 'node:util';
import { UsageError } from '../errors';
import { isDate, isPlainObject, kindOf } from './checks';
import { foreignKind, refuseForeign } from './copies';
import { crypto } from './crypto';

/** A value that is JSON text already, and must not be encoded again. */
export class JsonText {
  constructor(readonly text: string) {}
}

export function toJsonText(value: unknown): string {
  if (value instanceof JsonText) return value.text;
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch {
    text = withBigints(value);
  }
  if (text === undefined) throw new UsageError(`JSON cannot hold ${kindOf(value)}.`);
  if (typeof value === 'object' || text === 'null') requireWhole(value);
  return text;
}

function cannotHold(what: string): UsageError {
  return new UsageError(`JSON cannot hold ${what}. Convert it to plain objects, arrays and values first.`);
}

/** Whether an instance has more to it than its own properties, as a Map, a promise or a fragment has. */
function keepsMore(instance: object): boolean {
  if (types.isBoxedPrimitive(instance)) return false;
  const isOrdinary = Object.prototype.toString.call(instance) === '[object Object]';
  const yields = Symbol.iterator in instance || Symbol.asyncIterator in instance || 'then' in instance;
  return !isOrdinary || yields || Object.keys(instance).length === 0;
}

/** Refuses what JSON.stringify would drop, or write as `{}` or `null`. */
function requireWhole(value: unknown): void {
  if (typeof value !== 'object' || value === null) {
    if (typeof value === 'function' || typeof value === 'symbol') throw cannotHold(kindOf(value));
    if (typeof value === 'number' && !Number.isFinite(value)) throw cannotHold('NaN or an infinity');
  } else if (Array.isArray(value)) value.forEach(requireWhole);
  else if (isDate(value)) {
    if (Number.isNaN(value.getTime())) throw cannotHold('an invalid Date');
  } else requireWholeObject(value as { toJSON?: unknown });
}

function requireWholeObject(object: { toJSON?: unknown }): void {
  if (typeof object.toJSON === 'function') {
    const shown = Buffer.isBuffer(object) ? null : (object.toJSON as (key: string) => unknown)('');
    if (shown !== object) return requireWhole(shown);
  } else if (!isPlainObject(object)) {
    if (foreignKind(object)) refuseForeign(object);
    if (keepsMore(object))
      throw cannotHold(`an instance of ${(object as object).constructor?.name ?? 'a class'}`);
  }
  for (const key of Object.keys(object))
    if (key !== 'toJSON') requireWhole((object as Record<string, unknown>)[key]);
}

/** JSON.stringify refuses a bigint, so each one passes through it as a marked string. */
function withBigints(value: unknown): string {
  const mark = crypto().randomUUID();
  try {
    const text = JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? mark + item : item));
    return text.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
  } catch (cause) {
    throw new UsageError('The value cannot be written as JSON. Does it refer to itself?', { cause });
  }
}
