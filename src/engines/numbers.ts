/** Binds the values that are compared with columns of numbers. */
import { isBytes } from '../util/checks';
import { fromUnits, isNumeral, scaleOf, toUnits } from '../util/decimal';
import type { ColumnType } from './catalog';
import type { ValueRules } from './dialect';
import { MISFIT, Wide, nextTo } from './fits';

const INT64_LIMIT = 2n ** 63n;
const UINT64_LIMIT = 2n ** 64n;
const MOST_PLACES = 30;

const NOT_FINITE = /^\s*(nan|[+-]?inf(inity)?)\s*$/i;

/** Every engine reads a number between spaces. */
export function numeralOf(value: unknown): string | undefined {
  if (typeof value === 'boolean') return String(Number(value));
  const text = typeof value === 'object' ? '' : String(value).trim();
  return isNumeral(text) ? text : undefined;
}

/** A numeral in units of 10^-places, rounded down, and whether that is all of it. */
function floorOf(numeral: string, places: number): [units: bigint, exact: boolean] {
  const scale = Math.max(places, scaleOf(numeral));
  const [all, factor] = [toUnits(numeral, scale), 10n ** BigInt(scale - places)];
  const rest = all % factor;
  return [all / factor - (rest < 0n ? 1n : 0n), rest === 0n];
}

function isInfinite(value: unknown): value is number {
  return value === Infinity || value === -Infinity;
}

/** A fraction, or a number past 64 bits, compares by its neighbour. As a decimal it would lose the index. */
function besideIntegers(whole: bigint, exact: boolean, { range }: ColumnType, rules: ValueRules): Wide {
  if (exact && rules.comparesAsText && whole > 0n && whole < UINT64_LIMIT) return new Wide(String(whole));
  const [least, most] = range?.map(BigInt) ?? [
    -INT64_LIMIT,
    (rules.comparesAsText ? UINT64_LIMIT : INT64_LIMIT) - 1n,
  ];
  return whole < least ? nextTo(least, 'below') : nextTo(whole > most ? most : whole, 'above');
}

export function comparedInteger(value: unknown, type: ColumnType, rules: ValueRules): unknown {
  const { range } = type;
  if (!Number.isSafeInteger(value)) {
    if (typeof value === 'number' && rules.looseTypes) return value;
    const numeral = isInfinite(value) ? `${Math.sign(value)}e30` : numeralOf(value);
    if (numeral === undefined) return MISFIT;
    const [whole, exact] = floorOf(numeral, 0);
    if (!exact || whole >= INT64_LIMIT || whole < -INT64_LIMIT)
      return rules.looseTypes ? Number(numeral) : besideIntegers(whole, exact, type, rules);
    value = Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
  }
  if (range && ((value as number) < range[0] || (value as number) > range[1])) return new Wide(value);
  // MariaDB gives up the index for a string that overflows the column.
  const mayOverflow = !type.big && Math.abs(Number(value)) >= 2 ** 31;
  return rules.comparesAsText && typeof value === 'number' && !mayOverflow ? String(value) : value;
}

/** As a string, a number would be taken for the bytes of its digits. */
export function comparedBits(value: unknown, type: ColumnType, rules: ValueRules): unknown {
  const given = isBytes(value) ? BigInt(`0x0${Buffer.from(value).toString('hex')}`) : value;
  const binding = comparedInteger(given, type, rules);
  return typeof binding === 'string' ? BigInt(binding) : binding;
}

export function comparedDecimal(value: unknown, { room }: ColumnType, rules: ValueRules): unknown {
  if (rules.holdsNaN && typeof value !== 'object' && NOT_FINITE.test(String(value))) return String(value);
  if (isInfinite(value) && rules.looseTypes) return value;
  const numeral = isInfinite(value) ? `${Math.sign(value)}e99` : numeralOf(value);
  if (numeral === undefined) return MISFIT;
  if (!rules.comparesAsText) return numeral;
  // The engine would round or cap a value that the type of the comparison has no room for.
  const [wholeDigits, places] = room ?? [35, MOST_PLACES];
  if (numeral.length <= Math.min(wholeDigits, places) && !/e/i.test(numeral)) return numeral;
  const most = 10n ** BigInt(wholeDigits + places) - 1n;
  const [units, exact] = floorOf(numeral, places);
  if (units > most) return nextTo(fromUnits(most, places), 'above');
  if (units < -most) return nextTo(fromUnits(-most, places), 'below');
  return exact ? numeral : nextTo(fromUnits(units, places), 'above');
}

export function comparedFloat(value: unknown, { singlePrecision }: ColumnType, rules: ValueRules): unknown {
  if (rules.holdsNaN && typeof value === 'string' && NOT_FINITE.test(value)) return value;
  const number = typeof value === 'number' ? value : Number(numeralOf(value));
  if (Number.isNaN(number)) return MISFIT;
  if (isInfinite(number))
    return rules.comparesAsText
      ? nextTo(Math.sign(number) * Number.MAX_VALUE, number > 0 ? 'above' : 'below')
      : number;
  if (!singlePrecision) return number;
  // The column holds the nearest single-precision number, which 0.1 itself is not.
  const single = Math.fround(number);
  return Number.isFinite(single) && (single !== 0 || number === 0) ? single : new Wide(number);
}
