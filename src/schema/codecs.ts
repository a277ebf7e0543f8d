import { ChainsetError, UsageError } from '../errors';
import { isDate } from '../util/checks';
import { isNumeral, sameNumber, toUnits } from '../util/decimal';
import { JsonText, toJsonText } from '../util/json';
import { formatLocal, localTimeOf, parseLocalMoment } from '../util/time';
import type { LocalTime } from '../util/time';
import type { TimeZone } from '../util/time-zone';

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

/** The ways to store a moment in a column that has no type for it. */
export type MomentForm = 'epochMs' | 'epochSeconds' | 'isoText';

/** What a mapping needs to know of the database. */
interface Storage {
  readonly zone?: TimeZone;
  readonly looseTypes: boolean;
}

/** Text that is to be stored as it is, whatever the column's type would make of it. */
export class Verbatim {
  constructor(readonly text: string) {}
}

/** A schema's mapping for one column. Neither direction sees a null. */
export interface ColumnCodec {
  encode(value: unknown, kind: ValueKind | undefined): unknown;
  /** `value` is what the column gives with no schema; `cell` is what the driver gave. */
  decode(value: unknown, kind: ValueKind, cell: unknown): unknown;
  /** Equal values are stored differently, so the engine cannot compare them. */
  readonly opaque?: boolean;
  /** It is a program's own. */
  readonly custom?: boolean;
  /** It gives booleans, whose sum is a count. */
  readonly isFlag?: boolean;
  /** On a mapping for moments: the form in which it stores them, unless that is the column's own. */
  readonly momentForm?: (kind: ValueKind | undefined) => MomentForm | undefined;
  /** Whether a value is a little more than what it is encoded as. */
  readonly cuts?: (value: unknown, kind: ValueKind | undefined) => boolean;
  /** The same mapping for one database. */
  readonly under?: (storage: Storage) => ColumnCodec;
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

/** A TINYINT(1) is read as a flag, and a BIT as bytes, but each holds a number. */
function unflagged(value: unknown, kind: ValueKind, cell: unknown): unknown {
  if (kind === 'bits' && Buffer.isBuffer(value)) return BigInt(`0x0${value.toString('hex')}`);
  return typeof value === 'boolean' ? Number(typeof cell === 'string' ? value : cell) : value;
}

/** Local text with all the digits that are stored, spelled alike on every engine. */
function momentText(date: Date, cell: unknown, zone: TimeZone | undefined): string {
  const time =
    (typeof cell === 'string' && localTimeOf(cell, zone)) || (localTimeOf(date, zone) as LocalTime);
  const text = formatLocal(time);
  return text.includes('.') ? text.replace(/\.?0+$/, '') : text;
}

function checkedDate(date: Date | undefined): Date {
  if (!date || Number.isNaN(date.getTime())) throw new RangeError('it is not a date and time');
  return date;
}

/** A server's own type for moments has no other form, so one schema serves it and SQLite. */
function momentCodec(form: MomentForm, { zone, looseTypes }: Storage): ColumnCodec {
  const unit = form === 'epochSeconds' ? 1000 : 1;
  const momentForm: ColumnCodec['momentForm'] = (kind) =>
    (kind === 'datetime' || kind === 'date') && !looseTypes ? undefined : form;
  const dateOf = (value: unknown, kind: ValueKind | undefined): Date | undefined => {
    if (!momentForm(kind)) return undefined;
    return typeof value === 'string' ? parseLocalMoment(value, zone) : isDate(value) ? value : undefined;
  };
  const isWholeOnly = (kind: ValueKind | undefined): boolean => kind !== 'float' && kind !== 'decimal';
  return {
    momentForm,
    cuts: (value, kind) => isWholeOnly(kind) && (dateOf(value, kind)?.getTime() ?? 0) % unit !== 0,
    encode(value: unknown, kind: ValueKind | undefined): unknown {
      const date = dateOf(value, kind);
      if (!date) return value;
      if (form === 'isoText') return new Verbatim(date.toISOString());
      return isWholeOnly(kind) ? Math.floor(date.getTime() / unit) : date.getTime() / unit;
    },
    decode(value: unknown, kind: ValueKind, cell: unknown): Date {
      const count = Number(cell) * unit;
      if (typeof cell !== 'object' && isNumeral(String(cell)))
        return checkedDate(new Date(unit === 1 ? count : Math.round(count)));
      return checkedDate(
        isDate(value) ? value : parseLocalMoment(String(kind === 'date' ? cell : value), zone),
      );
    },
  };
}

const builtIn = (storage: Storage): Record<string, ColumnCodec> => ({
  bigint: {
    encode: unchanged,
    decode(given: unknown, kind: ValueKind, cell: unknown): bigint {
      const value = unflagged(given, kind, cell);
      const whole = toUnits(numeral(value), 0);
      if (!sameNumber(String(whole), numeral(value))) throw new RangeError('it has a fraction');
      return whole;
    },
  },
  number: {
    encode: unchanged,
    decode(given: unknown, kind: ValueKind, cell: unknown): number {
      const value = unflagged(given, kind, cell);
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
      if (isDate(value)) return momentText(value, cell, storage.zone);
      return String(kind === 'json' || kind === 'array' ? cell : unflagged(value, kind, cell));
    },
  },
  boolean: {
    isFlag: true,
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
    momentForm: (kind) => (kind === 'integer' ? 'epochMs' : undefined),
    encode: (value, kind) => (kind === 'integer' && isDate(value) ? value.getTime() : value),
    decode: (value) =>
      checkedDate(
        typeof value === 'string' ? parseLocalMoment(value, storage.zone) : new Date(value as number | Date),
      ),
  },
  epochMs: momentCodec('epochMs', storage),
  epochSeconds: momentCodec('epochSeconds', storage),
  isoText: momentCodec('isoText', storage),
});

const ANY_DATABASE: Storage = { looseTypes: true };
const mappingsBy = new WeakMap<Storage, Record<string, ColumnCodec>>();

function mappingsFor(storage: Storage): Record<string, ColumnCodec> {
  if (!mappingsBy.has(storage)) mappingsBy.set(storage, builtIn(storage));
  return mappingsBy.get(storage) as Record<string, ColumnCodec>;
}

function builtInCodec(mapping: string, column: string, storage: Storage): ColumnCodec {
  const codec = mappingsFor(storage)[mapping];
  return {
    ...codec,
    under: (other) => builtInCodec(mapping, column, other),
    decode(value: unknown, kind: ValueKind, cell: unknown): unknown {
      try {
        return codec.decode(value, kind, cell);
      } catch (cause) {
        const reason = cause instanceof RangeError ? cause.message : 'it is malformed';
        throw new ChainsetError(`Cannot read a value of ${column} as '${mapping}': ${reason}.`, { cause });
      }
    },
  };
}

/** Reads one entry of a table's `columns`. */
export function codecFor(mapping: unknown, column: string): ColumnCodec {
  const mappings = mappingsFor(ANY_DATABASE);
  if (typeof mapping === 'string' && Object.hasOwn(mappings, mapping))
    return builtInCodec(mapping, column, ANY_DATABASE);
  const codec = mapping as { encode(value: unknown): unknown; decode(stored: unknown): unknown } | null;
  if (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function') {
    const names = Object.keys(mappings).map((name) => `'${name}'`);
    throw new UsageError(`Map the column ${column} to ${names.join(', ')} or a codec { encode, decode }.`);
  }
  return {
    encode: (value) => codec.encode(value),
    decode: (value) => codec.decode(value),
    opaque: OPAQUE in codec,
    custom: !(OPAQUE in codec),
  };
}
