/** SQLite stores five kinds of value in any column; the declared type says what they mean. */
import type { ValueKind } from '../../schema/codecs';
import { booleanSpelled } from '../../schema/codecs';
import {
  exactInteger,
  fromUnits,
  isNumeral,
  scaleOf,
  shortDecimalWriter,
  toUnits,
  withScale,
} from '../../util/decimal';
import { formatLocal, localTimeOf, parseLocalMoment, parseMoment } from '../../util/time';
import type { TimeZone } from '../../util/time-zone';
import { scaleIn } from '../catalog';
import type { ColumnType } from '../catalog';
import type { ResultColumn } from '../connection';

type Cell = bigint | number | string | Buffer;
type Decode = (cell: Cell) => unknown;

const KINDS: [RegExp, ValueKind][] = [
  [/^bool|^tinyint ?\(1\)/, 'boolean'],
  [/^json/, 'json'],
  [/^(datetime|timestamp)/, 'datetime'],
  [/^date$/, 'date'],
  [/^(decimal|numeric)/, 'decimal'],
  [/int(eger|\d)?\b/, 'integer'],
  [/char|clob|text/, 'text'],
  [/blob|binary|bytea/, 'binary'],
  [/real|floa|doub/, 'float'],
];

export function typeOf(declaredType: string | null): ColumnType {
  const declared = declaredType?.toLowerCase() ?? '';
  const kind = KINDS.find(([pattern]) => pattern.test(declared))?.[1] ?? 'other';
  const scale = kind === 'decimal' ? scaleIn(declared) : undefined;
  return { kind, scale, big: /big ?int|int8/.test(declared), comparesAs: declared };
}

const decodeAny: Decode = (cell) => (typeof cell === 'bigint' ? exactInteger(cell) : cell);

/** A double holds 15 decimal digits; those beyond are noise. */
function numeralOf(cell: number | bigint): string {
  const text = String(cell);
  if (typeof cell !== 'number' || text.length <= 16) return text;
  const short = Number(cell.toPrecision(15));
  return Number.isFinite(short) ? String(short) : text;
}

/** A number is milliseconds since 1970. */
function dateOf(cell: Cell): Date | undefined {
  const date = typeof cell === 'object' ? undefined : new Date(Number(cell));
  return date && !Number.isNaN(date.getTime()) ? date : undefined;
}

const decodeMoment: Decode = (cell) =>
  (typeof cell === 'string' ? parseMoment(cell) : dateOf(cell)) ?? decodeAny(cell);

function dayDecoder(zone: TimeZone | undefined): Decode {
  return (cell) => {
    if (typeof cell === 'string' && cell.length === 10) return cell;
    const time = localTimeOf(typeof cell === 'string' ? cell : dateOf(cell), zone);
    const day = time && formatLocal(time).split(' ')[0];
    return day && day[0] !== '-' ? day : decodeAny(cell);
  };
}

export function decodeJson(cell: Cell): unknown {
  // The column's numeric affinity has turned the text of a JSON number into a number.
  if (typeof cell !== 'string') return typeof cell === 'bigint' ? Number(cell) : cell;
  try {
    return JSON.parse(cell) as unknown;
  } catch {
    return cell;
  }
}

/** What a column's type cannot explain is given as it is stored. */
const DECODERS: Partial<Record<ValueKind, Decode>> = {
  boolean: (cell) =>
    typeof cell === 'string'
      ? (booleanSpelled(cell) ?? cell)
      : typeof cell === 'object'
        ? cell
        : Number(cell) !== 0,
  float: (cell) => (typeof cell === 'bigint' ? Number(cell) : cell),
  datetime: decodeMoment,
  date: dayDecoder(undefined),
  json: decodeJson,
};

export function decimalDecoder(scale: number | undefined): Decode {
  const writeShort = shortDecimalWriter(scale ?? 0);
  return (cell) => {
    if (typeof cell !== 'bigint' && !Number.isFinite(cell)) return cell;
    return writeShort(Number(cell)) ?? withScale(numeralOf(cell as number | bigint), scale);
  };
}

export function resultColumn(name: string, { kind, scale }: ColumnType): ResultColumn {
  return { name, kind, decode: kind === 'decimal' ? decimalDecoder(scale) : (DECODERS[kind] ?? decodeAny) };
}

export function inZone(column: ResultColumn, zone: TimeZone): ResultColumn {
  if (column.kind === 'date') return { ...column, decode: dayDecoder(zone) };
  const decode: Decode = (cell) =>
    typeof cell === 'string' ? (parseLocalMoment(cell, zone) ?? cell) : decodeMoment(cell);
  return column.kind === 'datetime' ? { ...column, decode } : column;
}

/** A whole REAL is bound as an integer, and only a column's affinity would make it a REAL again. */
export function isWhole(cell: unknown, type: ColumnType | undefined): boolean {
  return !Number.isInteger(cell) || (type?.kind === 'float' && !Object.is(cell, -0));
}

/** SQLite declares a union's column as one of its sides, whose type must not round the other's values. */
function withoutLoss(column: ResultColumn): ResultColumn {
  const asStored = column.kind === 'decimal' ? decimalDecoder(undefined) : decodeAny;
  const decode: Decode = (cell) => {
    const value = (column.decode as Decode)(cell);
    return typeof cell === 'string' || Number(value) === Number(cell) ? value : asStored(cell);
  };
  return { ...column, decode };
}

export function refine(column: ResultColumn, origin: ColumnType): ResultColumn {
  if (column.kind === 'other' || (origin.combined && origin.kind !== 'other'))
    return resultColumn(column.name, origin);
  return origin.combined && (column.kind === 'decimal' || column.kind === 'boolean')
    ? withoutLoss(column)
    : column;
}

/** A JavaScript integer would bind as a REAL, and reach a TEXT column as '5.0'. */
export function toWire(binding: unknown): unknown {
  if (typeof binding === 'number') return Number.isSafeInteger(binding) ? BigInt(binding) : binding;
  return typeof binding === 'bigint' && BigInt.asIntN(64, binding) !== binding ? String(binding) : binding;
}

export const EXACT_SUM = 'chainset_exact_sum';

interface Sum {
  readonly units: bigint;
  readonly scale: number;
}

/** SQLite's own sum adds decimals as doubles, and fails past 2^63. */
export const exactSum = {
  safeIntegers: true,
  deterministic: true,
  start: null,
  step(sum: Sum | null, cell: Cell | null, declaredScale: bigint | null): Sum | null {
    const numeral = typeof cell === 'object' ? '' : typeof cell === 'string' ? cell : numeralOf(cell);
    if (!isNumeral(numeral)) return sum;
    const scale =
      declaredScale === null ? Math.max(sum?.scale ?? 0, scaleOf(numeral)) : Number(declaredScale);
    const before = sum ? sum.units * 10n ** BigInt(scale - sum.scale) : 0n;
    return { units: before + toUnits(numeral, scale), scale };
  },
  result: (sum: Sum | null): string | null => sum && fromUnits(sum.units, sum.scale),
};
