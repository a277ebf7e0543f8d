/** SQL that both MySQL 8 and MariaDB accept. Each server reads only its own kind of versioned comment. */
import type { StoredColumn } from '../catalog';
import { STANDARD_WRITES } from '../write-dialect';
import type { Conflict, GivenColumn, WriteDialect } from '../write-dialect';
import { OTHER_KEY_GUARD, dialect } from './dialect';

/** Values travel as text, since json_table makes a silent NULL of what an assignment would refuse. */
const TEXT = 'longtext character set utf8mb4';

/** No packet holds more. With no bound on the text, MariaDB leaves no room for its bytes. */
const LONGEST_TEXT = 2 ** 30 - 1;

const BYTES = /binary|blob|geom|point|linestring|polygon|vector/;

function formOf(stored: StoredColumn | undefined): 'bytes' | 'bits' | 'text' {
  const base = stored?.description.type.split('(')[0] ?? '';
  return base === 'bit' ? 'bits' : BYTES.test(base) ? 'bytes' : 'text';
}

function packs({ stored }: GivenColumn): (binding: unknown) => string {
  const form = formOf(stored);
  return (binding) => {
    if (binding === null) return 'null';
    const isNumber = typeof binding === 'number' || typeof binding === 'bigint';
    if (form === 'bits' && isNumber) return `"${binding.toString(16)}"`;
    if (form !== 'text')
      return `"${Buffer.from(isNumber ? String(binding) : (binding as Buffer)).toString('hex')}"`;
    if (isNumber) return `"${binding}"`;
    const json = JSON.stringify(String(binding));
    // Half of a surrogate pair is an error in JSON, and a replacement character in a binding.
    return json.includes('\\ud') ? JSON.stringify(Buffer.from(String(binding)).toString()) : json;
  };
}

/** MariaDB's own types, which json_table cannot give. */
const CAST_FROM_TEXT = /^(uuid|inet[46])$/;

function itemType({ stored, role }: GivenColumn): string {
  const { kind, comparesAs } = stored?.type ?? {};
  if (!stored || !comparesAs || formOf(stored) !== 'text' || CAST_FROM_TEXT.test(comparesAs)) return TEXT;
  if (role === 'value') return /^text character set utf8mb4 /.test(comparesAs) ? `long${comparesAs}` : TEXT;
  const rounds = role === 'stored key' && (kind === 'decimal' || kind === 'datetime');
  return rounds ? stored.description.type.replace(/^timestamp/, 'datetime') : comparesAs;
}

function itemValue({ stored, role }: GivenColumn, item: string): string {
  const form = formOf(stored);
  if (form !== 'text')
    return form === 'bytes'
      ? `unhex(left(${item}, ${LONGEST_TEXT}))`
      : `cast(conv(${item}, 16, 10) as unsigned)`;
  const type = stored?.type.comparesAs ?? '';
  return role !== 'value' && CAST_FROM_TEXT.test(type) ? `cast(${item} as ${type})` : item;
}

function givenTable(rows: string, position: string, columns: readonly GivenColumn[]): string {
  const items = columns.map((column, i) => `item${i} ${itemType(column)} path '$[${i}]'`);
  const values = columns.map((column, i) => `${itemValue(column, `item${i}`)} as ${column.name}`);
  const table = `json_table(${rows}, '$[*]' columns (${['place for ordinality', ...items].join(', ')})) as items`;
  return `select ${[`place as ${position}`, ...values].join(', ')} from ${table} limit ${dialect.noLimit}`;
}

/** Text would be computed with as a double. */
function givenValue(value: string, stored: StoredColumn | undefined): string {
  if (formOf(stored) !== 'text') return value;
  switch (stored?.type.kind) {
    case 'boolean':
    case 'integer':
      return `cast(${value} as decimal(20,0))`;
    case 'decimal':
      return `cast(${value} as decimal(65,${stored.type.scale ?? 0}))`;
    case 'float':
      return `(${value} + 0e0)`;
    case 'datetime':
      return `cast(${value} as datetime(6))`;
    case 'date':
      return `cast(${value} as date)`;
    case 'json':
      return `json_extract(${value}, '$')`;
    default:
      return value;
  }
}

/** The guard's subquery has two rows, so it fails the statement, which keeps its lock on the row that it met. */
function onConflict({ table, columns, set }: Conflict): string {
  const [first] = columns;
  const fail = `(${OTHER_KEY_GUARD} ${table}.${first})`;
  if (set === 'signal') return `on duplicate key update ${first} = ${fail}`;
  const sameKey = columns.map((name) => `${name} = values(${name})`).join(' and ');
  return `on duplicate key update ${[`${first} = if(${sameKey}, ${first}, ${fail})`, ...set].join(', ')}`;
}

export const writes: WriteDialect = {
  ...STANDARD_WRITES,
  joinsInWrites: true,
  returnsChanged: false,
  // A scan, which the server prefers for a small table, would lock every row.
  joinTo: (table, index) =>
    `straight_join ${table}${index === undefined ? '' : ` force index (${index ? dialect.quote(index) : 'primary'})`}`,
  valuesSeeColumns: true,
  plainUpsertsOnly: true,
  autoKeyStep: '@@auto_increment_increment',
  packs,
  givenTable,
  givenValue,
  lockForWrite: () => 'for update',
  incoming: (column) => `values(${column})`,
  onConflict,
  // MySQL lets a write read its own table only through a derived one.
  apart: (value) => `/*!80000 (select value from (select */ ${value} /*!80000 as value) as apart) */`,
  mayRespell: (column) => /^text character set (?!utf|ucs|latin1 )/.test(column?.type.comparesAs ?? ''),
  // MySQL 9.7 takes four times as long over an INSERT whose thousands of parameters are numbers.
  prefersDigits: (table) => table?.server.product === 'mysql',
  isDenied: (code) => code === 'ER_TABLEACCESS_DENIED_ERROR' || code === 'ER_COLUMNACCESS_DENIED_ERROR',
};
