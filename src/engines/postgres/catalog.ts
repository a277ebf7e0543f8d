import { indexesFrom, qualified, sortingIndexesFrom } from '../catalog';
import type { Catalog, IndexRow, Lookup, StoredColumn, StoredTable, TableName } from '../catalog';
import { arrayTypesOf } from './array-types';
import { dialect } from './dialect';
import { indexedPaths } from './indexed-paths';
import { describeType, levelsSql, typeOf, withoutDomains } from './types';
import type { TypeLevel } from './types';

const TABLES_ASKED = `
  select asked.place::int, c.relkind::text, c.relrowsecurity,
    exists (select from pg_rewrite where ev_class = c.oid and ev_type <> '1'),
    exists (select from pg_trigger where tgrelid = c.oid and not tgisinternal),
    exists (select from pg_index i where indrelid = c.oid and
      (select (select amname from pg_am where oid = relam) from pg_class where oid = i.indexrelid) not in ('btree', 'hash', 'gin', 'brin')),
    (select json_agg(array(select json_build_array((select attname from pg_attribute where attrelid = indrelid and attnum = indkey[part]),
        indoption[part] & 1 = 1) from generate_series(0, indnkeyatts - 1) as part order by part) order by indexrelid)
      from pg_index where indrelid = c.oid and indisvalid and indpred is null and pg_index_column_has_property(indexrelid, 1, 'orderable') is not false),
    array(select pg_get_indexdef(indexrelid, part + 1, false) from pg_index, generate_series(0, 31) as part
      where indrelid = c.oid and indexprs is not null and indkey[part] = 0 order by 1),
    (select json_agg(json_build_array(attname, attnotnull, attidentity, attgenerated <> '',
        (select pg_get_expr(adbin, adrelid) from pg_attrdef where adrelid = attrelid and adnum = attnum),
        (select array_position(conkey, attnum) from pg_constraint where conrelid = attrelid and contype = 'p'),
        ${levelsSql('atttypid', 'atttypmod')}) order by attnum)
      from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped)
  from unnest($1::text[]) with ordinality as asked (name, place)
  join pg_class c on c.oid = to_regclass(asked.name)`;

type ColumnRow = [
  name: string,
  notNull: boolean,
  identity: '' | 'a' | 'd',
  computed: boolean,
  fallback: string | null,
  keyPosition: number | null,
  levels: TypeLevel[],
];

type TableRow = [
  place: number,
  kind: string,
  rowSecurity: boolean,
  hasRules: boolean,
  hasTriggers: boolean,
  hasDistanceIndex: boolean,
  indexes: [column: string | null, descending: boolean][][] | null,
  indexExpressions: string[],
  columns: ColumnRow[] | null,
];

const INDEXES = `
  select c.relname, a.attname, i.indisunique and i.indpred is null
  from pg_index i
  join pg_class c on c.oid = i.indexrelid
  cross join unnest(i.indkey) with ordinality as k (number, place)
  left join pg_attribute a on a.attrelid = i.indrelid and a.attnum = k.number
  where i.indrelid = to_regclass($1) and not i.indisprimary and k.place <= i.indnkeyatts
  order by c.relname, k.place`;

function columnOf(row: ColumnRow, indexExpressions: readonly string[]): StoredColumn {
  const [name, notNull, identity, computed, fallback, , levels] = row;
  const [base] = withoutDomains(levels);
  const own = levels.slice(0, levels.indexOf(base) + 1);
  const type = typeOf(levels);
  return {
    description: {
      name,
      type: describeType(levels),
      nullable: !notNull && !own.some((level) => level.notNull),
      default: computed ? null : fallback,
      generated: identity !== '' || computed || /^nextval\(/.test(fallback ?? ''),
    },
    type: type.kind === 'json' ? { ...type, indexedPaths: indexedPaths(name, indexExpressions) } : type,
    computed,
    alwaysGenerated: computed || identity === 'a',
    invisible: false,
    castType: base.bare,
    defaultSql: computed ? undefined : (fallback ?? levels[0].fallback ?? undefined),
  };
}

function tableOf(row: TableRow, { server }: Lookup): StoredTable | undefined {
  const [, kind, rowSecurity, hasRules, hasTriggers, hasDistanceIndex, indexes, indexExpressions, columns] =
    row;
  if (!columns) return undefined;
  const keyColumns = columns
    .filter((column) => column[5] !== null)
    .sort((a, b) => Number(a[5]) - Number(b[5]));
  return {
    columns: columns.map((column) => columnOf(column, indexExpressions)),
    server,
    primaryKey: keyColumns.map(([name]) => name),
    insertReturns: true,
    updateReturns: true,
    changesAfterReturning: false,
    view: kind !== 'r' && kind !== 'p',
    partitioned: kind === 'p',
    hasRules,
    hasTriggers,
    rowSecurity,
    hasDistanceIndex,
    sortingIndexes: sortingIndexesFrom(indexes ?? []),
  };
}

const quoted = (name: TableName): string => qualified(name, dialect.quote);

async function lookUp(lookup: Lookup, names: readonly TableName[]): Promise<(StoredTable | undefined)[]> {
  const rows = await lookup.rows<TableRow>(TABLES_ASKED, names.map(quoted));
  const arrays = arrayTypesOf(lookup.client);
  for (const column of rows.flatMap((row) => row[8] ?? [])) arrays.learn(column[6]);
  const tables = new Map(rows.map((row) => [row[0], tableOf(row, lookup)]));
  return names.map((_, i) => tables.get(i + 1));
}

export const catalog: Catalog = {
  lookUp,
  table: async (lookup, name) => (await lookUp(lookup, [name]))[0],
  indexes: async (lookup, name) => indexesFrom(await lookup.rows<IndexRow>(INDEXES, quoted(name))),
};
