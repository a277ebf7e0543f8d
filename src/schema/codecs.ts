import { ChainsetError, UsageError } from '../errors';
import { isDate } from '../util/checks';
import { isNumeral, sameNumber, toUnits } from '../util/decimal';
import { JsonText, toJsonText } from '../util/json';
import { formatMoment, normalizeMoment, parseMoment } from '../util/time';

/** The families of column types whose values behave alike on every engine. */
export type ValueKind =
  | 'integer'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'text'
  | 'datetime'
  | 'date'
  | 'json'
  | 'binary'
  | 'bits'
  | 'array'
  | 'other';

/** A schema's mapping for one column. Neither direction sees a null. */
export interface ColumnCodec {
  encode(value: unknown, kind: ValueKind | undefined): unknown;
  /** `value` is what the column gives with no schema; `cell` is what the driver gave. */
  decode(value: unknown, kind: ValueKind, cell: unknown): unknown;
  /** Equal values are stored differently, so the engine cannot compare them. */
  readonly opaque?: boolean;
  /** It is a program's own. */
  readonly custom?: boolean;
}

/** A registered symbol, so that the `encrypted` of another copy of Chainset is known too. */
const OPAQUE = Symbol.for('chainset.opaque');

export function markOpaque<T extends object>(codec: T): T {
  return Object.defineProperty(codec, OPAQUE, { value: true });
}

const unchanged = (value: unknown): unknown => value;

const BOOLEANS = new Map([
  ['1', true],
  ['true', true],
  ['t', true],
  ['0', false],
  ['false', false],
  ['f', false],
]);

export function booleanSpelled(text: string): boolean | undefined {
  return BOOLEANS.get(text.toLowerCase());
}

function numeral(value: unknown): string {
  const text = String(value);
  if (!isNumeral(text)) throw new RangeError('it is not a number');
  return text;
}

/** A TINYINT(1) is read as a flag, but may hold any small number. */
function unflagged(value: unknown, cell: unknown): unknown {
  return typeof value === 'boolean' ? Number(typeof cell === 'string' ? value : cell) : value;
}

/** UTC text with all the digits that are stored, spelled alike on every engine. */
function momentText(date: Date, cell: unknown): string {
  const text = (typeof cell === 'string' && normalizeMoment(cell)) || formatMoment(date);
  return text.includes('.') ? text.replace(/\.?0+$/, '') : text;
}

const BUILT_IN: Record<string, ColumnCodec> = {
  bigint: {
    encode: unchanged,
    decode(given: unknown, _: ValueKind, cell: unknown): bigint {
      const value = unflagged(given, cell);
      const whole = toUnits(numeral(value), 0);
      if (!sameNumber(String(whole), numeral(value))) throw new RangeError('it has a fraction');
      return whole;
    },
  },
  number: {
    encode: unchanged,
    decode(given: unknown, _: ValueKind, cell: unknown): number {
      const value = unflagged(given, cell);
      if (typeof value === 'number') return value;
      const number = Number(numeral(value));
      if (Math.abs(number) <= Number.MAX_SAFE_INTEGER && sameNumber(String(number), numeral(value)))
        return number;
      throw new RangeError("a number would round it; map the column to 'bigint' or 'string'");
    },
  },
  string: {
    encode: (value, kind) => (kind === 'json' && typeof value === 'string' ? new JsonText(value) : value),
    decode(value: unknown, kind: ValueKind, cell: unknown): string {
      if (isDate(value)) return momentText(value, cell);
      return String(kind === 'json' || kind === 'array' ? cell : unflagged(value, cell));
    },
  },
  boolean: {
    encode: unchanged,
    decode(value: unknown): boolean {
      if (Buffer.isBuffer(value)) return value.some(Boolean);
      return booleanSpelled(String(value)) ?? Number(numeral(value)) !== 0;
    },
  },
  json: {
    encode: (value) => new JsonText(toJsonText(value)),
    decode: (value, kind) => (kind === 'json' ? value : (JSON.parse(String(value)) as unknown)),
  },
  datetime: {
    encode: (value, kind) => (kind === 'integer' && isDate(value) ? value.getTime() : value),
    decode(value: unknown): Date {
      const date = typeof value === 'string' ? parseMoment(value) : new Date(value as number | Date);
      if (!date || Number.isNaN(date.getTime())) throw new RangeError('it is not a date and time');
      return date;
    },
  },
};

/** Reads one entry of a table's `columns`. */
export function codecFor(mapping: unknown, column: string): ColumnCodec {
  if (typeof mapping === 'string' && Object.hasOwn(BUILT_IN, mapping)) {
    const { encode, decode } = BUILT_IN[mapping];
    return {
      encode,
      decode(value: unknown, kind: ValueKind, cell: unknown): unknown {
        try {
          return decode(value, kind, cell);
        } catch (cause) {
          const reason = cause instanceof RangeError ? cause.message : 'it is malformed';
          throw new ChainsetError(`Cannot read a value of ${column} as '${mapping}': ${reason}.`, { cause });
        }
      },
    };
  }
  const codec = mapping as { encode(value: unknown): unknown; decode(stored: unknown): unknown } | null;
  if (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function') {
    const names = Object.keys(BUILT_IN).map((name) => `'${name}'`);
    throw new UsageError(`Map the column ${column} to ${names.join(', ')} or a codec { encode, decode }.`);
  }
  return {
    encode: (value) => codec.encode(value),
    decode: (value) => codec.decode(value),
    opaque: OPAQUE in codec,
    custom: !(OPAQUE in codec),
  };
}
