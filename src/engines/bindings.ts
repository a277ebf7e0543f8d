/** Turns JavaScript values into bindings, by the type of the column that they meet. */
import { UsageError } from '../errors';
import { Verbatim, booleanSpelled } from '../schema/codecs';
import { isBytes, isDate, isPlainObject, kindOf } from '../util/checks';
import { refuseForeign } from '../util/copies';
import { isNumeral, withScale } from '../util/decimal';
import { JsonText, toJsonText } from '../util/json';
import { formatLocal, localTimeOf } from '../util/time';
import type { LocalTime } from '../util/time';
import type { ColumnType } from './catalog';
import type { ValueRules } from './dialect';
import { MISFIT, Wide, anyForm } from './fits';
import { comparedMoment, plainMoment, storedMoment } from './moments';
import { comparedBits, comparedDecimal, comparedFloat, comparedInteger, numeralOf } from './numbers';
import { unknownForm } from './rejected-values';

export { MISFIT, Wide };

/** The binding of a value whose column is not known. */
export function plainBinding(value: unknown, rules: ValueRules): unknown {
  if (typeof value === 'boolean') return rules.booleans ? value : Number(value);
  if (typeof value !== 'object' || value === null) {
    if (value === undefined || value !== value || typeof value === 'function' || typeof value === 'symbol') {
      throw new UsageError(`A database cannot hold ${value !== value ? 'NaN' : kindOf(value)}.`);
    }
    return value;
  }
  if (isDate(value)) return plainMoment(value, rules);
  if (isBytes(value)) return Buffer.isBuffer(value) ? value : Buffer.from(value);
  if (Array.isArray(value) && rules.arrays) return Array.from(value, (item) => plainBinding(item, rules));
  if (Array.isArray(value) || isPlainObject(value) || value instanceof JsonText) return toJsonText(value);
  if (value instanceof Verbatim) return value.text;
  refuseForeign(value);
  throw new UsageError(
    `An instance of ${value.constructor.name} is no database value. Convert it, or give its column a codec.`,
  );
}

function spelling(value: unknown, rules: ValueRules): unknown {
  if (typeof value !== 'object') return String(value);
  if (isDate(value)) return formatLocal(localTimeOf(value, rules.zone) as LocalTime);
  return Array.isArray(value) ? toJsonText(value) : plainBinding(value, rules);
}

/** The engine would read what it can of the JSON: `{ days: 2 }` as an interval of two seconds. */
function scalarBinding(value: unknown, type: ColumnType, rules: ValueRules): unknown {
  if (typeof value !== 'object') return plainBinding(value, rules);
  const isData = Array.isArray(value) || isPlainObject(value);
  const takesAnything = rules.looseTypes && type.kind === 'other';
  // JSON that was asked for may be how a type of an extension is spelled, as a vector is.
  const maySpell = type.kind === 'binary' || (type.kind === 'other' && !type.interval) || rules.looseTypes;
  const asJson = value instanceof JsonText && !maySpell && !isNumeral(value.text);
  if ((!isData && !asJson) || takesAnything) return plainBinding(value, rules);
  throw new UsageError(
    `Found ${isData ? kindOf(value) : 'JSON'} for a column that holds neither JSON nor text. Give the value as the column's type spells it, or give the column a codec.`,
  );
}

/** Digits that are how an integer beyond 2^53 is read. */
function bigIntegerIn(value: unknown): bigint | undefined {
  if (typeof value !== 'string' || !/^-?[1-9]\d{15,18}$/.test(value)) return undefined;
  return BigInt.asIntN(64, BigInt(value)) === BigInt(value) ? BigInt(value) : undefined;
}

/** A column that takes anything would keep a larger integer as a rounded double. */
function requireInt64(value: unknown): void {
  if (typeof value === 'object' || !/^-?\d{19,}$/.test(String(value))) return;
  const integer = BigInt(String(value));
  if (BigInt.asIntN(64, integer) !== integer)
    throw new UsageError('An integer does not fit the 64 bits of its column. Store it as text.');
}

function holdsOnlyBytes({ strict }: ColumnType, { looseTypes }: ValueRules): boolean {
  return !looseTypes || strict === true;
}

/** The binding that stores a value in a column. */
export function storedBinding(value: unknown, type: ColumnType | undefined, rules: ValueRules): unknown {
  if (value === null) return null;
  switch (type?.kind) {
    case undefined:
      return plainBinding(value, rules);
    case 'text':
      return spelling(value, rules);
    case 'json':
      return toJsonText(value instanceof Verbatim ? value.text : value);
    case 'boolean':
      return scalarBinding(typeof value === 'string' ? (booleanSpelled(value) ?? value) : value, type, rules);
    case 'integer':
      if (typeof value === 'number') return plainBinding(value, rules);
      if (rules.looseTypes) requireInt64(value);
      return typeof value === 'boolean' ? Number(value) : scalarBinding(value, type, rules);
    case 'float':
      return typeof value === 'boolean' ? Number(value) : scalarBinding(value, type, rules);
    case 'decimal': {
      const rounds =
        rules.looseTypes && type.scale !== undefined && typeof value !== 'object' && isNumeral(String(value));
      if (!rounds) return scalarBinding(value, type, rules);
      const rounded = withScale(String(value), type.scale);
      // With a point in it, even a whole number is read as a double.
      return rounded.length > 16 ? rounded.replace(/\.0+$/, '') : rounded;
    }
    case 'datetime':
    case 'date':
      return storedMoment(value, type.kind === 'date', rules) ?? scalarBinding(value, type, rules);
    case 'binary':
      return typeof value === 'number' || (typeof value === 'string' && holdsOnlyBytes(type, rules))
        ? Buffer.from(String(value))
        : scalarBinding(value, type, rules);
    case 'bits':
      return typeof value === 'string' && /^\d+$/.test(value)
        ? BigInt(value)
        : scalarBinding(value, type, rules);
    case 'array': {
      if (!Array.isArray(value)) return scalarBinding(value, type, rules);
      const typeOf = (item: unknown): ColumnType | undefined =>
        Array.isArray(item) && type.item?.kind !== 'json' ? type : type.item;
      const items = Array.from(value, (item) => storedBinding(item, typeOf(item), rules));
      return type.delimiter && rules.delimited ? rules.delimited(items, type.delimiter) : items;
    }
    default:
      return rules.shaped?.(value, type) ?? scalarBinding(value, type as ColumnType, rules);
  }
}

/** The drivers put this character in the place of bytes that are no UTF-8. */
export function isGarbled(value: unknown): value is string {
  return typeof value === 'string' && value.includes('\ufffd');
}

/** Whether a cell, bound as the driver gave it, stores what it was read from. Else it has lost something. */
export function bindsAsRead(cell: unknown, type: ColumnType | undefined, rules: ValueRules): boolean {
  return cell === null || (!isGarbled(cell) && rules.isWhole(cell, type, rules));
}

/** The type by which a key that was read is bound again. A moment stored as loose text must keep its spelling. */
export function keyTypeOf(type: ColumnType | undefined, rules: ValueRules): ColumnType | undefined {
  return rules.looseTypes && (type?.kind === 'datetime' || type?.kind === 'date') ? undefined : type;
}

function comparedText(value: unknown, { accepts, respell }: ColumnType, rules: ValueRules): unknown {
  const text = spelling(value, rules);
  if (typeof text !== 'string') return text;
  if (accepts && !accepts.test(text)) return MISFIT;
  if (!text.includes('\0') || rules.looseTypes) return respell?.(text) ?? text;
  // Where text can hold a NUL, a collation may ignore it.
  return rules.textHoldsNul ? new Wide(text) : MISFIT;
}

/** What a server with a type for booleans reads as one, besides what `booleanSpelled` knows. */
const BOOLEAN_WORDS = /^\s*(t(r(ue?)?)?|f(a(l(se?)?)?)?|y(es?)?|no?|on|off?|[01])\s*$/i;

function comparedBoolean(value: unknown, type: ColumnType, rules: ValueRules): unknown {
  if (typeof value === 'object') return MISFIT;
  const flag = typeof value === 'boolean' ? value : booleanSpelled(String(value));
  if (flag !== undefined)
    return typeof value === 'string' && rules.looseTypes
      ? anyForm(Number(flag), value)
      : plainBinding(flag, rules);
  if (!rules.booleans) return comparedInteger(value, type, rules);
  return BOOLEAN_WORDS.test(String(value)) ? value : MISFIT;
}

function comparedBytes(plain: unknown, type: ColumnType, rules: ValueRules): unknown {
  if (Buffer.isBuffer(plain)) return plain;
  const bytes = Buffer.from(String(plain));
  if (holdsOnlyBytes(type, rules)) return bytes;
  return typeof plain === 'string'
    ? comparedOther(plain, undefined, rules)
    : anyForm(plainBinding(plain, rules), bytes);
}

/** A scalar has many spellings in JSON, which the engine compares only once it is told how. */
function comparedJson(value: unknown, rules: ValueRules): unknown {
  const text = storedBinding(value, { kind: 'json' }, rules) as string;
  const varies = typeof value !== 'bigint' && (rules.comparesAsText ? /^[^[{]/ : /^[-\d]/).test(text);
  return varies ? new Wide(text) : text;
}

function comparedOther(plain: unknown, type: ColumnType | undefined, rules: ValueRules): unknown {
  const binding = plainBinding(plain, rules);
  const integer = rules.looseTypes ? bigIntegerIn(binding) : undefined;
  if (integer !== undefined) return anyForm(binding, integer);
  if (!type?.accepts || type.accepts.test(String(binding))) return type?.respell?.(binding) ?? binding;
  if (!type.doubts?.test(String(binding))) return MISFIT;
  throw unknownForm(
    "A value is in a form that its column's type does not have. Spell it as the column is read.",
  );
}

/** The binding that compares a value with a column: a plain one, a `Wide` one, or `MISFIT`. */
export function comparedBinding(value: unknown, type: ColumnType | undefined, rules: ValueRules): unknown {
  // Checks that the value is one at all, before it can be called a misfit.
  const plain = typeof value === 'object' && type?.kind !== 'json' ? plainBinding(value, rules) : value;
  switch (type?.kind) {
    case undefined: {
      const binding = plainBinding(plain, rules);
      return rules.comparesAsText && (typeof binding === 'number' || typeof binding === 'bigint')
        ? String(binding)
        : binding;
    }
    case 'integer':
      return comparedInteger(value, type, rules);
    case 'text':
      return comparedText(value, type, rules);
    case 'decimal':
      return comparedDecimal(value, type, rules);
    case 'float':
      return comparedFloat(value, type, rules);
    case 'boolean':
      return comparedBoolean(value, type, rules);
    case 'datetime':
    case 'date':
      return comparedMoment(value instanceof Verbatim ? value.text : value, type, rules);
    case 'binary':
      return comparedBytes(plain, type, rules);
    case 'bits':
      return isBytes(value) || numeralOf(value) !== undefined
        ? comparedBits(value, type, rules)
        : comparedBits(Buffer.from(String(plain)), type, rules);
    case 'json':
      return comparedJson(value, rules);
    case 'array':
      return storedBinding(value, type, rules);
    default:
      return comparedOther(plain, type, rules);
  }
}
