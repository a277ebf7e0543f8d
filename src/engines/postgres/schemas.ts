import type { ForeignKeyDescription } from '../../types/results';
import { groupBy } from '../../util/objects';
import { qualified } from '../catalog';
import type { Lookup, TableName } from '../catalog';
import { foreignKeysFrom } from '../schemas';
import type { ForeignKeyRow, Schemas } from '../schemas';
import { dialect } from './dialect';

const USERS_OWN = `n.nspname !~ '^pg_' and n.nspname <> 'information_schema'`;

const RELATIONS = `
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where relkind in ('r', 'p', 'v', 'm', 'f') and not relispartition`;

const TABLES = `
  select relname, n.nspname, pg_table_is_visible(c.oid), relkind in ('v', 'm'), relhassubclass ${RELATIONS}
    and coalesce(n.nspname = $1, n.nspname = any(current_schemas(false)) and pg_table_is_visible(c.oid))`;

const ELSEWHERE = `
  select distinct n.nspname ${RELATIONS} and ${USERS_OWN} and not pg_table_is_visible(c.oid)
    and has_schema_privilege(n.oid, 'usage')
    and not exists (select from pg_depend where classid = c.tableoid and objid = c.oid and deptype = 'e')
  order by 1`;

function keysQuery(parent: string, condition: string): string {
  return `
    select f.oid, a.attname, case when pg_table_is_visible(c.oid) then '' else n.nspname || '.' end || c.relname, r.attname
    from pg_constraint f
    join pg_class c on c.oid = ${parent}
    join pg_namespace n on n.oid = c.relnamespace
    cross join unnest(f.conkey, f.confkey) with ordinality as k (own, other, place)
    join pg_attribute a on a.attrelid = f.conrelid and a.attnum = k.own
    join pg_attribute r on r.attrelid = f.confrelid and r.attnum = k.other
    where ${condition} and f.contype = 'f' and f.conparentid = 0
    order by f.conkey, f.conname, f.oid, k.place`;
}

const FOREIGN_KEYS = keysQuery('f.confrelid', 'f.conrelid = to_regclass($1)');

/** A key from one partition to another stands for one between their tables. */
const PARTITION_KEYS = keysQuery(
  'coalesce(pg_partition_root(f.confrelid), f.confrelid)',
  'f.conrelid in (select relid from pg_partition_tree(to_regclass($1)) where level > 0 union select inhrelid from pg_inherits where inhparent = to_regclass($1))',
);

const HEIRS = `
  select count(*) from pg_inherits join pg_class c on c.oid = inhrelid
  where inhparent = to_regclass($1) and not relispartition`;

async function partitionKeys(lookup: Lookup, name: TableName): Promise<ForeignKeyDescription[]> {
  const table = qualified(name, dialect.quote);
  const keys = foreignKeysFrom(await lookup.rows<ForeignKeyRow>(PARTITION_KEYS, table));
  // A table that inherits may be another kind of thing, so there a key counts only if all of them have it.
  const [[heirs]] = await lookup.rows<[number]>(HEIRS, table);
  return [...groupBy(keys, ({ columns }) => JSON.stringify(columns)).values()]
    .filter((same) => same.length >= heirs && new Set(same.map((key) => JSON.stringify(key))).size === 1)
    .map(([key]) => key);
}

export const schemas: Schemas = {
  names: async (lookup) =>
    (await lookup.rows<[string]>(`select nspname from pg_namespace n where ${USERS_OWN} order by 1`)).flat(),
  async tables(lookup, schema) {
    const rows = await lookup.rows<[string, string, boolean, boolean, boolean]>(TABLES, schema ?? null);
    return rows.map(([name, home, visible, isView, hasPartitions]) => ({
      schema: visible ? undefined : home,
      name,
      home,
      isView,
      hasPartitions,
    }));
  },
  elsewhere: async (lookup) => (await lookup.rows<[string]>(ELSEWHERE)).flat(),
  foreignKeys: async (lookup, name) =>
    foreignKeysFrom(await lookup.rows<ForeignKeyRow>(FOREIGN_KEYS, qualified(name, dialect.quote))),
  partitionKeys,
};
