import type { UniqueKey } from '../../query/state';
import { codeOnly } from '../../sql/scanner';
import { groupBy } from '../../util/objects';
import type { Lookup, TableName } from '../catalog';
import { STANDARD_WRITES } from '../write-dialect';
import type { WriteDialect } from '../write-dialect';
import { dialect } from './dialect';
import { syntax } from './syntax';

type PartRow = [definition: string, column: string | null];

/** The condition is kept only in the text of CREATE INDEX, where no other WHERE can stand. */
function predicateIn(definition: string): string {
  const { index, 0: word } = /\bwhere\b/i.exec(codeOnly(definition, syntax)) as RegExpExecArray;
  // A comment at the end must not swallow what follows.
  return `(${definition.slice(index + word.length).trim()}\n)`;
}

async function partialKeys(lookup: Lookup, { schema, name }: TableName): Promise<UniqueKey[]> {
  const definitions = (of: string): string => `select name, sql from ${dialect.quote(of)}.sqlite_master`;
  const rows = await lookup.rows<PartRow>(
    `select stored.sql, part.name
    from pragma_index_list(?, ?) as list, pragma_index_info(list.name, ?) as part
    join (${schema ? definitions(schema) : `${definitions('main')} union ${definitions('temp')}`}) as stored
      on stored.name = list.name
    where list."unique" and list.partial`,
    name,
    schema ?? null,
    schema ?? null,
  );
  return [...groupBy(rows, ([definition]) => definition)]
    .filter(([, parts]) => parts.every(([, column]) => column !== null))
    .map(([definition, parts]) => ({
      columns: parts.map(([, column]) => column as string),
      predicate: predicateIn(definition),
    }));
}

export const writes: WriteDialect = {
  ...STANDARD_WRITES,
  updatesAsItReads: true,
  viewsNeedCare: true,
  // ON CONFLICT FAIL, and a trigger's RAISE(FAIL).
  failsPartway: true,
  packs: undefined,
  givenTable(rows, position, columns) {
    const names = [position, ...columns.map(({ name }) => name)];
    return `select ${names.map((name, i) => `column${i + 1} as ${name}`).join(', ')} from (values ${rows})`;
  },
  // The transaction's write lock covers every row.
  lockForWrite: () => '',
  partialKeys,
};
