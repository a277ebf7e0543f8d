/** Compares SQLite's moments and days by what is read of them, whichever program stored them. */
import type { Operator } from '../../query/state';
import type { ColumnCodec } from '../../schema/codecs';
import { isDate } from '../../util/checks';
import { formatMoment, localTimeOf } from '../../util/time';
import { DAY_MS } from '../../util/time-zone';
import type { TimeZone } from '../../util/time-zone';
import type { ColumnType } from '../catalog';
import type { Derive, ReadForm } from '../read-forms';
import { DAY, MOMENT } from './functions';

/** No zone is further from UTC, and SQLite's own functions take no larger offset. */
const FURTHEST_ZONE_MS = 14 * 3_600_000;
const FIRST_MS = Date.parse('0000-01-01T00:00:00Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59.999Z');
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

/** The second of a time as text. Whatever follows it in a cell sorts before a tilde. */
function secondText(ms: number, separator: ' ' | 'T', end: '' | '~' = ''): string {
  if (ms < FIRST_MS || ms > LAST_MS) return ms < 0 ? LEAST_TEXT : GREATEST_TEXT;
  return new Date(ms).toISOString().slice(0, 19).replace('T', separator) + end;
}

function dayText(ms: number): string {
  return ms < FIRST_MS || ms > LAST_MS
    ? secondText(ms, ' ')
    : formatMoment(new Date(ms)).replace(' 00:00:00', '');
}

const SECOND = '[1-9]???-??-?? ??:??:??';
const LOCAL_FORMS = [SECOND, `${SECOND}.${'[0-9]'.repeat(3)}`, `${SECOND}.${'[0-9]'.repeat(6)}`];
const ISO_FORM = `${SECOND.replace(' ', 'T')}*Z`;

/** The usual forms sort as their moments do, so outside the value's own second they need not be read. */
function quickCases(
  subject: string,
  operator: Operator,
  value: Derive<Moment>,
  zone: TimeZone | undefined,
): string {
  const quick = (
    forms: readonly string[],
    low: (ms: number) => string,
    high: (ms: number) => string,
  ): string => {
    const from = (): string => value(({ ms }) => low(ms));
    const isUsual = forms.map((form) => `${subject} glob '${form}'`).join(' or ');
    return `when (${isUsual}) and ${subject} not between ${from()} and ${value(({ ms }) => high(ms))} then ${subject} ${operator} ${from()}`;
  };
  // Where the clocks change, local times are out of order.
  const local = (ms: number, side: 1 | -1): number =>
    ms + (zone?.offsetAt(ms) ?? 0) + (zone?.changesNear(ms) ? side * DAY_MS : 0);
  return [
    quick(
      LOCAL_FORMS,
      (ms) => secondText(local(ms, -1), ' '),
      (ms) => secondText(local(ms, 1), ' ', '~'),
    ),
    quick(
      [ISO_FORM],
      (ms) => secondText(ms, 'T'),
      (ms) => secondText(ms, 'T', '~'),
    ),
  ].join(' ');
}

export function momentForm(
  type: ColumnType,
  codec: ColumnCodec | undefined,
  zone: TimeZone | undefined,
): ReadForm<Moment> {
  const unit = unitOf(codec);
  const isDay = type.kind === 'date' && !codec?.momentForm;
  const read = (subject: string, fine: string): string =>
    isDay ? daySql(subject, codec, zone) : `${MOMENT}(${subject}, ${unit}, ${fine}${zoneSql(zone)})`;
  const shift = isDay && zone ? FURTHEST_ZONE_MS : 0;
  const slack = { below: shift + 1000, above: shift + (isDay ? DAY_MS : 1) };
  const convert = (value: unknown): Moment | undefined => {
    const given =
      typeof value === 'number' || typeof value === 'bigint' ? new Date(Number(value) * unit) : value;
    const time = isDate(given) && Number.isNaN(given.getTime()) ? undefined : localTimeOf(given, zone);
    if (!time) return undefined;
    const ms = time.local - (isDay ? 0 : time.offset) + Number(`0.${time.finer}`);
    return { ms, fine: typeof value === 'string' };
  };
  const narrow: ReadForm<Moment>['narrow'] = (subject, low, high, indexed) => {
    const least = ({ ms }: Moment): number => ms - slack.below;
    const most = ({ ms }: Moment): number => ms + slack.above;
    const numberLow = (): string => low?.((value) => least(value) / unit) ?? '-9e999';
    const numberHigh = (): string => high?.((value) => most(value) / unit) ?? '9e999';
    // Text may have any offset. A space sorts before a T, and a year of five digits anywhere.
    const text = (ms: number, separator: ' ' | 'T', beyond: string): string =>
      ms < FIRST_MS || ms > LAST_MS ? beyond : secondText(ms, separator, separator === 'T' ? '~' : '');
    const textLow = (): string =>
      low?.((value) => text(least(value) - FURTHEST_ZONE_MS, ' ', LEAST_TEXT)) ?? `'${LEAST_TEXT}'`;
    const textHigh = (): string =>
      high?.((value) => text(most(value) + FURTHEST_ZONE_MS, 'T', GREATEST_TEXT)) ?? `'${GREATEST_TEXT}'`;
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
      const ms = (): string => value((moment) => moment.ms);
      const quick = isDay
        ? `when ${subject} glob '[1-9]???-??-??' then ${subject} ${operator} ${value((moment) => dayText(moment.ms))}`
        : `when typeof(${subject}) = 'integer' then ${subject} * ${unit} ${operator} ${ms()} ${quickCases(subject, operator, value, zone)}`;
      return `case ${quick} else ${settled(`${cell} ${operator} ${ms()}`, subject, operator)} end`;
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
