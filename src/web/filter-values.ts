/** Reads the text of a filter as a value of its type. */
import { isNumeral, sameNumber } from '../util/decimal';
import { normalizeMoment, parseMoment } from '../util/time';
import type { FilterType } from './types';

export type FilterValue = string | number | bigint | boolean | Date;

interface Reader {
  /** Completes "… must be". */
  readonly expected: string;
  read(text: string): FilterValue | undefined;
}

const LEAST_INTEGER = -(2n ** 63n);
const GREATEST_INTEGER = 2n ** 64n - 1n;

function readInteger(text: string): FilterValue | undefined {
  if (!/^[+-]?\d+$/.test(text)) return undefined;
  const integer = BigInt(text);
  if (integer < LEAST_INTEGER || integer > GREATEST_INTEGER) return undefined;
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

/** Digits that a number would lose stay text, which a DECIMAL column compares exactly. */
function readNumber(text: string): FilterValue | undefined {
  const number = Number(text);
  if (!isNumeral(text) || !Number.isFinite(number)) return undefined;
  if (sameNumber(text, String(number))) return number;
  return number === 0 ? undefined : text;
}

const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

function readDate(text: string): FilterValue | undefined {
  return /^\d{4}-\d\d-\d\d$/.test(text) && normalizeMoment(text) ? text : undefined;
}

const ISO_MOMENT =
  /^(\d{4}-\d\d-\d\d)(?:([T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)(Z|[-+ ](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?)?$/i;
const BEYOND_MILLISECONDS = /\.\d{3}0*[1-9]/;

function readMoment(text: string): FilterValue | undefined {
  const [, day, time = '', zone = ''] = ISO_MOMENT.exec(text) ?? [];
  // A plus sign that was not escaped arrives as a space.
  const utc = day && normalizeMoment(day + time + zone.replace(' ', '+'));
  if (!utc) return undefined;
  return BEYOND_MILLISECONDS.test(utc) ? `${utc}Z` : parseMoment(utc);
}

export const FILTER_TYPES: Readonly<Record<FilterType, Reader>> = {
  string: { expected: 'text', read: (text) => text },
  integer: { expected: 'a whole number that fits 64 bits', read: readInteger },
  number: { expected: 'a number, such as 12.50', read: readNumber },
  boolean: { expected: 'true or false', read: (text) => BOOLEANS.get(text.toLowerCase()) },
  date: { expected: 'a date in the years 0001 to 9999, such as 2024-12-31', read: readDate },
  datetime: { expected: 'a time in the years 0001 to 9999, such as 2024-12-31T23:59:00Z', read: readMoment },
};
