import { UsageError } from '../../errors';
import { foreignKeysFrom, indexesFrom, qualified, scaleIn } from '../catalog';
import type {
  Catalog,
  ColumnType,
  ForeignKeyRow,
  IndexRow,
  Lookup,
  StoredColumn,
  StoredTable,
  TableName,
} from '../catalog';
import { asDriverError } from '../failures';
import { dialect } from './dialect';
import { REFUSED_NAME, clientsWithRefusedNames } from './driver';

type ColumnRow = [
  name: string,
  type: string,
  collation: string | null,
  nullable: string,
  key: string,
  fallback: string | null,
  extra: string,
];
type KeyRow = [table: string, nonUnique: number, index: string, position: number, column: string | null];

const FOREIGN_KEYS = `
  select constraint_name, column_name,
    concat(if(referenced_table_schema = database(), '', concat(referenced_table_schema, '.')), referenced_table_name),
    referenced_column_name
  from information_schema.key_column_usage
  where table_schema = ? and table_name = ? and referenced_table_name is not null
  order by constraint_name, ordinal_position`;

const ROUTINE = `
  select routine_type from information_schema.routines where routine_schema = coalesce(?, database()) and routine_name = ?`;

/** A missing table or database, a name that cannot be one, or no right to look. */
const NOT_THERE = [1044, 1049, 1059, 1102, 1103, 1109, 1142, 1143, 1146, 1300];

const HEX_TEXT = 'text character set ascii';

/** Comparing a column with text beyond its character set is an error. */
const REPERTOIRES: Record<string, RegExp> = {
  utf8: /^[^\ud800-\udfff]*$/,
  utf8mb3: /^[^\ud800-\udfff]*$/,
  ascii: /^[^\u0080-\uffff]*$/,
  latin1: /^(?:[^\u0100-\uffff]|[€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ])*$/,
};

/** A type with room for every value of the column, and for as many more decimal places as are left. */
function widerDecimal(declared: string): string {
  const scale = scaleIn(declared) ?? 0;
  const wholeDigits = Number(/\d+/.exec(declared)?.[0]) - scale;
  return `decimal(65,${Math.max(scale, Math.min(30, 64 - wholeDigits))})`;
}

function typeOf(declared: string, collation: string | null): ColumnType {
  const [base] = declared.split(/[( ]/);
  if (declared === 'tinyint(1)') return { kind: 'boolean', comparesAs: 'bigint' };
  if (/^(tiny|small|medium|big)?int$/.test(base))
    return { kind: 'integer', big: base === 'bigint', comparesAs: 'decimal(20,0)' };
  if (base === 'decimal')
    return { kind: 'decimal', scale: scaleIn(declared), comparesAs: widerDecimal(declared) };
  if (base === 'float' || base === 'double')
    return { kind: 'float', singlePrecision: base === 'float', comparesAs: 'double' };
  if (base === 'datetime' || base === 'timestamp') return { kind: 'datetime', comparesAs: 'datetime(6)' };
  if (base === 'date') return { kind: 'date', comparesAs: 'date' };
  if (base === 'json') return { kind: 'json' };
  if (/binary|blob/.test(base)) return { kind: 'binary', comparesAs: HEX_TEXT };
  if (/^(uuid|inet[46])$/.test(base)) return { kind: 'text', comparesAs: base };
  // The server would read any other text as a zero, or by its first digits.
  if (base === 'year') return { kind: 'other', accepts: /^\d+$/ };
  if (base === 'time') return { kind: 'other', accepts: /^-?\d+(:\d\d?){0,2}(\.\d+)?$/ };
  if (base === 'bit') return { kind: 'other', sortsByPosition: true };
  if (!collation) return { kind: 'other' };
  const [charset] = collation.split('_');
  return {
    kind: 'text',
    accepts: REPERTOIRES[charset],
    sortsByPosition: base === 'enum' || base === 'set',
    comparesAs: `text character set ${charset} collate ${collation}`,
  };
}

function columnOf([name, declared, collation, nullable, , fallback, extra]: ColumnRow): StoredColumn {
  const generated = /auto_increment|(virtual|stored|persistent) generated/i.test(extra);
  return {
    description: { name, type: declared, nullable: nullable === 'YES', default: fallback, generated },
    type: typeOf(declared, collation),
  };
}

const quoted = (name: TableName): string => qualified(name, dialect.quote);

/** SHOW sees temporary tables, which information_schema does not. MySQL 8 gives some of its text as bytes. */
async function show<Row extends unknown[]>(lookup: Lookup, what: string): Promise<Row[]> {
  const rows = await lookup.rows(`show ${what}`);
  return rows.map((row) => row.map((cell) => (Buffer.isBuffer(cell) ? cell.toString() : cell)) as Row);
}

function isMariaDb({ client }: Lookup, major: number, minor: number): boolean {
  const { isMariaDB, version } = client as { isMariaDB?: boolean; version?: string };
  const [actualMajor, actualMinor] = (version ?? '').split('.').map(Number);
  return isMariaDB === true && (actualMajor > major || (actualMajor === major && actualMinor >= minor));
}

/** MariaDB's JSON is LONGTEXT with a check, and shows as JSON only in a result. */
async function markJson(lookup: Lookup, name: TableName, rows: ColumnRow[]): Promise<void> {
  const suspects = rows.filter(([, type]) => type === 'longtext');
  if (suspects.length === 0) return;
  const columns = await lookup.columns(
    `select ${suspects.map(([column]) => dialect.quote(column)).join()} from ${quoted(name)} limit 0`,
  );
  suspects.forEach((row, i) => {
    if (columns[i].kind === 'json') row[1] = 'json';
  });
}

async function table(lookup: Lookup, name: TableName): Promise<StoredTable | undefined> {
  let rows: ColumnRow[];
  try {
    rows = await show<ColumnRow>(lookup, `full columns from ${quoted(name)}`);
  } catch (error) {
    if (NOT_THERE.includes(asDriverError(error).errno as number)) return undefined;
    throw error;
  }
  if (rows.some(([column]) => REFUSED_NAME.test(column))) clientsWithRefusedNames.add(lookup.client);
  await markJson(lookup, name, rows);
  // A unique key may show as PRI among the columns, and those do not tell the key's order.
  const keys = await show<KeyRow>(lookup, `keys from ${quoted(name)}`);
  return {
    columns: rows.map(columnOf),
    primaryKey: keys.filter((row) => row[2] === 'PRIMARY').map((row) => row[4] as string),
    autoKey: rows.find((row) => /auto_increment/i.test(row[6]))?.[0],
    insertReturns: isMariaDb(lookup, 10, 5),
    updateReturns: false,
    changesAfterReturning: false,
  };
}

export const catalog: Catalog = {
  table,
  async tables(lookup) {
    const rows = await show<[string, string]>(lookup, 'full tables');
    return rows.filter(([, type]) => type !== 'SEQUENCE').map(([name]) => name);
  },
  async indexes(lookup, name) {
    const rows = (await show<KeyRow>(lookup, `keys from ${quoted(name)}`)).filter(
      (row) => row[2] !== 'PRIMARY',
    );
    const indexes = indexesFrom(
      rows.map(([, nonUnique, index, , column]): IndexRow => [index, column, !Number(nonUnique)]),
    );
    return indexes.sort((a, b) => (a.name < b.name ? -1 : 1));
  },
  async foreignKeys(lookup, { schema, name }) {
    // With both names as constants, the server opens one table rather than all of them.
    const database = schema ?? (await lookup.rows<[string]>('select database()'))[0][0];
    return foreignKeysFrom(await lookup.rows<ForeignKeyRow>(FOREIGN_KEYS, database, name));
  },
  async routineCall(lookup, name) {
    const kinds = (await lookup.rows<[string]>(ROUTINE, name.schema ?? null, name.name)).flat();
    const isFunction = kinds.length > 0 && !kinds.includes('PROCEDURE');
    return isFunction
      ? [`select ${quoted(name)}(`, `) as ${dialect.quote(name.name)}`]
      : [`call ${quoted(name)}(`, ')'];
  },
  nextValue(lookup, name) {
    if (!isMariaDb(lookup, 10, 3))
      throw new UsageError('MySQL has no sequences. Use an auto-increment column.');
    return { pieces: [`select nextval(${quoted(name)})`], values: [] };
  },
};
