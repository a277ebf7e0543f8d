import { types } from 'node:util';
import { UsageError } from '../errors';
import { describeForeign } from './copies';

/** An object literal, from any realm. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isDate(value: unknown): value is Date {
  return typeof value === 'object' && (value instanceof Date || types.isDate(value));
}

export function isBytes(value: unknown): value is Uint8Array {
  return typeof value === 'object' && ArrayBuffer.isView(value) && types.isUint8Array(value);
}

/** Says what kind of thing a value is without showing it: messages hold no values. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (isDate(value)) return 'a Date';
  return typeof value === 'object' ? (describeForeign(value) ?? 'an object') : `a ${typeof value}`;
}

export function requireObject(value: unknown, what: string): Record<string, unknown> {
  if (isPlainObject(value)) return value;
  throw new UsageError(`${what} must be a plain object, not ${kindOf(value)}.`);
}

/** Checks an optional object of options, and refuses those that are not known. */
export function requireOptions<T extends object>(
  options: T | undefined,
  known: readonly (keyof T & string)[],
  owner: string,
): Partial<T> {
  if (options === undefined) return {};
  for (const key of Object.keys(requireObject(options, `The options of ${owner}`))) {
    if (!(known as readonly string[]).includes(key)) {
      throw new UsageError(`Unknown option "${key}" for ${owner}. The options are: ${known.join(', ')}.`);
    }
  }
  return options;
}

export function requireName(name: unknown, what: string): string {
  if (typeof name === 'string' && name !== '' && !name.includes('\0')) return name;
  const found = typeof name === 'string' ? '' : `, not ${kindOf(name)}`;
  throw new UsageError(`${what} must be a non-empty string with no NUL character${found}.`);
}

export function requireInteger(value: unknown, least: number, what: string): number {
  const number = typeof value === 'bigint' ? Number(value) : value;
  if (Number.isSafeInteger(number) && (number as number) >= least) return number as number;
  const found = typeof number === 'number' ? String(number) : kindOf(value);
  throw new UsageError(`${what} must be an integer of ${least} or more, not ${found}.`);
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function requireMilliseconds(value: unknown, what: string): number {
  if (typeof value === 'number' && value > 0) return Math.min(value, LONGEST_TIMER_MS);
  throw new UsageError(`${what} must be a positive number of milliseconds.`);
}

export function requireFunction<T>(value: T, what: string): T {
  if (typeof value === 'function') return value;
  throw new UsageError(`${what} must be a function, not ${kindOf(value)}.`);
}

export function optionalFlag(value: unknown, what: string): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value;
  throw new UsageError(`${what} must be true or false, not ${kindOf(value)}.`);
}
