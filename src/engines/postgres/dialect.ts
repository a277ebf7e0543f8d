import type { JsonScalar } from '../../query/state';
import type { ColumnCodec } from '../../schema/codecs';
import type { ColumnType } from '../catalog';
import { STANDARD } from '../dialect';
import type { Dialect } from '../dialect';
import { nextTo } from '../fits';
import type { Calendar } from '../moments';
import { refineUnion } from '../unions';
import { selects } from './selects';
import { reports } from './reports';
import { syntax } from './syntax';
import { arrayDecoder, delimited, inZone, toWire } from './values';

const calendar: Calendar = {
  hasOffsetsAndEras: true,
  first: Date.parse('-004713-11-24T00:00:00Z'),
  last: Infinity,
  before: nextTo('-infinity', 'above'),
  after: nextTo('infinity', 'below'),
  // The years that are beyond a Date.
  specials: /^-?infinity$|^[1-9]\d{5,6}-\d\d-\d\d\b/,
};

/** A number in JSON is read as a double. The cast would fail for one that is beyond doubles. */
function jsonAsRead(json: string): string {
  const isDouble = `abs(cast(${json} as numeric)) between 1e-307 and 1e308`;
  return `case when jsonb_typeof(${json}) <> 'number' then ${json} when ${isDouble} then cast(cast(cast(${json} as float8) as text) as jsonb) else ${json} end`;
}

/** An index on a smaller integer serves a bigint. */
function widerType(type: ColumnType | undefined): string {
  return type?.kind === 'integer' ? 'bigint' : 'numeric';
}

function comparable(side: string, type: ColumnType | undefined, wide: boolean, equality: boolean): string {
  if (type?.castTo) return `cast(${side} as ${type.castTo})`;
  if (type?.equalsAsText && equality) return `cast(cast(${side} as ${type.equalsAsText}) as text)`;
  if (type?.kind !== 'json') return side;
  const json = type.comparesAs === 'jsonb' && !wide ? side : `cast(${side} as jsonb)`;
  return wide && equality ? jsonAsRead(json) : json;
}

function localDay(subject: string, type: ColumnType | undefined, codec: ColumnCodec | undefined): string {
  const form = codec?.momentForm?.(type?.kind);
  if (form === 'epochMs' || form === 'epochSeconds')
    return `cast(to_timestamp(cast(${subject} as numeric)${form === 'epochMs' ? ' / 1000' : ''}) as date)`;
  return `cast(${type?.kind === 'text' ? `cast(${subject} as timestamptz)` : subject} as date)`;
}

function asNumber(subject: string, type: ColumnType | undefined): string {
  return type?.kind === 'boolean' ? `cast(${subject} as integer)` : subject;
}

function jsonScalar(column: string, path: string, as: JsonScalar): string {
  const text = `(cast(${column} as jsonb) #>> ${path})`;
  if (as === 'any') return text;
  const value = as === 'number' ? `cast(${text} as numeric)` : text;
  return `case when jsonb_typeof(cast(${column} as jsonb) #> ${path}) = '${as}' then ${value} end`;
}

export const dialect: Dialect = {
  ...STANDARD,
  syntax,
  reports,
  selects,
  values: {
    booleans: true,
    arrays: true,
    textHoldsNul: false,
    looseTypes: false,
    comparesAsText: false,
    holdsNaN: true,
    calendar,
    inZone,
    isWhole: () => true,
    delimited,
    misleads: (value) =>
      (typeof value === 'bigint' || typeof value === 'number') && (Number(value) | 0) !== Number(value),
    forDriver: (binding) => binding,
    packed: (binding) =>
      JSON.stringify(Buffer.isBuffer(binding) ? `\\x${binding.toString('hex')}` : toWire(binding)),
  },
  paths: {
    binding: (steps) => steps,
    typed: (mark) => `cast(${mark} as text[])`,
    isArray: (column, path) => `jsonb_typeof(cast(${column} as jsonb) #> ${path}) = 'array'`,
    takesForIndex: /^\s*[-+]?\d+$/,
  },
  maxBindings: 65535,
  // A kept plan takes every array to have ten items, and searches it from end to end for each row.
  longestPreparedList: 16,
  numberedMarks: true,
  namesIgnoreCase: false,
  nullsSort: 'last',
  hasDistinctOn: true,
  errorAbortsTransaction: true,
  seeksBy: 'row comparison',
  now: 'current_timestamp',
  nowAs: {
    epochMs: 'cast(floor(extract(epoch from current_timestamp) * 1000) as bigint)',
    epochSeconds: 'cast(floor(extract(epoch from current_timestamp)) as bigint)',
    isoText: `to_char(current_timestamp at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`,
  },
  noLimit: 'all',
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  lock: ({ mode, wait }, only) => `for ${mode}${only ? ` of ${only}` : ''}${wait ? ` ${wait}` : ''}`,
  json: (mark) => `cast(${mark} as jsonb)`,
  untyped: (mark) => `cast(${mark} as text)`,
  compared: (mark, _, type, wide) =>
    wide && type?.kind !== 'json' ? `cast(${mark} as ${widerType(type)})` : mark,
  comparable,
  localDay,
  inList(subject, { type, wide, ...list }) {
    if (type?.kind === 'array' || type?.equalsAsText) return `${subject} in (${list.each()})`;
    const item = type?.castTo ?? (wide && type?.kind !== 'json' ? widerType(type) : undefined);
    return `${subject} = any(${item ? `cast(${list.asArray()} as ${item}[])` : list.asArray()})`;
  },
  like(subject, pattern, ignoreCase, type) {
    const isText = type === undefined || (type.kind === 'text' && !type.accepts);
    return `${isText ? subject : `cast(${subject} as text)`} ${ignoreCase ? 'ilike' : 'like'} ${pattern}`;
  },
  // A subquery may be run again for each row, and with SKIP LOCKED or random() it picks others each time.
  once: (select) => `with chosen as materialized (${select}) select * from chosen`,
  jsonScalar,
  sum: (subject, type) => `sum(${asNumber(subject, type)})`,
  average: (subject, type) => `avg(${asNumber(subject, type)})`,
  keyTable(mark, types, [position, ...names]) {
    const keys = types.map(({ comparesAs }, i) => `cast(item ->> ${i} as ${comparesAs}) as ${names[i]}`);
    const items = `json_array_elements(cast(${mark} as json)) with ordinality as items (item, place)`;
    return `select place as ${position}, ${keys.join(', ')} from ${items}`;
  },
  // An array of an enum has a type number of its own, which only the catalog explains.
  refine: (column, origin) =>
    column.kind === 'other' && origin.kind === 'array'
      ? { ...column, kind: 'array', decode: arrayDecoder(undefined, origin.delimiter) }
      : refineUnion(column, origin),
};
