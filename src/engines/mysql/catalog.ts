import { groupBy } from '../../util/objects';
import { indexesFrom } from '../catalog';
import type { Catalog, IndexRow, Lookup, StoredColumn, StoredTable, TableName } from '../catalog';
import { isAtLeast } from '../server';
import { REFUSED_NAME, clientsWithRefusedNames } from './driver';
import { tableRows } from './table-rows';
import type { ColumnRow, KeyRow, TableRows } from './table-rows';
import { typeOf } from './types';

function columnOf(
  { name, type, collation, nullable, fallback, defaultSql, extra, srid }: ColumnRow,
  keys: readonly KeyRow[],
): StoredColumn {
  const starts = keys.filter((key, i) => keys.findIndex(({ index }) => index === key.index) === i);
  const has = (parts: readonly KeyRow[]): boolean => parts.some(({ column }) => column === name);
  const computed = /(virtual|stored|persistent) generated/i.test(extra);
  return {
    description: {
      name,
      type,
      nullable,
      default: fallback,
      generated: computed || /auto_increment/i.test(extra),
    },
    type: {
      ...typeOf(type, collation, srid),
      indexed: has(starts) ? 'first' : has(keys) ? 'later' : undefined,
    },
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
    columns: columns.map((column) => columnOf(column, rows.keys)),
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
  async indexes(lookup, name) {
    const [rows] = await tableRows(lookup, [name]);
    const keys = (rows ? declaredKeys(rows) : []).filter(({ index }) => index !== 'PRIMARY');
    const indexes = indexesFrom(keys.map(({ index, column, unique }): IndexRow => [index, column, unique]));
    return indexes.sort((a, b) => (a.name < b.name ? -1 : 1));
  },
};
