/** Selects, out of sight, the keys that `*` leaves out: an INVISIBLE column, or SQLite's rowid. */
import { HIDDEN, OWN_COLUMNS } from '../query/nodes';
import { isOwn, keepsRows } from '../query/traits';
import { keyColumnsOf } from '../schema/definitions';
import type { Compilation } from './compilation';
import type { Place } from './expressions';

/** Starts the alias of such a key. Its name in code follows. */
export const UNSTARRED = `${HIDDEN}unstarred_`;

/** What to select, or return, besides the `*` of a table. `qualifier` is its quoted alias with the dot. */
export function unstarredKeysSql(compilation: Compilation, name: string, qualifier: string = ''): string[] {
  const keys = keyColumnsOf(compilation.setting.definitions.table(name));
  const table = keys.length > 0 ? compilation.table(name) : undefined;
  return keys
    .filter((key) => table?.column(key)?.invisible)
    .map((key) => `${qualifier}${compilation.quote(key)} as ${compilation.quote(UNSTARRED + key)}`);
}

/** The same for a SELECT whose rows become Rows: the outermost, or one that numbers them for it. */
export function selectedUnstarredKeysSql({ compilation, query, outer }: Place): string[] {
  const outputs = query.select ?? OWN_COLUMNS;
  const givesRows = !outer || outputs.some(({ expression }) => expression.kind === 'place');
  const starred = outputs.some(({ expression }) => expression.kind === 'star' && isOwn(query, expression));
  const readsTable = !query.source && !query.commonTables?.some(({ name }) => name === query.table);
  if (!givesRows || !starred || !readsTable || !keepsRows(query)) return [];
  return unstarredKeysSql(compilation, query.table, `${compilation.quote(query.alias)}.`);
}
