/** Updates and deletes the rows of a chain. */
import { UsageError } from '../errors';
import { column, text } from '../query/nodes';
import type { Assignment, Delete, Update } from '../query/state';
import { answering } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { resolved } from '../chain/to-query';
import type { TableDefinition } from '../schema/definitions';
import { forgetPrefetched } from './insert';
import { parseRecord, requireFlat, withCommonTables } from './records';

/** Every update moves the version on, so that a row which was read before it is known to be stale. */
export function withNextVersion(
  set: readonly Assignment[],
  { version }: TableDefinition,
): readonly Assignment[] {
  if (version === undefined || set.some((item) => item.column === version)) return set;
  return [...set, { column: version, value: text('coalesce(', column(version), ', 0) + 1') }];
}

export function parseAssignments(values: unknown, table: TableDefinition): Assignment[] {
  const record = requireFlat(parseRecord(values, table), 'update');
  if (record.columns.length === 0)
    throw new UsageError('update needs at least one column with a value other than undefined.');
  return record.columns.map((name, i) => ({ column: name, value: record.values[i] }));
}

export function updateStatement(chain: Chain, values: unknown): Update {
  const table = chain.context.definitions.table(chain.query.table);
  const set = parseAssignments(values, table).map((item) => ({
    ...item,
    value: withCommonTables(item.value, chain.query),
  }));
  return {
    kind: 'update',
    rows: resolved(answering(chain)),
    set: withNextVersion(set, table),
  };
}

export function deleteStatement(chain: Chain): Delete {
  return { kind: 'delete', rows: resolved(answering(chain)) };
}

/** Gives the number of rows matched. */
export async function change(chain: Chain, statement: Update | Delete): Promise<number> {
  forgetPrefetched(chain);
  return (await chain.context.session.run(statement, chain.call)).result.affected;
}
