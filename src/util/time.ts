import { isDate } from './checks';
import type { TimeZone } from './time-zone';

const MOMENT =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?( BC)?$/i;

/** A moment as UTC text, `YYYY-MM-DD HH:MM:SS[.sss]`. */
export function formatMoment(date: Date): string {
  const iso = date.toISOString().replace(/^\+0*/, '');
  return iso.slice(0, iso.endsWith('.000Z') ? -5 : -1).replace('T', ' ');
}

/** Reads SQL or ISO 8601 text; text with no zone is UTC. Gives nothing for other text, or February 30. */
export function parseMoment(text: string): Date | undefined {
  return parseUsual(text) ?? parseAnyForm(text);
}

const NAMES_ZONE = /^\d+-\d\d-\d\d.*[Z+-]/i;
const FURTHEST_MS = 8.64e15;

/** Like `parseMoment`, but text with no zone is the time of `zone`. One that occurs twice is the earlier. */
export function parseLocalMoment(text: string, zone: TimeZone | undefined): Date | undefined {
  const date = parseMoment(text);
  if (!date || !zone || NAMES_ZONE.test(text)) return date;
  return Number.isNaN(date.setTime(date.getTime() - zone.offsetOfLocal(date.getTime()))) ? undefined : date;
}

/** A moment as the clocks of a zone show it. */
export interface LocalTime {
  /** In milliseconds since those clocks showed 1970. */
  readonly local: number;
  /** How far they are ahead of UTC. */
  readonly offset: number;
  /** The digits beyond milliseconds, which a Date would lose. */
  readonly finer: string;
}

export function finerDigits(text: string): string {
  return /\.\d{3}(\d{0,2}[1-9])/.exec(text)?.[1] ?? '';
}

/** The local time of a Date or of a moment's text; nothing for other values. Text with no zone is local already. */
export function localTimeOf(value: unknown, zone: TimeZone | undefined): LocalTime | undefined {
  const isText = typeof value === 'string';
  const ms = (isText ? parseMoment(value) : isDate(value) ? value : undefined)?.getTime();
  if (ms === undefined) return undefined;
  const finer = isText ? finerDigits(value) : '';
  if (!zone) return { local: ms, offset: 0, finer };
  if (isText && !NAMES_ZONE.test(value)) return { local: ms, offset: zone.offsetOfLocal(ms), finer };
  const local = Math.max(-FURTHEST_MS, Math.min(ms + zone.offsetAt(ms), FURTHEST_MS));
  return { local, offset: local - ms, finer };
}

/** A local time as text with no zone, `YYYY-MM-DD HH:MM:SS[.sss[sss]]`. */
export function formatLocal({ local, finer }: LocalTime): string {
  const text = formatMoment(new Date(local));
  return finer === '' ? text : `${text}${text.includes('.') ? '' : '.000'}${finer}`;
}

/** Rewrites a moment's text as UTC, with all its digits; nothing outside the years 1 to 9999. */
export function normalizeMoment(text: string): string | undefined {
  const time = localTimeOf(text, undefined);
  const year = time ? new Date(time.local).getUTCFullYear() : 0;
  return time && year >= 1 && year <= 9999 ? formatLocal(time) : undefined;
}

function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 48;
  const ones = text.charCodeAt(at + 1) - 48;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : NaN;
}

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const LEAP_DAYS_BEFORE_1970 = 477;

/** Several times as fast as Date.UTC. Month 13 is the end of the year. */
function daysSince1970(year: number, month: number, day: number): number {
  const last = month > 2 ? year : year - 1;
  const leapDays = (last >> 2) - ((last / 100) | 0) + ((last / 400) | 0) - LEAP_DAYS_BEFORE_1970;
  return (year - 1970) * 365 + leapDays + DAYS_BEFORE_MONTH[month - 1] + day - 1;
}

const [PLUS, HYPHEN, POINT, COLON] = [0x2b, 0x2d, 0x2e, 0x3a];

/** The form in which nearly every cell comes, read with no regular expression. */
function parseUsual(text: string): Date | undefined {
  const { length } = text;
  const inUtc = length > 21 && text.charCodeAt(length - 3) === PLUS && twoDigits(text, length - 2) === 0;
  const end = inUtc ? length - 3 : length;
  if (end < 19 || text.charCodeAt(4) !== HYPHEN || text.charCodeAt(13) !== COLON) return undefined;
  if (end > 19 && text.charCodeAt(19) !== POINT) return undefined;
  let milliseconds = 0;
  for (let at = 20, weight = 100; at < end; at++, weight = (weight / 10) | 0) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return undefined;
    milliseconds += digit * weight;
  }
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const day = twoDigits(text, 8);
  const hour = twoDigits(text, 11);
  const minute = twoDigits(text, 14);
  const second = twoDigits(text, 17);
  const validDay =
    month >= 1 &&
    month <= 12 &&
    day >= 1 &&
    (day <= 28 || daysSince1970(year, month, day) < daysSince1970(year, month + 1, 1));
  if (!(year >= 100 && validDay && hour < 24 && minute < 60 && second < 60)) return undefined;
  return new Date(
    (((daysSince1970(year, month, day) * 24 + hour) * 60 + minute) * 60 + second) * 1000 + milliseconds,
  );
}

function parseAnyForm(text: string): Date | undefined {
  const match = MOMENT.exec(text);
  if (!match) return undefined;
  const [year, month, day, hour, minute, second] = match.slice(1, 7).map((part) => Number(part ?? 0));
  const [zoneHours, zoneMinutes, zoneSeconds] = match.slice(9, 12).map((part) => Number(part ?? 0));
  const date = new Date(0);
  date.setUTCFullYear(match[12] ? 1 - year : year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || hour > 23 || minute > 59 || second > 59) return undefined;
  const offset = (match[8] === '-' ? -1 : 1) * (zoneHours * 3600 + zoneMinutes * 60 + zoneSeconds);
  date.setUTCHours(hour, minute, second - offset, Number((match[7] ?? '').padEnd(3, '0').slice(0, 3)));
  return Number.isNaN(date.getTime()) ? undefined : date;
}
