import { UsageError } from '../../errors';
import { enumOf, foreignKeysFrom, indexesFrom, qualified, scaleIn } from '../catalog';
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
import { dialect } from './dialect';
import { kindOfType } from './values';

const COLUMNS = `
  select a.attname, format_type(t.oid, case when d.typtype = 'd' then d.typtypmod else a.atttypmod end),
    not (a.attnotnull or d.typnotnull), pg_get_expr(e.adbin, e.adrelid), a.attidentity <> '', a.attgenerated <> '',
    t.oid, t.typcategory::text, t.typelem, format_type(t.oid, -1),
    array(select enumlabel from pg_enum where enumtypid in (t.oid, t.typelem) order by enumsortorder),
    (select array_position(conkey, a.attnum) from pg_constraint where conrelid = a.attrelid and contype = 'p')
  from pg_attribute a
  join pg_type d on d.oid = a.atttypid
  join pg_type t on t.oid = case when d.typtype = 'd' then d.typbasetype else d.oid end
  left join pg_attrdef e on e.adrelid = a.attrelid and e.adnum = a.attnum
  where a.attrelid = to_regclass($1) and a.attnum > 0 and not a.attisdropped
  order by a.attnum`;

type ColumnRow = [
  name: string,
  declared: string,
  nullable: boolean,
  fallback: string | null,
  identity: boolean,
  computed: boolean,
  type: number,
  category: string,
  itemType: number,
  comparesAs: string,
  labels: string[],
  keyPosition: number | null,
];

const INDEXES = `
  select c.relname, a.attname, i.indisunique and i.indpred is null
  from pg_index i
  join pg_class c on c.oid = i.indexrelid
  cross join unnest(i.indkey) with ordinality as k (number, place)
  left join pg_attribute a on a.attrelid = i.indrelid and a.attnum = k.number
  where i.indrelid = to_regclass($1) and not i.indisprimary and k.place <= i.indnkeyatts
  order by c.relname, k.place`;

const FOREIGN_KEYS = `
  select f.oid, a.attname, case when pg_table_is_visible(c.oid) then '' else n.nspname || '.' end || c.relname, r.attname
  from pg_constraint f
  join pg_class c on c.oid = f.confrelid
  join pg_namespace n on n.oid = c.relnamespace
  cross join unnest(f.conkey, f.confkey) with ordinality as k (own, other, place)
  join pg_attribute a on a.attrelid = f.conrelid and a.attnum = k.own
  join pg_attribute r on r.attrelid = f.confrelid and r.attnum = k.other
  where f.conrelid = to_regclass($1) and f.contype = 'f' and f.conparentid = 0
  order by f.conkey, f.conname, k.place`;

const TABLES = `
  select relname from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where relkind in ('r', 'p', 'v', 'm', 'f') and not relispartition
    and n.nspname = any(current_schemas(false)) and pg_table_is_visible(c.oid)`;

const ROUTINE = `
  select prokind::text from pg_proc p join pg_namespace n on n.oid = p.pronamespace
  where proname = $1 and coalesce(n.nspname = $2, pg_function_is_visible(p.oid))`;

const TRAITS: Record<string, Partial<ColumnType>> = {
  smallint: { range: [-(2 ** 15), 2 ** 15 - 1] },
  integer: { range: [-(2 ** 31), 2 ** 31 - 1] },
  bigint: { big: true },
  real: { singlePrecision: true },
  uuid: { accepts: /^(?:[\da-f]{4}-?){7}[\da-f]{4}$/i },
};

const INFINITY = /^-?infinity$/;

function anyOfLabels(labels: readonly string[]): RegExp {
  return new RegExp(`^(?:${labels.map((label) => label.replace(/[^\w\s]/g, '\\$&')).join('|')})$`);
}

function typeOf([, declared, , , , , type, category, itemType, comparesAs, labels]: ColumnRow): ColumnType {
  if (category === 'A') return { kind: 'array', item: { kind: kindOfType(itemType) } };
  if (category === 'E') return { kind: 'text', comparesAs, accepts: anyOfLabels(labels) };
  const kind = category === 'S' ? 'text' : kindOfType(type);
  if (kind === 'date' || kind === 'datetime') return { kind, comparesAs, accepts: INFINITY };
  return {
    kind,
    comparesAs,
    scale: kind === 'decimal' ? scaleIn(declared) : undefined,
    ...TRAITS[comparesAs],
  };
}

function columnOf(row: ColumnRow): StoredColumn {
  const [name, declared, nullable, fallback, identity, computed, , category, , , labels] = row;
  const type = labels.length > 0 ? enumOf(labels) + (category === 'A' ? '[]' : '') : declared;
  const generated = identity || computed || /^nextval\(/.test(fallback ?? '');
  return {
    description: { name, type, nullable, default: computed ? null : fallback, generated },
    type: typeOf(row),
  };
}

const quoted = (name: TableName): string => qualified(name, dialect.quote);

async function table(lookup: Lookup, name: TableName): Promise<StoredTable | undefined> {
  const rows = await lookup.rows<ColumnRow>(COLUMNS, quoted(name));
  if (rows.length === 0) return undefined;
  const keyRows = rows.filter((row) => row[11] !== null).sort((a, b) => Number(a[11]) - Number(b[11]));
  return {
    columns: rows.map(columnOf),
    primaryKey: keyRows.map(([column]) => column),
    insertReturns: true,
    updateReturns: true,
    changesAfterReturning: false,
  };
}

export const catalog: Catalog = {
  table,
  tables: async (lookup) => (await lookup.rows<[string]>(TABLES)).flat(),
  indexes: async (lookup, name) => indexesFrom(await lookup.rows<IndexRow>(INDEXES, quoted(name))),
  foreignKeys: async (lookup, name) =>
    foreignKeysFrom(await lookup.rows<ForeignKeyRow>(FOREIGN_KEYS, quoted(name))),
  async routineCall(lookup, name) {
    const kinds = (await lookup.rows<[string]>(ROUTINE, name.name, name.schema ?? null)).flat();
    if (kinds.includes('p') && kinds.some((kind) => kind !== 'p')) {
      throw new UsageError(`"${name.name}" is both a procedure and a function. Call it with db.execute.`);
    }
    return [`${kinds.includes('p') ? 'call' : 'select * from'} ${quoted(name)}(`, ')'];
  },
  nextValue: (_, name) => ({ pieces: ['select nextval(', ')'], values: [quoted(name)] }),
};
