/** The functions that Chainset adds to a SQLite connection, so that SQL sees a cell as it is read. */
import { isPlainObject } from '../../util/checks';
import { isNumeral, sameNumber, toUnits } from '../../util/decimal';
import { finerDigits, formatLocal, localTimeOf, parseLocalMoment } from '../../util/time';
import type { LocalTime } from '../../util/time';
import { DAY_MS, timeZoneNamed } from '../../util/time-zone';
import type { TimeZone } from '../../util/time-zone';
import type { DriverDatabase } from './driver';
import { EXACT_SUM, decimalDecoder, decodeJson, exactSum } from './values';

export const MOMENT = 'chainset_moment';
export const DAY = 'chainset_day';
export const DECIMAL = 'chainset_decimal';
export const JSON_VALUE = 'chainset_json';
export const TEXT = 'chainset_text';
export const LOCAL_TIME = 'chainset_local_time';

type Cell = number | string | Buffer | null;

interface TakesFunctions {
  function(name: string, options: object, body: (...cells: never[]) => unknown): void;
}

const zoneOf = (name: string | undefined): TimeZone | undefined =>
  name === undefined ? undefined : timeZoneNamed(name);

/** A number is a count of `unit` milliseconds. */
function dateIn(cell: Cell, unit: number, zone: TimeZone | undefined): Date | undefined {
  if (typeof cell === 'object') return undefined;
  const read = typeof cell === 'string' ? parseLocalMoment(cell, zone) : undefined;
  if (read || (typeof cell === 'string' && !isNumeral(cell))) return read;
  const date = new Date(unit === 1 ? Number(cell) : Math.round(Number(cell) * unit));
  return Number.isNaN(date.getTime()) ? undefined : date;
}

function moment(cell: Cell, unit: number, fine: number, zone?: string): number | null {
  const ms = dateIn(cell, unit, zoneOf(zone))?.getTime();
  if (ms === undefined) return null;
  return fine && typeof cell === 'string' && cell.length > 23 ? ms + Number(`0.${finerDigits(cell)}`) : ms;
}

function day(cell: Cell, unit: number, name?: string): number | null {
  const zone = zoneOf(name);
  const time =
    (typeof cell === 'string' && localTimeOf(cell, zone)) || localTimeOf(dateIn(cell, unit, zone), zone);
  return time ? Math.floor(time.local / DAY_MS) * DAY_MS : null;
}

const isInt64 = (integer: bigint): boolean => BigInt.asIntN(64, integer) === integer;

/** A numeral as it would be stored and read: as an integer if it or its double is one, else to 15 digits. */
export function decimalValue(numeral: string): number | bigint {
  const whole = toUnits(numeral, 0);
  if (isInt64(whole) && sameNumber(String(whole), numeral)) return whole;
  const double = Number(numeral);
  if (Number.isInteger(double) && isInt64(BigInt(double))) return BigInt(double);
  const short = Number(double.toPrecision(15));
  return Number.isFinite(short) ? short : double;
}

function decimal(cell: number, scale: number | null): number | bigint {
  const value = decimalDecoder(scale ?? undefined)(cell);
  return typeof value === 'string' ? decimalValue(value) : cell;
}

/** Text that is the same for all spellings of a JSON value. */
export function canonicalJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join()}]`;
  if (!isPlainObject(value)) return typeof value === 'number' ? String(value) : JSON.stringify(value);
  const entries = Object.keys(value)
    .sort()
    .map((key) => `${JSON.stringify(key)}:${canonicalJson(value[key])}`);
  return `{${entries.join()}}`;
}

const jsonValue = (cell: Cell): Cell => (typeof cell === 'object' ? cell : canonicalJson(decodeJson(cell)));

function localTime(utc: string, zone: string): string {
  return formatLocal(localTimeOf(`${utc}Z`, zoneOf(zone)) as LocalTime);
}

const CLOCKS: Record<string, [start: number, end: number]> = {
  current_timestamp: [0, 19],
  current_date: [0, 10],
  current_time: [11, 19],
};

export class SqlFunctions {
  readonly #database: TakesFunctions;
  #zone: TimeZone | undefined;
  #replacedClocks = false;

  constructor(database: DriverDatabase) {
    this.#database = database as DriverDatabase & TakesFunctions;
    database.aggregate(EXACT_SUM, exactSum);
    const functions = {
      [MOMENT]: moment,
      [DAY]: day,
      [DECIMAL]: decimal,
      [JSON_VALUE]: jsonValue,
      [LOCAL_TIME]: localTime,
    };
    for (const [name, body] of Object.entries(functions))
      this.#database.function(name, { deterministic: true, varargs: true }, body);
    // On its way through JavaScript, text that is no UTF-8 becomes what it is read as.
    this.#database.function(TEXT, { deterministic: true, safeIntegers: true }, (cell: Cell) => cell);
  }

  /** SQLite has no zone of its own. Its `current_timestamp` is a function, so a default can be made to show local time. */
  enter(timeZone: string | undefined): void {
    this.#zone = zoneOf(timeZone);
    if (!this.#zone || this.#replacedClocks) return;
    this.#replacedClocks = true;
    for (const [name, [start, end]] of Object.entries(CLOCKS))
      this.#database.function(name, {}, () =>
        formatLocal(localTimeOf(new Date(), this.#zone) as LocalTime).slice(start, end),
      );
  }

  /** A function cannot be taken back, so for others it shows UTC again. */
  leave(): void {
    this.#zone = undefined;
  }
}
