import { ROWID_NAMES, indexesFrom, sortingIndexesFrom } from '../catalog';
import type { Catalog, ColumnType, IndexRow, Lookup, StoredColumn, StoredTable, TableName } from '../catalog';
import { asDriverError } from '../failures';
import { dialect } from './dialect';
import { typeOf } from './values';

/** `hidden` is 1 for a virtual table's hidden column, and 2 or 3 for a computed one. */
const COLUMNS =
  'select name, type, "notnull", dflt_value, pk, hidden from pragma_table_xinfo(?, ?) where hidden <> 1';
type ColumnRow = [
  name: string,
  type: string,
  notNull: number,
  fallback: string | null,
  keyPosition: number,
  hidden: number,
];

const INDEXES = `
  select list.name, part.name, list."unique" and not list.partial
  from pragma_index_list(?, ?) as list, pragma_index_info(list.name, ?) as part
  where list.origin <> 'pk' order by list.name, part.seqno`;

/** Those of temp and of main may both be on a table of main. */
const traitsSql = (schema: string): string => `
  select type, wr, strict,
    exists (select 1 from (select type, tbl_name from ${dialect.quote(schema)}.sqlite_master union all select type, tbl_name from sqlite_temp_master)
      where type = 'trigger' and tbl_name = list.name collate nocase),
    exists (select 1 from pragma_index_list(list.name, list.schema) where origin = 'pk'),
    (select json_group_array(part.name) from pragma_index_list(list.name, list.schema) as listed, pragma_index_xinfo(listed.name, list.schema) as part
      where not listed.partial and part.seqno = 0 and part.coll = 'BINARY'),
    (select json_group_array(json((select json_group_array(json_array(part.name, part."desc")) from pragma_index_xinfo(listed.name, list.schema) as part where part.key)))
      from pragma_index_list(list.name, list.schema) as listed where not listed.partial)
  from pragma_table_list(?) as list where schema = coalesce(?, schema) collate nocase order by schema <> 'temp', schema <> 'main'`;
type TraitsRow = [
  type: string,
  withoutRowid: number,
  strict: number,
  hasTriggers: number,
  keyHasIndex: number,
  leading: string,
  indexes: string,
];

/** A table-valued function, such as json_each, has columns and is in no list. */
const UNLISTED: TraitsRow = ['view', 1, 0, 0, 0, '[]', '[]'];

function columnOf(
  [name, type, notNull, fallback, keyPosition, hidden]: ColumnRow,
  isRowid: boolean,
  traits: Pick<ColumnType, 'indexed' | 'strict'>,
): StoredColumn {
  return {
    description: {
      name,
      type: type.toLowerCase(),
      nullable: !notNull && keyPosition === 0,
      default: fallback,
      generated: isRowid || hidden > 1,
    },
    type: { ...typeOf(type), ...traits },
    computed: hidden > 1,
    alwaysGenerated: hidden > 1,
    invisible: false,
    castType: type,
    defaultSql: fallback ?? undefined,
  };
}

async function table(lookup: Lookup, { schema, name }: TableName): Promise<StoredTable | undefined> {
  const rows = await lookup.rows<ColumnRow>(COLUMNS, name, schema ?? null).catch((error: unknown) => {
    if (/^unknown database/.test(asDriverError(error).message)) return [];
    throw error;
  });
  if (rows.length === 0) return undefined;
  const [traits = UNLISTED] = await lookup.rows<TraitsRow>(traitsSql(schema ?? 'main'), name, schema ?? null);
  const [type, withoutRowid, strict, hasTriggers, keyHasIndex, leading, indexes] = traits;
  const primaryKey = rows
    .filter((row) => row[4] > 0)
    .sort((a, b) => a[4] - b[4])
    .map(([column]) => column);
  // A primary key that needs no index is the rowid.
  const autoKey = primaryKey.length === 1 && !keyHasIndex ? primaryKey[0] : undefined;
  const indexed = JSON.parse(leading) as unknown[];
  const isFree = (word: string): boolean => rows.every(([column]) => column.toLowerCase() !== word);
  return {
    columns: rows.map((row) =>
      columnOf(row, row[0] === autoKey, {
        indexed: indexed.includes(row[0]) ? 'first' : undefined,
        strict: Boolean(strict),
      }),
    ),
    server: lookup.server,
    primaryKey,
    autoKey,
    insertReturns: true,
    updateReturns: true,
    changesAfterReturning: Boolean(hasTriggers),
    view: type === 'view',
    partitioned: false,
    hasRules: false,
    hasTriggers: Boolean(hasTriggers),
    rowSecurity: false,
    sortingIndexes: sortingIndexesFrom(JSON.parse(indexes) as [string | null, number][][]),
    rowid: type === 'view' || withoutRowid ? undefined : ROWID_NAMES.find(isFree),
  };
}

async function lookUp(lookup: Lookup, names: readonly TableName[]): Promise<(StoredTable | undefined)[]> {
  const tables: (StoredTable | undefined)[] = [];
  for (const name of names) tables.push(await table(lookup, name));
  return tables;
}

export const catalog: Catalog = {
  lookUp,
  table,
  indexes: async (lookup, { schema = null, name }) =>
    indexesFrom(await lookup.rows<IndexRow>(INDEXES, name, schema, schema)),
};
