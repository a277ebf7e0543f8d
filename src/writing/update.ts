/** Updates, deletes and restores the rows of a chain. */
import type { Chain } from '../chain/chain';
import { withPrefetchSteps } from '../chain/related-steps';
import { queryOfChain } from '../chain/to-query';
import { withDeleted } from '../chain/unscoping';
import { isLifted } from '../chain/view';
import { UsageError } from '../errors';
import { column, isNull } from '../query/nodes';
import { Bound } from '../query/state';
import type { Delete, Query, Update } from '../query/state';
import { STAMP } from '../query/write-statements';
import type { TableDefinition } from '../schema/definitions';
import { SOFT_DELETE } from '../schema/rules';
import { optionalFlag, requireOptions } from '../util/checks';
import { change } from './changing';
import type { Changing } from './changing';
import { Intake } from './intake';
import { requireFlat } from './records';
import type { WriteRecord } from './records';
import { assignmentsOf, withStamps } from './stamps';
import { objectsFor } from './stored-rows';
import { asOperation, forgetPrefetched, requireWritable, tableOf } from './write';

export function flagsIn<Name extends string>(
  options: unknown,
  names: readonly Name[],
  method: string,
): Partial<Record<Name, boolean>> {
  const given = requireOptions(options as Record<string, unknown>, names, method);
  for (const name of names) optionalFlag(given[name], name);
  return given as Partial<Record<Name, boolean>>;
}

export function requireColumns(record: WriteRecord): WriteRecord {
  if (requireFlat(record, 'update').columns.length > 0) return record;
  throw new UsageError('update needs at least one column with a value other than undefined.');
}

function updateOf(table: TableDefinition, rows: Query, record: WriteRecord): Update {
  const set = withStamps(table, assignmentsOf(requireColumns(record)));
  if (set.length > 0) return { kind: 'update', rows, set };
  throw new UsageError(
    `update needs another column than "${table.timestamps?.created}", which is never updated.`,
  );
}

/** A soft delete leaves rows that are deleted already as they are. */
export function deletionOf(table: TableDefinition, rows: Query, force: boolean | undefined): Update | Delete {
  const { softDelete } = table;
  if (softDelete === undefined || force) return { kind: 'delete', rows };
  const set = withStamps(table, [{ column: softDelete, value: STAMP }]);
  return { kind: 'update', rows, only: isNull(column(softDelete)), set };
}

export function restorationOf(table: TableDefinition, rows: Query): Update {
  const { softDelete, name } = table;
  if (softDelete === undefined)
    throw new UsageError(`restore needs the option softDelete on the table "${name}".`);
  const set = withStamps(table, [{ column: softDelete, value: new Bound(null) }]);
  return { kind: 'update', rows, only: isNull(column(softDelete), true), set };
}

function rowsOf(chain: Chain): Query {
  return queryOfChain(withPrefetchSteps(chain));
}

async function run(chain: Chain, changing: Changing): Promise<number | object[]> {
  forgetPrefetched(chain);
  const { count, rows } = await change(chain, changing);
  return changing.returning ? objectsFor(chain, rows) : count;
}

export function update(chain: Chain, values: unknown, options?: unknown): Promise<number | object[]> {
  const returning = flagsIn(options, ['returning'], 'update').returning ? 'after' : undefined;
  requireWritable(chain);
  const rows = rowsOf(chain);
  const intake = new Intake(chain, 'update');
  const send = (inner: Chain, record: WriteRecord): Promise<number | object[]> =>
    run(inner, { statement: updateOf(tableOf(chain), rows, record), action: 'update', returning });
  if (!intake.waits) return send(chain, intake.takeAsItIs(values));
  return asOperation(chain, async (inner) => send(inner, await intake.take(values)));
}

export function remove(chain: Chain, options?: unknown): Promise<number | object[]> {
  const { returning, force } = flagsIn(options, ['returning', 'force'], 'delete');
  requireWritable(chain);
  const statement = deletionOf(tableOf(chain), rowsOf(chain), force);
  return run(chain, { statement, action: 'delete', returning: returning ? 'before' : undefined });
}

export function restore(chain: Chain, options?: unknown): Promise<number | object[]> {
  const returning = flagsIn(options, ['returning'], 'restore').returning ? 'after' : undefined;
  requireWritable(chain);
  const answered = withPrefetchSteps(chain);
  // Under its scope a ResultSet has no deleted rows, so it is taken to mean those that it would have.
  const query = isLifted(chain.context.view, answered.query, SOFT_DELETE)
    ? answered.query
    : withDeleted(answered, true);
  const statement = restorationOf(tableOf(chain), queryOfChain({ ...answered, query }));
  return run(chain, { statement, action: 'restore', returning });
}

export function updateStatement(chain: Chain, values: unknown): Update {
  return updateOf(tableOf(chain), rowsOf(chain), new Intake(chain, 'update').takeAsItIs(values));
}

export function deleteStatement(chain: Chain, options?: unknown): Update | Delete {
  return deletionOf(tableOf(chain), rowsOf(chain), flagsIn(options, ['force'], 'deleteSql').force);
}
