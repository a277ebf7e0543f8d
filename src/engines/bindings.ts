/** Turns JavaScript values into bindings, by the type of the column that they meet. */
import { UsageError } from '../errors';
import { booleanSpelled } from '../schema/codecs';
import { isBytes, isDate, isPlainObject, kindOf } from '../util/checks';
import { fromUnits, isNumeral, scaleOf, toUnits, withScale } from '../util/decimal';
import { JsonText, toJsonText } from '../util/json';
import { formatMoment, normalizeMoment } from '../util/time';
import type { ColumnType } from './catalog';
import type { ValueRules } from './dialect';

/** No row of the column can equal the value, as no integer equals '1abc'. */
export const MISFIT: unique symbol = Symbol('misfit');

/** The value compares with the column only in a wider type, as 1.5 does with an integer. */
export class Wide {
  constructor(readonly binding: unknown) {}
}

/** The binding of a value whose column is not known. */
export function plainBinding(value: unknown, rules: ValueRules): unknown {
  if (typeof value === 'boolean') return rules.booleans ? value : Number(value);
  if (typeof value !== 'object' || value === null) {
    if (value === undefined || value !== value || typeof value === 'function' || typeof value === 'symbol') {
      throw new UsageError(`A database cannot hold ${value !== value ? 'NaN' : kindOf(value)}.`);
    }
    return value;
  }
  if (isDate(value)) return formatMoment(value) + rules.utcSuffix;
  if (isBytes(value)) return Buffer.isBuffer(value) ? value : Buffer.from(value);
  if (Array.isArray(value) && rules.arrays) return Array.from(value, (item) => plainBinding(item, rules));
  if (Array.isArray(value) || isPlainObject(value) || value instanceof JsonText) return toJsonText(value);
  throw new UsageError(
    `An instance of ${value.constructor.name} is no database value. Convert it, or give its column a codec.`,
  );
}

function spelling(value: unknown, rules: ValueRules): unknown {
  if (typeof value !== 'object') return String(value);
  if (isDate(value)) return formatMoment(value);
  return Array.isArray(value) ? toJsonText(value) : plainBinding(value, rules);
}

/** A column that takes anything would keep a larger integer as a rounded double. */
function requireInt64(value: unknown): void {
  if (typeof value === 'object' || !/^-?\d{19,}$/.test(String(value))) return;
  const integer = BigInt(String(value));
  if (BigInt.asIntN(64, integer) !== integer)
    throw new UsageError('An integer does not fit the 64 bits of its column. Store it as text.');
}

/** The binding that stores a value in a column. */
export function storedBinding(value: unknown, type: ColumnType | undefined, rules: ValueRules): unknown {
  if (value === null) return null;
  switch (type?.kind) {
    case 'text':
      return spelling(value, rules);
    case 'json':
      return toJsonText(value);
    case 'boolean':
      return plainBinding(typeof value === 'string' ? (booleanSpelled(value) ?? value) : value, rules);
    case 'integer':
      if (typeof value === 'number') return plainBinding(value, rules);
      if (rules.looseTypes) requireInt64(value);
      return typeof value === 'boolean' ? Number(value) : plainBinding(value, rules);
    case 'float':
      return typeof value === 'boolean' ? Number(value) : plainBinding(value, rules);
    case 'decimal': {
      const rounds =
        rules.looseTypes && type.scale !== undefined && typeof value !== 'object' && isNumeral(String(value));
      return rounds ? withScale(String(value), type.scale) : plainBinding(value, rules);
    }
    case 'datetime': {
      const moment = typeof value === 'string' ? normalizeMoment(value) : undefined;
      return moment === undefined ? plainBinding(value, rules) : moment + rules.utcSuffix;
    }
    case 'date': {
      const moment = isDate(value)
        ? formatMoment(value)
        : typeof value === 'string'
          ? normalizeMoment(value)
          : undefined;
      return moment?.split(' ')[0] ?? plainBinding(value, rules);
    }
    case 'binary':
      return typeof value === 'string' || typeof value === 'number'
        ? Buffer.from(String(value))
        : plainBinding(value, rules);
    case 'array': {
      if (!Array.isArray(value)) return plainBinding(value, rules);
      const typeOf = (item: unknown): ColumnType | undefined =>
        Array.isArray(item) && type.item?.kind !== 'json' ? type : type.item;
      return Array.from(value, (item) => storedBinding(item, typeOf(item), rules));
    }
    default:
      return plainBinding(value, rules);
  }
}

/** The type by which a key that was read is bound again. A moment stored as loose text must keep its spelling. */
export function keyTypeOf(type: ColumnType | undefined, rules: ValueRules): ColumnType | undefined {
  return rules.looseTypes && (type?.kind === 'datetime' || type?.kind === 'date') ? undefined : type;
}

const INT64_LIMIT = 2n ** 63n;

function numeralOf(value: unknown): string | undefined {
  if (typeof value === 'boolean') return String(Number(value));
  const text = typeof value === 'object' ? '' : String(value);
  return isNumeral(text) ? text : undefined;
}

function comparedInteger(value: unknown, { range }: ColumnType, rules: ValueRules): unknown {
  if (!Number.isSafeInteger(value)) {
    const numeral = numeralOf(value);
    if (numeral === undefined) return value === Infinity || value === -Infinity ? infinite(value) : MISFIT;
    const whole = toUnits(numeral, 0);
    const scale = scaleOf(numeral);
    const isWhole = toUnits(numeral, scale) === whole * 10n ** BigInt(scale);
    if (!isWhole || whole >= INT64_LIMIT || whole < -INT64_LIMIT)
      return new Wide(fromUnits(toUnits(numeral, scale), scale));
    value = Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
  }
  if (range && ((value as number) < range[0] || (value as number) > range[1])) return new Wide(value);
  return rules.comparesAsText && typeof value === 'number' ? String(value) : value;
}

/** A number beyond every integer and decimal of practical size, for engines with no infinity. */
function infinite(value: number): Wide {
  return new Wide(`${value < 0 ? '-' : ''}${'9'.repeat(35)}`);
}

function comparedFloat(value: unknown, { singlePrecision }: ColumnType): unknown {
  const number = typeof value === 'number' ? value : Number(numeralOf(value));
  if (Number.isNaN(number)) return MISFIT;
  if (!singlePrecision) return number;
  // The column holds the nearest single-precision number, which 0.1 itself is not.
  const single = Math.fround(number);
  return Number.isFinite(single) && (single !== 0 || number === 0) ? single : new Wide(number);
}

function comparedMoment(value: unknown, { kind, accepts }: ColumnType, rules: ValueRules): unknown {
  if (typeof value === 'string' && accepts?.test(value)) return value;
  const moment = isDate(value)
    ? withinCalendar(value)
    : typeof value === 'string'
      ? normalizeMoment(value)
      : undefined;
  if (moment === undefined) return MISFIT;
  if (kind === 'datetime') return moment + rules.utcSuffix;
  return moment.endsWith(' 00:00:00') ? moment.split(' ')[0] : new Wide(moment);
}

const EARLIEST = Date.parse('0001-01-01T00:00:00Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');

/** A Date such as `new Date(8.64e15)` is used as an open bound, and no engine reads its year. */
function withinCalendar(date: Date): string {
  return formatMoment(new Date(Math.min(Math.max(date.getTime(), EARLIEST), LATEST)));
}

function comparedText(value: unknown, { accepts }: ColumnType, rules: ValueRules): unknown {
  const text = spelling(value, rules);
  if (typeof text !== 'string') return text;
  return (accepts && !accepts.test(text)) || (!rules.textHoldsNul && text.includes('\0')) ? MISFIT : text;
}

/** The binding that compares a value with a column: a plain one, a `Wide` one, or `MISFIT`. */
export function comparedBinding(value: unknown, type: ColumnType | undefined, rules: ValueRules): unknown {
  // Checks that the value is one at all, before it can be called a misfit.
  const plain = typeof value === 'object' && type?.kind !== 'json' ? plainBinding(value, rules) : value;
  switch (type?.kind) {
    case 'integer':
      return comparedInteger(value, type, rules);
    case 'text':
      return comparedText(value, type, rules);
    case 'decimal':
      return value === Infinity || value === -Infinity ? infinite(value) : (numeralOf(value) ?? MISFIT);
    case 'float':
      return comparedFloat(value, type);
    case 'boolean': {
      const flag = typeof value === 'boolean' ? value : booleanSpelled(String(plain));
      if (flag !== undefined) return plainBinding(flag, rules);
      return rules.booleans ? MISFIT : comparedInteger(value, type, rules);
    }
    case 'datetime':
    case 'date':
      return comparedMoment(value, type, rules);
    case 'binary':
      return Buffer.isBuffer(plain) ? plain : Buffer.from(String(plain));
    case 'json':
    case 'array':
      return storedBinding(value, type, rules);
    default: {
      const binding = plainBinding(plain, rules);
      if (type?.accepts && !type.accepts.test(String(binding))) return MISFIT;
      return type === undefined &&
        rules.comparesAsText &&
        (typeof binding === 'number' || typeof binding === 'bigint')
        ? String(binding)
        : binding;
    }
  }
}
