/** Changes the links of a many-to-many relationship. */
import { UniqueViolationError, UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import type { Call } from '../execution/router';
import { matchesKey, queryOf, where } from '../query/nodes';
import type { Query } from '../query/state';
import { chainOf } from '../chain/chain';
import type { Context } from '../chain/chain';
import { keyOfRow, stateOf } from '../rows/keys';
import type { RowState } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { insertStatement, linkRecord } from './insert';

interface Link {
  readonly relationship: Relationship;
  readonly key: readonly unknown[];
  readonly otherKey: readonly unknown[];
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
  return { relationship, key, otherKey };
}

/** The link table's rows between the two. */
function rowsOf({ relationship, key, otherKey }: Link): Query {
  const { table, columns, toColumns } = relationship.link as NonNullable<Relationship['link']>;
  return where(queryOf(table), matchesKey([...columns, ...toColumns], [...key, ...otherKey]));
}

/** Adds a link unless it is there. `call` is that of an operation on the primary. */
export async function addLink(context: Context, link: Link, call: Call): Promise<void> {
  const { session } = context;
  const rows = rowsOf(link);
  const statement = insertStatement(chainOf(context, rows, call), linkRecord(link, link.otherKey));
  const isLinked = async (query: Query): Promise<boolean> =>
    (await session.run(query, call)).result.rows.length > 0;
  if (await isLinked(rows)) return;
  const inTransaction = call.pinned?.transaction !== undefined;
  try {
    await (inTransaction
      ? session.transactions.atomic(call, (inner) => session.run(statement, inner))
      : session.run(statement, call));
  } catch (error) {
    const lock = inTransaction ? ({ mode: 'share', wait: undefined } as const) : undefined;
    if (!(error instanceof UniqueViolationError) || !(await isLinked({ ...rows, lock }))) throw error;
  }
}

export async function linkRows(row: object, name: unknown, other: unknown): Promise<void> {
  const state = stateOf(row);
  const { context } = state.cohort;
  const link = linkBetween(state, name, other, 'link');
  await context.session.router.operation({ primary: true }, (call) => addLink(context, link, call));
}

/** Gives whether the rows were linked. */
export async function unlinkRows(row: object, name: unknown, other: unknown): Promise<boolean> {
  const state = stateOf(row);
  const rows = rowsOf(linkBetween(state, name, other, 'unlink'));
  return (await state.cohort.context.session.run({ kind: 'delete', rows }, PLAIN_CALL)).result.affected > 0;
}
