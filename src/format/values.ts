/** How values are spelled, alike in every format. */
import { isBytes, isDate } from '../util/checks';

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/;

/** Decimals and big integers come as strings, so a number is known by its spelling. */
export function spellsNumber(text: string): boolean {
  return NUMBER.test(text);
}

function hex(bytes: Uint8Array): string {
  return `\\x${Buffer.from(bytes).toString('hex')}`;
}

/** JSON.stringify would refuse a bigint, turn NaN into null and list a Buffer byte by byte. */
function replacer(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (isBytes(original)) return hex(original);
  const beyondJson = typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value));
  return beyondJson ? String(value) : value;
}

export function jsonOf(value: unknown): string {
  return JSON.stringify(value, replacer);
}

/** The text of a cell; `null` for a NULL. */
export function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (typeof value !== 'object') return String(value);
  if (isDate(value)) return Number.isNaN(value.getTime()) ? String(value) : value.toISOString();
  return isBytes(value) ? hex(value) : jsonOf(value);
}
