/** SQLite's schemas are its attached files. */
import { foreignKeysFrom } from '../schemas';
import type { ForeignKeyRow, Schemas } from '../schemas';
import { momentForms } from './moment-forms';

const MAIN = 'main';

const TABLES = `
  select name, type from pragma_table_list where schema = ? and type <> 'shadow' and name not like 'sqlite\\_%' escape '\\'`;

/** A key may spell its parent in another case, and may leave the parent's columns to its primary key. */
const FOREIGN_KEYS = `
  select id, "from",
    coalesce((select name from pragma_table_list where name = "table" collate nocase and schema = coalesce(?, schema) collate nocase), "table"),
    coalesce((select name from pragma_table_info("table", ?) where name = "to" collate nocase or ("to" is null and pk = seq + 1)), "to")
  from pragma_foreign_key_list(?, ?) order by id desc, seq`;

export const schemas: Schemas = {
  names: async (lookup) =>
    (await lookup.rows<[string]>("select name from pragma_database_list where name <> 'temp'")).flat(),
  async tables(lookup, schema = MAIN) {
    const rows = await lookup.rows<[string, string]>(TABLES, schema);
    return rows.map(([name, type]) => ({
      schema: schema === MAIN ? undefined : schema,
      name,
      home: schema,
      isView: type === 'view',
      isVirtual: type === 'virtual',
    }));
  },
  momentForms,
  elsewhere: async () => [],
  async foreignKeys(lookup, { schema = null, name }) {
    const keys = foreignKeysFrom(
      await lookup.rows<ForeignKeyRow>(FOREIGN_KEYS, schema, schema, name, schema),
    );
    // A parent is always in its child's file.
    const attached = schema !== null && schema.toLowerCase() !== MAIN;
    return attached ? keys.map((key) => ({ ...key, table: `${schema}.${key.table}` })) : keys;
  },
};
