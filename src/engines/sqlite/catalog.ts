import { UsageError } from '../../errors';
import { foreignKeysFrom, indexesFrom } from '../catalog';
import type { Catalog, ForeignKeyRow, IndexRow, Lookup, StoredTable, TableName } from '../catalog';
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

/** A key may spell its parent in another case, and may leave the parent's columns to its primary key. */
const FOREIGN_KEYS = `
  select id, "from", coalesce((select name from pragma_table_list where name = "table" collate nocase), "table"),
    coalesce((select name from pragma_table_info("table") where name = "to" collate nocase or ("to" is null and pk = seq + 1)), "to")
  from pragma_foreign_key_list(?, ?) order by id desc, seq`;

const TABLES = `
  select name from pragma_table_list where schema = 'main' and type <> 'shadow' and name not like 'sqlite\\_%' escape '\\'`;

async function table(lookup: Lookup, { schema, name }: TableName): Promise<StoredTable | undefined> {
  const rows = await lookup.rows<ColumnRow>(COLUMNS, name, schema ?? null).catch((error: unknown) => {
    if (/^unknown database/.test(asDriverError(error).message)) return [];
    throw error;
  });
  if (rows.length === 0) return undefined;
  const [[triggers, keyIndexes]] = await lookup.rows<[number, number]>(
    `select
      (select count(*) from ${dialect.quote(schema ?? 'main')}.sqlite_master where type = 'trigger' and tbl_name = ? collate nocase),
      (select count(*) from pragma_index_list(?, ?) where origin = 'pk')`,
    name,
    name,
    schema ?? null,
  );
  const primaryKey = rows
    .filter((row) => row[4] > 0)
    .sort((a, b) => a[4] - b[4])
    .map(([column]) => column);
  // A primary key that needs no index is the rowid.
  const autoKey = primaryKey.length === 1 && keyIndexes === 0 ? primaryKey[0] : undefined;
  return {
    columns: rows.map(([column, type, notNull, fallback, keyPosition, hidden]) => ({
      description: {
        name: column,
        type: type.toLowerCase(),
        nullable: !notNull && keyPosition === 0,
        default: fallback,
        generated: column === autoKey || hidden > 1,
      },
      type: typeOf(type),
    })),
    primaryKey,
    autoKey,
    insertReturns: true,
    updateReturns: true,
    changesAfterReturning: triggers > 0,
  };
}

export const catalog: Catalog = {
  table,
  tables: async (lookup) => (await lookup.rows<[string]>(TABLES)).flat(),
  indexes: async (lookup, { schema = null, name }) =>
    indexesFrom(await lookup.rows<IndexRow>(INDEXES, name, schema, schema)),
  foreignKeys: async (lookup, { schema = null, name }) =>
    foreignKeysFrom(await lookup.rows<ForeignKeyRow>(FOREIGN_KEYS, name, schema)),
  routineCall: () => Promise.reject(new UsageError('SQLite has no stored routines.')),
  nextValue(): never {
    throw new UsageError('SQLite has no sequences. Use an INTEGER PRIMARY KEY.');
  },
};
