/** Asks MySQL or MariaDB about tables, in as few statements as it can. */
import { qualified } from '../catalog';
import type { Lookup, TableName } from '../catalog';
import { asDriverError } from '../failures';
import { dialect } from './dialect';
import { literal } from './values';

export interface ColumnRow {
  readonly name: string;
  readonly type: string;
  readonly collation: string | null;
  readonly nullable: boolean;
  /** The default as SHOW COLUMNS has it, and as SQL. */
  readonly fallback: string | null;
  readonly defaultSql: string | undefined;
  readonly extra: string;
  readonly srid: number | null;
  /** It is where a version of a row ends, in a system-versioned table. */
  readonly endsVersion: boolean;
}

export interface KeyRow {
  readonly index: string;
  readonly column: string | null;
  readonly unique: boolean;
  /** The part is a whole column, in a B-tree that the optimizer may use. */
  readonly sorts: boolean;
  readonly descending: boolean;
}

export interface TableRows {
  readonly view: boolean;
  readonly partitioned: boolean;
  readonly hasTriggers: boolean;
  readonly columns: readonly ColumnRow[];
  readonly keys: readonly KeyRow[];
}

/** The place of the table among those asked for, the part of the answer, the place in it, and its texts. */
type Line = [table: number, part: string, place: number, ...texts: string[]];

const TEXTS = 7;

/** A missing table or database, a name that cannot be one, or no right to look. */
const NOT_THERE = [1044, 1049, 1059, 1102, 1103, 1109, 1142, 1143, 1146, 1300];

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', 0: '\0' };

const isMariaDb = ({ server }: Lookup): boolean => server.product === 'mariadb';

/** With both names as constants, the server opens one table rather than all of them. */
function questionsSql({ schema, name }: TableName, table: number): string {
  const ask = (part: string, place: string, texts: string[], view: string, prefix = 'table'): string => {
    const cells = Array.from({ length: TEXTS }, (_, i) =>
      texts[i] ? `convert(${texts[i]} using utf8mb4) collate utf8mb4_bin` : 'null',
    );
    const database = schema === undefined ? 'database()' : literal(schema);
    const nameColumn = prefix === 'event_object' ? 'event_object_table' : 'table_name';
    return `(select ${table}, '${part}', ${place}, ${cells.join(', ')} from information_schema.${view} where ${prefix}_schema = ${database} and ${nameColumn} = ${literal(name)})`;
  };
  const column = ['column_name', 'column_type', 'collation_name', 'is_nullable', 'column_default', 'extra'];
  const more = "coalesce(/*!80003 srs_id, */ /*M! generation_expression, */ '')";
  const usable =
    "index_type = 'BTREE' and sub_part is null /*!80000 and is_visible = 'YES' */ /*M!100600 and ignored = 'NO' */";
  const questions = [
    ask('table', '0', ['table_type', 'create_options'], 'tables'),
    ask('column', 'ordinal_position', [...column, more], 'columns'),
    ask(
      'key',
      'seq_in_index',
      ['index_name', 'column_name', 'non_unique', `(${usable})`, '`collation`'],
      'statistics',
    ),
    ask('trigger', '0', [], 'triggers', 'event_object'),
  ];
  const checks = ask('check', '0', ['constraint_name', 'check_clause'], 'check_constraints', 'constraint');
  return `${questions.join(' union all ')} /*M! union all ${checks} */`;
}

/** MariaDB gives a default as SQL. MySQL gives a constant bare, and an expression with its quotes escaped. */
function defaultsOf(
  given: string | null,
  type: string,
  extra: string,
  isSql: boolean,
): Pick<ColumnRow, 'fallback' | 'defaultSql'> {
  if (given === null || (isSql && given === 'NULL')) return { fallback: null, defaultSql: undefined };
  const unescaped = (text: string): string =>
    text.replace(/\\(.)|'(')/gs, (_, mark?: string) => (mark ? (ESCAPES[mark] ?? mark) : "'"));
  if (isSql)
    return {
      fallback: /^'(?:[^']|'')*'$/.test(given) ? unescaped(given.slice(1, -1)) : given,
      defaultSql: given,
    };
  if (/DEFAULT_GENERATED/.test(extra)) return { fallback: given, defaultSql: given.replace(/\\(.)/gs, '$1') };
  return { fallback: given, defaultSql: /^(bit|(var)?binary)/.test(type) && given ? given : literal(given) };
}

function rowsFrom(lookup: Lookup, lines: readonly Line[]): TableRows | undefined {
  const part = (name: string): string[][] =>
    lines.filter((line) => line[1] === name).map((line) => line.slice(3) as string[]);
  if (part('column').length === 0) return undefined;
  const [[kind, options] = ['', '']] = part('table');
  const checks = new Map(part('check') as [string, string][]);
  const isJson = (name: string): boolean => checks.get(name) === `json_valid(${dialect.quote(name)})`;
  return {
    view: kind.includes('VIEW'),
    partitioned: /partitioned/.test(options),
    hasTriggers: part('trigger').length > 0,
    columns: part('column').map(([name, type, collation, nullable, fallback, extra, more]) => ({
      name,
      type: type === 'longtext' && isJson(name) ? 'json' : type,
      collation,
      nullable: nullable === 'YES',
      ...defaultsOf(fallback, type, extra, isMariaDb(lookup)),
      extra,
      srid: Number(more) || null,
      endsVersion: more === 'ROW END',
    })),
    keys: part('key').map(([index, column, nonUnique, usable, order]) => ({
      index,
      column,
      unique: nonUnique === '0',
      sorts: usable === '1' && column !== null,
      descending: order === 'D',
    })),
  };
}

/** MySQL 8 gives some of its text as bytes. */
async function show<Row extends unknown[]>(lookup: Lookup, what: string): Promise<Row[]> {
  const rows = await lookup.rows(`show ${what}`);
  return rows.map((row) => row.map((cell) => (Buffer.isBuffer(cell) ? cell.toString() : cell)) as Row);
}

/** SHOW sees temporary tables, which information_schema does not. */
async function shownRows(lookup: Lookup, name: TableName): Promise<TableRows | undefined> {
  const quoted = qualified(name, dialect.quote);
  let columns: string[][];
  try {
    columns = await show<string[]>(lookup, `full columns from ${quoted}`);
  } catch (error) {
    if (NOT_THERE.includes(asDriverError(error).errno as number)) return undefined;
    throw error;
  }
  const keys = await show<string[]>(lookup, `keys from ${quoted}`);
  return {
    view: false,
    partitioned: false,
    hasTriggers: false,
    columns: columns.map(([column, type, collation, nullable, , fallback, extra]) => ({
      name: column,
      type,
      collation,
      nullable: nullable === 'YES',
      ...defaultsOf(fallback, type, extra, false),
      // MariaDB's SHOW does not tell a constant from an expression.
      ...(isMariaDb(lookup) && fallback?.includes('(') && { defaultSql: fallback }),
      extra,
      srid: null,
      endsVersion: false,
    })),
    keys: keys.map(([, nonUnique, index, , column]) => ({
      index,
      column,
      unique: !Number(nonUnique),
      sorts: false,
      descending: false,
    })),
  };
}

/** MariaDB's JSON is LONGTEXT with a check. Where the check cannot be seen, as in a view, a result shows it. */
async function withJson(lookup: Lookup, name: TableName, rows: TableRows): Promise<TableRows> {
  const suspects = rows.columns.filter(
    ({ type, collation }) => type === 'longtext' && collation === 'utf8mb4_bin',
  );
  if (suspects.length === 0 || !isMariaDb(lookup)) return rows;
  const shown = await lookup.columns(
    `(select ${suspects.map((column) => dialect.quote(column.name)).join()} from ${qualified(name, dialect.quote)} limit 0)`,
  );
  const isJson = (column: ColumnRow): boolean => shown[suspects.indexOf(column)]?.kind === 'json';
  return {
    ...rows,
    columns: rows.columns.map((column) => (isJson(column) ? { ...column, type: 'json' } : column)),
  };
}

/** Comparing the catalog's names with text beyond their character set is an error. */
const canBeName = ({ schema = '', name }: TableName): boolean => !/[\ud800-\udfff]/.test(schema + name);

export async function tableRows(
  lookup: Lookup,
  names: readonly TableName[],
): Promise<(TableRows | undefined)[]> {
  const questions = names.flatMap((name, i) => (canBeName(name) ? questionsSql(name, i) : []));
  // With no values and a parenthesis first, it is sent as text, which takes one round trip.
  const lines = questions.length > 0 ? await lookup.rows<Line>(questions.join(' union all ')) : [];
  lines.sort((some, other) => some[2] - other[2]);
  const tables: (TableRows | undefined)[] = [];
  for (const [i, name] of names.entries()) {
    const rows =
      rowsFrom(
        lookup,
        lines.filter(([table]) => Number(table) === i),
      ) ?? (await shownRows(lookup, name));
    tables.push(rows && (await withJson(lookup, name, rows)));
  }
  return tables;
}
