import { UsageError } from '../../errors';
import { groupBy } from '../../util/objects';
import { foreignKeysFrom, indexesFrom, qualified } from '../catalog';
import type {
  Catalog,
  ForeignKeyRow,
  IndexRow,
  Lookup,
  StoredColumn,
  StoredTable,
  TableName,
} from '../catalog';
import { isAtLeast } from '../server';
import { dialect } from './dialect';
import { REFUSED_NAME, clientsWithRefusedNames } from './driver';
import { show, tableRows } from './table-rows';
import type { ColumnRow, KeyRow, TableRows } from './table-rows';
import { typeOf } from './types';

const FOREIGN_KEYS = `
  select constraint_name, column_name,
    concat(if(referenced_table_schema = database(), '', concat(referenced_table_schema, '.')), referenced_table_name),
    referenced_column_name
  from information_schema.key_column_usage
  where table_schema = ? and table_name = ? and referenced_table_name is not null
  order by constraint_name, ordinal_position`;

const ROUTINE = `
  select routine_type from information_schema.routines where routine_schema = coalesce(?, database()) and routine_name = ?`;

function columnOf({
  name,
  type,
  collation,
  nullable,
  fallback,
  defaultSql,
  extra,
  srid,
}: ColumnRow): StoredColumn {
  const computed = /(virtual|stored|persistent) generated/i.test(extra);
  return {
    description: {
      name,
      type,
      nullable,
      default: fallback,
      generated: computed || /auto_increment/i.test(extra),
    },
    type: typeOf(type, collation, srid),
    computed,
    alwaysGenerated: computed,
    invisible: /invisible/i.test(extra),
    castType:
      collation && type !== 'json'
        ? `${type} character set ${collation.split('_')[0]} collate ${collation}`
        : type,
    defaultSql,
  };
}

const quoted = (name: TableName): string => qualified(name, dialect.quote);

function isMariaDb({ client }: Lookup, major: number, minor: number): boolean {
  const { isMariaDB, version } = client as { isMariaDB?: boolean; version?: string };
  const [actualMajor, actualMinor] = (version ?? '').split('.').map(Number);
  return isMariaDB === true && (actualMajor > major || (actualMajor === major && actualMinor >= minor));
}

/** MariaDB adds the end of a version to each unique key. Among the current rows, the declared key is unique. */
function declaredKeys({ columns, keys }: TableRows): readonly KeyRow[] {
  const end = columns.find(({ endsVersion }) => endsVersion)?.name;
  return keys.filter(({ column, unique }) => !unique || column !== end);
}

function sortingIndexes({ keys }: TableRows): StoredTable['sortingIndexes'] {
  return [...groupBy(keys, ({ index }) => index).values()]
    .map((parts) => parts.filter((_, i) => parts.slice(0, i + 1).every(({ sorts }) => sorts)))
    .filter((parts) => parts.length > 0)
    .map((parts) => parts.map(({ column, descending }) => ({ column: column as string, descending })));
}

function tableOf(rows: TableRows, { server }: Lookup): StoredTable {
  const { view, partitioned, hasTriggers, columns } = rows;
  return {
    server,
    columns: columns.map(columnOf),
    primaryKey: declaredKeys(rows)
      .filter(({ index }) => index === 'PRIMARY')
      .map(({ column }) => column as string),
    autoKey: columns.find(({ extra }) => /auto_increment/i.test(extra))?.name,
    insertReturns: isAtLeast(server, 'mariadb', 10, 5),
    updateReturns: false,
    changesAfterReturning: false,
    view,
    partitioned,
    hasRules: false,
    hasTriggers,
    rowSecurity: false,
    sortingIndexes: sortingIndexes(rows),
  };
}

async function lookUp(lookup: Lookup, names: readonly TableName[]): Promise<(StoredTable | undefined)[]> {
  const tables = await tableRows(lookup, names);
  if (tables.some((rows) => rows?.columns.some(({ name }) => REFUSED_NAME.test(name))))
    clientsWithRefusedNames.add(lookup.client);
  return tables.map((rows) => rows && tableOf(rows, lookup));
}

export const catalog: Catalog = {
  lookUp,
  table: async (lookup, name) => (await lookUp(lookup, [name]))[0],
  async tables(lookup) {
    const rows = await show<[string, string]>(lookup, 'full tables');
    return rows.filter(([, type]) => type !== 'SEQUENCE').map(([name]) => name);
  },
  async indexes(lookup, name) {
    const [rows] = await tableRows(lookup, [name]);
    const keys = (rows ? declaredKeys(rows) : []).filter(({ index }) => index !== 'PRIMARY');
    const indexes = indexesFrom(keys.map(({ index, column, unique }): IndexRow => [index, column, unique]));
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
