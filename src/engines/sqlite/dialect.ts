import type { JsonScalar } from '../../query/state';
import { isNumeral } from '../../util/decimal';
import type { TimeZone } from '../../util/time-zone';
import { STANDARD } from '../dialect';
import type { Dialect } from '../dialect';
import { dollarPath } from '../json-paths';
import { reports } from './reports';
import { FOUR_DIGIT_YEARS } from '../moments';
import { LOCAL_TIME, TEXT } from './functions';
import { daySql } from './moment-form';
import { readFormOf } from './read-forms';
import { selects } from './selects';
import { syntax } from './syntax';
import { EXACT_SUM, inZone, isWhole, refine, toWire } from './values';

/** Longer lists travel as one JSON value, since a statement takes 32,766 values at most. */
const LONGEST_MARKED_LIST = 96;

/** Bytes are an array around their hex. Being an expression, the result takes the affinity of what it meets. */
function unpacked(json: string, path: string): string {
  return `case json_type(${json}, ${path}) when 'array' then unhex(${json} ->> (${path} || '[0]')) else ${json} ->> ${path} end`;
}

function packed(binding: unknown): string {
  if (Buffer.isBuffer(binding)) return `["${binding.toString('hex')}"]`;
  return typeof binding === 'string' ? JSON.stringify(binding) : String(binding).replace('Infinity', '9e999');
}

function jsonScalar(column: string, path: string, as: JsonScalar): string {
  const type = `json_type(${column}, ${path})`;
  const value = `json_extract(${column}, ${path})`;
  if (as === 'any') return value;
  if (as === 'boolean') return `case when ${type} in ('true', 'false') then ${type} end`;
  if (as === 'string') return `case when ${type} = 'text' then ${value} end`;
  return `cast(case when ${type} in ('integer', 'real') then ${value} end as numeric)`;
}

const NOW = "replace(strftime('%Y-%m-%d %H:%M:%f', 'now'), '.000', '')";

function localDayIn(zone: TimeZone | undefined): Dialect['localDay'] {
  return (subject, _, codec) => `date(${daySql(subject, codec, zone)} / 1000, 'unixepoch')`;
}

export const dialect: Dialect = {
  ...STANDARD,
  syntax,
  selects,
  reports,
  values: {
    booleans: false,
    arrays: false,
    textHoldsNul: true,
    looseTypes: true,
    comparesAsText: false,
    holdsNaN: false,
    calendar: FOUR_DIGIT_YEARS,
    inZone,
    isWhole,
    misleads: (value) => typeof value === 'string' && isNumeral(value),
    forDriver: toWire,
    packed,
  },
  paths: { binding: dollarPath, isArray: (column, path) => `json_type(${column}, ${path}) = 'array'` },
  maxBindings: 32766,
  hasDefaultInValues: false,
  // A row comparison seeks by its first column alone when the second is the rowid.
  seeksBy: 'separate ranges',
  now: NOW,
  nowAs: {
    epochMs: "cast(round((julianday('now') - 2440587.5) * 86400000) as integer)",
    epochSeconds: "unixepoch('now')",
    isoText: "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')",
  },
  readForm: readFormOf,
  localDay: localDayIn(undefined),
  inZone: (zone) => ({ now: `${LOCAL_TIME}(${NOW}, '${zone.name}')`, localDay: localDayIn(zone) }),
  explain: 'explain query plan',
  noLimit: '-1',
  // To plan by a bare mark's value, SQLite compiles the statement again on every run.
  unplanned: (mark) => `+${mark}`,
  // The transaction's write lock covers every row.
  lock: () => '',
  // An expression has no affinity, so the number in a DECIMAL's string would compare as text.
  compared: (mark, subject, type, wide) =>
    wide && !type
      ? `case when typeof(${subject}) = 'text' then ${mark} else cast(${mark} as numeric) end`
      : mark,
  comparable: (side, type, wide, equality) => (wide && type && equality ? `${TEXT}(${side})` : side),
  inList(subject, list) {
    if (list.size <= LONGEST_MARKED_LIST) return `${subject} in (${list.each()})`;
    const among = (item: string): string => `${subject} in (select ${item} from json_each(${list.asJson()}))`;
    const asGiven = among("case type when 'array' then unhex(value ->> 0) else value end");
    return list.wide && !list.type
      ? `case when typeof(${subject}) = 'text' then ${asGiven} else ${among('cast(value as numeric)')} end`
      : asGiven;
  },
  like: (subject, pattern) => `${subject} like ${pattern} escape '\\'`,
  jsonScalar,
  sum: (subject, type) =>
    type?.kind === 'decimal' || type?.big
      ? `${EXACT_SUM}(${subject}, ${type.scale ?? 'null'})`
      : `sum(${subject})`,
  keyTable(mark, _, [position, ...names]) {
    const keys = names.map((name, i) => `${unpacked('items.value', `'$[${i}]'`)} as ${name}`);
    // The planner expects 25 rows of a json_each, too few to build an index for. Of two it expects 625,
    // and the limit keeps them together.
    return `select items.key + 1 as ${position}, ${keys.join(', ')} from json_each(${mark}) as items, json_each('[0]') limit -1`;
  },
  refine,
};
