/** Tells from a table's rows how its moments are stored. */
import { qualified } from '../catalog';
import type { Lookup, TableName } from '../catalog';
import type { MomentForm } from '../schemas';
import { dialect } from './dialect';

const MOMENT_COLUMNS = `
  select name from pragma_table_xinfo(?, ?) where hidden <> 1 and (type like 'datetime%' or type like 'timestamp%')`;

/** A view may be costly, or endless. */
const ROWS_OF_A_VIEW = 10_000;

/**
 * As seconds, 10^10 is the year 2286. A number that would be recent as seconds would be early 1970 as
 * milliseconds, and one nearer to zero might be either, or a date such as 20240131.
 */
function formSql(column: string): string {
  return `group_concat(distinct case typeof(${column})
    when 'null' then null
    when 'text' then iif(${column} glob '????-??-??T??:??:??.???Z', 'isoText', 'text')
    when 'integer' then case
      when ${column} not between -1e10 and 1e10 then 'epochMs'
      when ${column} between 3e8 and 5e9 then 'epochSeconds'
      else 'small' end
    else 'unclear' end)`;
}

function formOf(found: string | null): MomentForm {
  if (found === null) return 'empty';
  const forms = found.split(',');
  if (forms.every((form) => form === 'text' || form === 'isoText'))
    return forms.length > 1 ? 'text' : (forms[0] as MomentForm);
  const units = forms.filter((form) => form !== 'small');
  return units.length === 1 && units[0].startsWith('epoch') ? (units[0] as MomentForm) : 'unclear';
}

export async function momentForms(
  lookup: Lookup,
  table: TableName,
  isView: boolean,
): Promise<Map<string, MomentForm>> {
  const columns = (await lookup.rows<[string]>(MOMENT_COLUMNS, table.name, table.schema ?? null)).flat();
  if (columns.length === 0) return new Map();
  const name = qualified(table, dialect.quote);
  const source = isView ? `(select * from ${name} limit ${ROWS_OF_A_VIEW})` : name;
  const [found] = await lookup.rows<(string | null)[]>(
    `select ${columns.map((column) => formSql(dialect.quote(column))).join()} from ${source}`,
  );
  return new Map(columns.map((column, i) => [column, formOf(found[i])]));
}
