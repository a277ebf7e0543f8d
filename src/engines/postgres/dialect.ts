import type { JsonScalar } from '../../query/state';
import type { ColumnType } from '../catalog';
import { STANDARD } from '../dialect';
import type { Dialect } from '../dialect';
import { refineUnion } from '../unions';
import { selects } from './selects';
import { reports } from './reports';
import { syntax } from './syntax';
import { arrayDecoder, toWire } from './values';

function widerType(type: ColumnType | undefined): string {
  return type?.kind === 'date' ? 'timestamp' : 'numeric';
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
    utcSuffix: '+00',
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
  noLimit: 'all',
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  lock: ({ mode, wait }, only) => `for ${mode}${only ? ` of ${only}` : ''}${wait ? ` ${wait}` : ''}`,
  json: (mark) => `cast(${mark} as jsonb)`,
  untyped: (mark) => `cast(${mark} as text)`,
  compared: (mark, _, type, wide) => (wide ? `cast(${mark} as ${widerType(type)})` : mark),
  inList(subject, list) {
    if (list.type?.kind === 'array') return `${subject} in (${list.each()})`;
    return `${subject} = any(${list.wide ? `cast(${list.asArray()} as ${widerType(list.type)}[])` : list.asArray()})`;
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
      ? { ...column, kind: 'array', decode: arrayDecoder(undefined) }
      : refineUnion(column, origin),
};
