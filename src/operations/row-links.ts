/** The methods of a Row that change its links in a many-to-many relationship. */
import { UniqueViolationError, UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import { matchesKey, queryOf, where } from '../query/nodes';
import type { Query } from '../query/state';
import { chainOf } from '../rows/chain';
import { keyOfRow, stateOf } from '../rows/keys';
import type { RowState } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { insertStatement, linkRecord } from './inserting';

interface Link {
  readonly relationship: Relationship;
  readonly key: unknown[];
  readonly otherKey: unknown[];
  /** The link table's rows between the two. */
  readonly rows: Query;
}

/** Drops what was prefetched from a link table, or through it. */
function forgetLinks({ cohort, prefetched }: RowState, linkTable: string): void {
  for (const { name, to, link } of cohort.context.definitions
    .table(cohort.layout.table)
    .relationships.values()) {
    if (to === linkTable || link?.table === linkTable) prefetched?.delete(name);
  }
}

function linkBetween(state: RowState, name: unknown, other: unknown, method: string): Link {
  const { context, layout } = state.cohort;
  const relationship = context.definitions.relationship(layout.table, name);
  const { link, to, columns, toColumns } = relationship;
  if (!link)
    throw new UsageError(
      `${method} is for many-to-many relationships, and "${relationship.name}" is none. Update the foreign key.`,
    );
  const far = stateOf(other);
  if (far.cohort.layout.table !== to)
    throw new UsageError(
      `${method}('${relationship.name}') needs a row of "${to}", not of "${far.cohort.layout.table}".`,
    );
  const key = keyOfRow(state, columns, method);
  const otherKey = keyOfRow(far, toColumns, method);
  forgetLinks(state, link.table);
  forgetLinks(far, link.table);
  return {
    relationship,
    key,
    otherKey,
    rows: where(queryOf(link.table), matchesKey([...link.columns, ...link.toColumns], [...key, ...otherKey])),
  };
}

export async function linkRows(row: object, name: unknown, other: unknown): Promise<void> {
  const state = stateOf(row);
  const { context } = state.cohort;
  const { session } = context;
  const link = linkBetween(state, name, other, 'link');
  const statement = insertStatement(chainOf(context, link.rows, PLAIN_CALL), linkRecord(link, link.otherKey));
  await session.router.operation({ primary: true }, async (call) => {
    const isLinked = async (rows: Query): Promise<boolean> =>
      (await session.run(rows, call)).result.rows.length > 0;
    if (await isLinked(link.rows)) return;
    const inTransaction = call.pinned?.transaction !== undefined;
    try {
      await (inTransaction
        ? session.transactions.atomic(call, (inner) => session.run(statement, inner))
        : session.run(statement, call));
    } catch (error) {
      const lock = inTransaction ? ({ mode: 'share', wait: undefined } as const) : undefined;
      if (!(error instanceof UniqueViolationError) || !(await isLinked({ ...link.rows, lock }))) throw error;
    }
  });
}

/** Gives whether the rows were linked. */
export async function unlinkRows(row: object, name: unknown, other: unknown): Promise<boolean> {
  const state = stateOf(row);
  const { rows } = linkBetween(state, name, other, 'unlink');
  return (await state.cohort.context.session.run({ kind: 'delete', rows }, PLAIN_CALL)).result.affected > 0;
}
