/** SQL that both MySQL 8 and MariaDB accept. */
import { UsageError } from '../../errors';
import type { JsonScalar, Lock } from '../../query/state';
import type { ColumnCodec } from '../../schema/codecs';
import type { ColumnType } from '../catalog';
import { STANDARD } from '../dialect';
import type { Dialect } from '../dialect';
import { dollarPath } from '../json-paths';
import { FOUR_DIGIT_YEARS } from '../moments';
import { prefixSearch } from './prefixes';
import { selects } from './selects';
import { reports } from './reports';
import { shapeBinding } from './shapes';
import { syntax } from './syntax';
import { inZone, isWhole, refine } from './values';

const WIDEST_DECIMAL = 'decimal(65,30)';

/** utf8mb4_bin ignores spaces at the end. Each server has its own name for the collation that does not. */
const NO_PAD = '/*M! collate utf8mb4_nopad_bin */ /*!80017 collate utf8mb4_0900_bin */';

const JSON_TYPES = {
  string: "'STRING'",
  boolean: "'BOOLEAN'",
  number: "'INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL'",
};

function exactText(subject: string): string {
  return `convert(${subject} using utf8mb4) collate utf8mb4_bin`;
}

/** MariaDB finds no key that starts with a hyphen, and says nothing. */
function jsonPath(steps: readonly (string | number)[]): string {
  if (!steps.some((step) => String(step).startsWith('-'))) return dollarPath(steps);
  throw new UsageError(
    'On mysql, a step of a JSON path cannot start with "-". Write the test with the sql tag.',
  );
}

function jsonScalar(column: string, path: string, as: JsonScalar): string {
  const found = `json_extract(${column}, ${path})`;
  const text = exactText(`json_unquote(${found})`);
  const test = as === 'any' ? "<> 'NULL'" : `in (${JSON_TYPES[as]})`;
  return `case when json_type(${found}) ${test} then ${as === 'number' ? `cast(${text} as ${WIDEST_DECIMAL})` : `${text} ${NO_PAD}`} end`;
}

/** A string meets a decimal as a double, which confuses neighbours of 17 digits and more. */
function compared(mark: string, _: string, type: ColumnType | undefined, wide: boolean): string {
  if (type?.kind === 'decimal') return `cast(${mark} as ${type.comparesAs ?? WIDEST_DECIMAL})`;
  const isWhole = type?.kind === 'integer' || type?.kind === 'boolean' || type?.kind === 'bits';
  return wide && isWhole ? `cast(${mark} as ${WIDEST_DECIMAL})` : mark;
}

/** To MySQL, text that meets JSON is a JSON string. To MariaDB, JSON is text. */
function asJson(sql: string): string {
  return `/*!80000 cast( */ ${sql} /*!80000 as json) */`;
}

/** Text that is the same for all spellings of a scalar in JSON. */
function jsonScalarText(json: string): string {
  const text = `json_unquote(${json})`;
  const byType = `case when json_type(${json}) in (${JSON_TYPES.number}) then concat(${text} + 0e0) else concat(json_type(${json}), ${text}) end`;
  return `cast(${exactText(byType)} as binary)`;
}

function comparable(side: string, type: ColumnType | undefined, wide: boolean, equality: boolean): string {
  if (type?.kind === 'json') {
    if (!equality) return asJson(side);
    return wide
      ? jsonScalarText(`json_extract(${side}, '$')`)
      : `/*M!100700 json_normalize */ (${asJson(side)})`;
  }
  if (!wide) return side;
  // A day that the calendar lacks is an error as a date, or the zero date.
  if (type?.kind === 'datetime' || type?.kind === 'date')
    return `cast(concat(${side}, substr('0000-00-00 00:00:00.000000', char_length(${side}) + 1)) as binary)`;
  const holdsNul = `locate(x'00', cast(convert(${side} using utf8mb4) as binary)) > 0`;
  return type?.kind === 'text' && equality ? `concat(${holdsNul}, ${side})` : side;
}

function localDay(subject: string, type: ColumnType | undefined, codec: ColumnCodec | undefined): string {
  const form = codec?.momentForm?.(type?.kind);
  if (!form) return `date(${subject})`;
  const seconds = `floor(${subject}${form === 'epochMs' ? ' / 1000' : ''})`;
  const utc =
    form === 'isoText'
      ? `cast(left(${subject}, 19) as datetime)`
      : `timestampadd(second, ${seconds}, cast('1970-01-01' as datetime))`;
  return `date(convert_tz(${utc}, '+00:00', @@session.time_zone))`;
}

/** Each server reads only its own kind of versioned comment. */
function lock({ mode, wait }: Lock): string {
  const share = wait ? '/*!80001 for share */ /*M! lock in share mode */' : 'lock in share mode';
  return `${mode === 'update' ? 'for update' : share}${wait ? ` ${wait}` : ''}`;
}

/** A clash on another key than `on` makes the first assignment fail: this subquery has two rows. */
export const OTHER_KEY_GUARD = 'select null union all select';

const NO_LIMIT = '18446744073709551615';
/** The server indexes a derived table by up to 1,000 bytes, and never by TEXT. */
const WIDEST_INDEXED = 249;

/** MariaDB's own types, which json_table cannot give. */
const CAST_FROM_TEXT = /^(uuid|inet[46])$/;

function keyValue({ kind, comparesAs = '' }: ColumnType, name: string): string {
  if (CAST_FROM_TEXT.test(comparesAs)) return `cast(${name} as ${comparesAs})`;
  return kind === 'binary' ? `unhex(${name})` : name;
}

function keyType({ kind, comparesAs = '' }: ColumnType, width: number): string {
  if (CAST_FROM_TEXT.test(comparesAs)) return 'varchar(64)';
  if (width > WIDEST_INDEXED) return comparesAs;
  return comparesAs.replace(/^text\b/, `varchar(${kind === 'binary' ? 2 * width : width})`);
}

/** The limit makes the server store the keys, and index them if the other table has no index. */
function keyTable(
  mark: string,
  types: readonly ColumnType[],
  [position, ...names]: readonly string[],
  width: number,
): string {
  const columns = types.map((type, i) => `key${i} ${keyType(type, width)} path '$[${i}]'`);
  const keys = types.map((type, i) => `${keyValue(type, `key${i}`)} as ${names[i]}`);
  const items = `json_table(${mark}, '$[*]' columns (place for ordinality, ${columns.join(', ')})) as items`;
  return `select place as ${position}, ${keys.join(', ')} from ${items} limit ${NO_LIMIT}`;
}

export const dialect: Dialect = {
  ...STANDARD,
  syntax,
  reports,
  selects,
  values: {
    booleans: false,
    arrays: false,
    textHoldsNul: true,
    looseTypes: false,
    comparesAsText: true,
    holdsNaN: false,
    calendar: {
      ...FOUR_DIGIT_YEARS,
      oddities: /^\d{4}-(0\d|1[0-2])-([0-2]\d|3[01])( \d\d:\d\d(:\d\d(\.\d{1,6})?)?)?$/,
    },
    inZone,
    isWhole,
    shaped: shapeBinding,
    misleads: () => false,
    forDriver: (binding) => binding,
    packed: (binding) =>
      binding === null
        ? 'null'
        : JSON.stringify(Buffer.isBuffer(binding) ? binding.toString('hex') : String(binding)),
  },
  paths: {
    binding: jsonPath,
    isArray: (column, path) => `json_type(json_extract(${column}, ${path})) = 'ARRAY'`,
  },
  // Past the server's 65,535, the connection writes the values into the text.
  maxBindings: Infinity,
  valuesPerInsert: 4000,
  hasNullsClause: false,
  derivedNamesMayRepeat: false,
  havingNeedsAliases: true,
  assignsInTurn: true,
  writesReadOwnTable: false,
  upsertsOnAnyKey: true,
  seeksBy: 'disjunction',
  now: 'current_timestamp(6)',
  nowAs: {
    epochMs: "(timestampdiff(microsecond, '1970-01-01', utc_timestamp(6)) div 1000)",
    epochSeconds: "timestampdiff(second, '1970-01-01', utc_timestamp())",
    isoText: "concat(left(date_format(utc_timestamp(6), '%Y-%m-%dT%T.%f'), 23), 'Z')",
  },
  random: 'rand()',
  defaultRow: '() values ()',
  noLimit: NO_LIMIT,
  // Otherwise only the first 256 characters count. This is room for the longest text that a cursor holds.
  sortingWholeText: (select) => `/*M! set statement max_sort_length = 24576 for */ ${select}`,
  lock,
  compared,
  comparable,
  localDay,
  json: asJson,
  inList: (subject, list) => `${subject} in (${list.each()})`,
  // The usual collations also ignore accents. The escape is in hex, which no sql_mode reads differently.
  like: (subject, pattern, ignoreCase) =>
    `${ignoreCase ? `lower(${exactText(subject)}) like lower(${exactText(pattern)})` : `${subject} like ${pattern}`} escape _utf8mb4 x'5c'`,
  prefixSearch,
  jsonScalar,
  // The average of exact numbers would keep only four more decimal places.
  average: (subject) => `avg(${subject} + 0e0)`,
  keyTable,
  refine,
};
