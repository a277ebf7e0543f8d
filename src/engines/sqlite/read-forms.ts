/** Compares SQLite's moments, decimals and JSON by what is read of them, whichever program stored them. */
import type { Operator } from '../../query/state';
import type { ColumnCodec } from '../../schema/codecs';
import { isBytes, isDate } from '../../util/checks';
import { toJsonText } from '../../util/json';
import { localTimeOf } from '../../util/time';
import { DAY_MS } from '../../util/time-zone';
import type { TimeZone } from '../../util/time-zone';
import type { ColumnType } from '../catalog';
import { numeralOf } from '../numbers';
import type { Derive, ReadForm } from '../read-forms';
import { DAY, DECIMAL, JSON_VALUE, MOMENT, canonicalJson, decimalValue } from './functions';

/** No zone is further from UTC, and SQLite's own functions take no larger offset. */
const FURTHEST_ZONE_MS = 14 * 3_600_000;
const FIRST_MS = Date.parse('0000-01-01T00:00:00Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59Z');
/** Below and above the text of any moment. Numbers sort before all text, and bytes after it. */
const LEAST_TEXT = '';
const GREATEST_TEXT = ':';

interface Moment {
  readonly ms: number;
  /** It was given as text, so a cell's microseconds count. A Date meets a cell as that is read. */
  readonly fine: boolean;
}

function zoneSql(zone: TimeZone | undefined): string {
  return zone ? `, '${zone.name}'` : '';
}

/** The call that gives the start of a cell's day on the zone's clocks. */
export function daySql(subject: string, codec: ColumnCodec | undefined, zone: TimeZone | undefined): string {
  return `${DAY}(${subject}, ${unitOf(codec)}${zoneSql(zone)})`;
}

function unitOf(codec: ColumnCodec | undefined): number {
  return codec?.momentForm?.(undefined) === 'epochSeconds' ? 1000 : 1;
}

/** A cell that cannot be read equals nothing and is in no range. Only a null leaves the answer unknown. */
function settled(test: string, subject: string, operator: Operator = '='): string {
  return `ifnull(${test}, ${subject} ${operator === '<>' ? '=' : '<>'} ${subject})`;
}

function textBound(ms: number, separator: ' ' | 'T'): string {
  if (ms < FIRST_MS || ms > LAST_MS) return separator === ' ' ? LEAST_TEXT : GREATEST_TEXT;
  // A space sorts before a T, and a tilde after whatever follows the minute.
  return new Date(ms).toISOString().slice(0, 16).replace('T', separator) + (separator === 'T' ? '~' : '');
}

function momentForm(
  type: ColumnType,
  codec: ColumnCodec | undefined,
  zone: TimeZone | undefined,
): ReadForm<Moment> {
  const unit = unitOf(codec);
  const isDay = type.kind === 'date' && !codec?.momentForm;
  const read = (subject: string, fine: string): string =>
    isDay ? daySql(subject, codec, zone) : `${MOMENT}(${subject}, ${unit}, ${fine}${zoneSql(zone)})`;
  const slack = isDay ? 2 * DAY_MS : 1;
  const convert = (value: unknown): Moment | undefined => {
    const given =
      typeof value === 'number' || typeof value === 'bigint' ? new Date(Number(value) * unit) : value;
    const time = isDate(given) && Number.isNaN(given.getTime()) ? undefined : localTimeOf(given, zone);
    if (!time) return undefined;
    const ms = time.local - (isDay ? 0 : time.offset) + Number(`0.${time.finer}`);
    return { ms, fine: typeof value === 'string' };
  };
  const narrow: ReadForm<Moment>['narrow'] = (subject, low, high, indexed) => {
    const numberLow = (): string => low?.(({ ms }) => (ms - slack) / unit) ?? '-9e999';
    const numberHigh = (): string => high?.(({ ms }) => (ms + slack) / unit) ?? '9e999';
    const textLow = (): string =>
      low?.(({ ms }) => textBound(ms - slack - FURTHEST_ZONE_MS, ' ')) ?? `'${LEAST_TEXT}'`;
    const textHigh = (): string =>
      high?.(({ ms }) => textBound(ms + slack + FURTHEST_ZONE_MS, 'T')) ?? `'${GREATEST_TEXT}'`;
    const numbers = (of: string): string => `${of} between ${numberLow()} and ${numberHigh()}`;
    const texts = (of: string): string => `${of} between ${textLow()} and ${textHigh()}`;
    if (!indexed) return `(${numbers(subject)} or ${texts(subject)})`;
    // One range keeps the index's order. It spans both forms only if the index has both.
    const holds = (range: typeof texts): string =>
      `exists (select 1 from ${indexed.table} where ${range(indexed.column)})`;
    return `${subject} between iif(${holds(numbers)}, ${numberLow()}, ${textLow()}) and iif(${holds(texts)}, ${textHigh()}, ${numberHigh()})`;
  };
  // In a column of text, digits do not sort as their numbers.
  const holdsDigits = type.kind === 'text' && codec?.momentForm?.(undefined)?.startsWith('epoch');
  return {
    convert,
    ordered: true,
    compare(subject, operator, value) {
      const cell = read(subject, isDay ? '' : value(({ fine }) => Number(fine)));
      const quick = isDay ? cell : `iif(typeof(${subject}) = 'integer', ${subject} * ${unit}, ${cell})`;
      return settled(`${quick} ${operator} ${value(({ ms }) => ms)}`, subject, operator);
    },
    among(subject, values) {
      const cell = read(subject, isDay ? '' : values((list) => Number(list.every(({ fine }) => fine))));
      const list = values((moments) => JSON.stringify(moments.map(({ ms }) => ms)));
      return settled(`${cell} in (select value from json_each(${list}))`, subject);
    },
    read: { family: isDay ? 'day' : 'moment', sql: (subject) => read(subject, '1') },
    now: () => convert(new Date()) as Moment,
    place: ({ ms }) => ms,
    narrow: holdsDigits ? undefined : narrow,
  };
}

/** A cell is read at the column's scale, and to 15 digits, so it may be a little more or less than its value. */
function decimalForm({ scale }: ColumnType): ReadForm<number | bigint> {
  const bound = (value: Derive<number | bigint>, side: 1 | -1): string =>
    value((given) => {
      const number = Number(given);
      const slack = (scale === undefined ? 0 : 10 ** -scale) + Math.abs(number) * 1e-14;
      return Number.isFinite(number) ? number + side * slack : number;
    });
  const read = (subject: string, when: string = ''): string =>
    `iif(typeof(${subject}) = 'real'${when}, ${DECIMAL}(${subject}, ${scale ?? 'null'}), ${subject})`;
  return {
    convert(value) {
      if (value === Infinity || value === -Infinity) return value;
      const numeral = numeralOf(value);
      return numeral === undefined ? undefined : decimalValue(numeral);
    },
    ordered: true,
    compare: (subject, operator, value) =>
      `${read(subject, ` and ${subject} between ${bound(value, -1)} and ${bound(value, 1)}`)} ${operator} ${value((given) => given)}`,
    among: (subject, values) =>
      `${read(subject)} in (select value from json_each(${values((list) => `[${list.join().replaceAll('Infinity', '9e999')}]`)}))`,
    place: Number,
    narrow: (subject, low, high) =>
      [low && `${subject} >= ${bound(low, -1)}`, high && `${subject} <= ${bound(high, 1)}`]
        .filter(Boolean)
        .join(' and '),
  };
}

const JSON_FORM: ReadForm<string> = {
  convert: (value) =>
    isBytes(value)
      ? undefined
      : canonicalJson(value === Infinity || value === -Infinity ? value : JSON.parse(toJsonText(value))),
  ordered: false,
  compare: (subject, operator, value) => `${JSON_VALUE}(${subject}) ${operator} ${value((text) => text)}`,
  among: (subject, values) =>
    `${JSON_VALUE}(${subject}) in (select value from json_each(${values((list) => JSON.stringify(list))}))`,
  place: () => 0,
};

export function readFormOf(
  type: ColumnType,
  codec: ColumnCodec | undefined,
  zone: TimeZone | undefined,
): ReadForm | undefined {
  const mapped = codec?.momentForm !== undefined && type.kind !== 'integer';
  if (mapped || type.kind === 'datetime' || type.kind === 'date')
    return momentForm(type, codec, zone) as ReadForm;
  if (type.kind === 'decimal') return decimalForm(type) as ReadForm;
  return type.kind === 'json' ? (JSON_FORM as ReadForm) : undefined;
}
