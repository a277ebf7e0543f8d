/** Binds moments and days. */
import { UsageError } from '../errors';
import type { ColumnCodec } from '../schema/codecs';
import { isDate } from '../util/checks';
import { formatLocal, localTimeOf, parseMoment } from '../util/time';
import type { LocalTime } from '../util/time';
import { DAY_MS } from '../util/time-zone';
import type { ColumnType } from './catalog';
import type { Dialect, ValueRules } from './dialect';
import { MISFIT, Wide, nextTo } from './fits';
import { unknownForm } from './rejected-values';

/** The moments that an engine's columns hold, and how it spells them. */
export interface Calendar {
  /** A moment's text ends in its offset, which a column with no zone ignores, and in BC before the year 1. */
  readonly hasOffsetsAndEras: boolean;
  /** The first and the last millisecond. */
  readonly first: number;
  readonly last: number;
  /** What stands for a moment before them, and after. */
  readonly before: Wide;
  readonly after: Wide;
  /** Text that is no Date, and that the engine reads and gives for a moment. */
  readonly specials?: RegExp;
  /** Text that a column may hold though the calendar lacks it. It compares only as text. */
  readonly oddities?: RegExp;
}

const YEAR_0 = Date.parse('0000-01-01T00:00:00Z');
const YEAR_1 = Date.parse('0001-01-01T00:00:00Z');

export const FOUR_DIGIT_YEARS: Calendar = {
  hasOffsetsAndEras: false,
  first: YEAR_0,
  last: Date.parse('9999-12-31T23:59:59.999Z'),
  before: nextTo('0000-01-01', 'below'),
  after: nextTo('9999-12-31 23:59:59.999999', 'above'),
};

function offsetText(offset: number): string {
  if (offset === 0) return '+00';
  return (
    (offset < 0 ? '-' : '+') + new Date(Math.abs(offset)).toISOString().slice(11, 19).replace(/:00$/, '')
  );
}

function spelled(time: LocalTime, asDay: boolean, { hasOffsetsAndEras }: Calendar): string {
  const moment = formatLocal(time);
  const text = asDay ? moment.split(' ')[0] : hasOffsetsAndEras ? moment + offsetText(time.offset) : moment;
  if (time.local >= YEAR_1 || !hasOffsetsAndEras) return text;
  return `${text.replace(/^-?\d+/, (year) => String(1 - Number(year)).padStart(4, '0'))} BC`;
}

/** The binding of a Date whose column is not known. */
export function plainMoment(date: Date, { zone, calendar }: ValueRules): string {
  return spelled(localTimeOf(date, zone) as LocalTime, false, calendar);
}

/** The binding that stores a moment or its day; nothing for a value that is none. */
export function storedMoment(
  value: unknown,
  asDay: boolean,
  { zone, calendar }: ValueRules,
): string | undefined {
  const time = localTimeOf(value, zone);
  if (!time) return undefined;
  if (time.local < calendar.first)
    throw new UsageError('A Date is earlier than any that this database holds. Store null, or a later one.');
  return spelled(time, asDay, calendar);
}

const ISO_DAY = /^\d{4}-\d\d-\d\d(?!\d)/;
const NAMED_MOMENT = /^\s*(now|today|tomorrow|yesterday|epoch|[+-]?infinity)\b/i;

/** Whether some engine or person might read a moment in it, as in '1/2/20', 20200102 or 'today'. */
function mayMeanMoment(value: unknown): boolean {
  if (typeof value === 'object') return false;
  const text = String(value);
  const [day] = ISO_DAY.exec(text) ?? [];
  if (day !== undefined) return parseMoment(day) !== undefined;
  return (
    /\d{4}|\d\D+\d+\D+\d|[a-z]{3}\W*\d+\W+\d|\d\W*[a-z]{3,9}\W*\d/i.test(text) || NAMED_MOMENT.test(text)
  );
}

/** For a value that is no moment here. A column that takes anything may hold it as it is. */
export function notAMoment(value: unknown, { looseTypes }: ValueRules): typeof MISFIT {
  if (looseTypes || !mayMeanMoment(value)) return MISFIT;
  throw unknownForm(
    "A value for a date or a time is in a form that is not understood. Give a Date, or ISO 8601 text such as '2024-05-01 12:00'.",
  );
}

export function comparedMoment(value: unknown, { kind }: ColumnType, rules: ValueRules): unknown {
  const { calendar, zone } = rules;
  const time = localTimeOf(value, zone);
  if (!time) {
    if (typeof value !== 'string') return notAMoment(value, rules);
    if (calendar.specials?.test(value)) return value;
    return calendar.oddities?.test(value) ? new Wide(value) : notAMoment(value, rules);
  }
  if (time.local < calendar.first) return calendar.before;
  if (time.local > calendar.last && (isDate(value) || !calendar.hasOffsetsAndEras)) return calendar.after;
  const text = spelled(time, kind === 'date', calendar);
  return kind === 'date' && (time.local % DAY_MS !== 0 || time.finer) ? nextTo(text, 'above') : text;
}

/** The engine's time, in the form in which a column stores moments. */
export function nowSql(
  dialect: Dialect,
  type: ColumnType | undefined,
  codec: ColumnCodec | undefined,
): string {
  const form = codec?.momentForm?.(type?.kind);
  return form ? dialect.nowAs[form] : dialect.now;
}
