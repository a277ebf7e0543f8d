import { SerializationError, UniqueViolationError, UsageError } from '../errors';
import { parseMatch } from '../query/conditions';
import { atMost, where } from '../query/nodes';
import { selecting } from '../query/related';
import type { Condition } from '../query/state';
import { isCombined, keepsRows } from '../query/traits';
import type { Chain } from '../chain/chain';
import { runQuery } from '../rows/fetch';
import { requireKey } from '../rows/keys';
import { requireObject } from '../util/checks';
import { findWhere } from '../reading/finding';
import { insertRecord, recordFor } from './insert';
import { addLink } from './links';

/** Through a many-to-many relationship, the row that an insert clashed with may only lack its link. */
async function linkExisting({ context, query, call, parent }: Chain, condition: Condition): Promise<void> {
  if (!parent?.relationship.link || !keepsRows(query)) return;
  const { relationship, key } = parent;
  const matching = where({ ...query, order: undefined, offset: undefined }, condition);
  const { layout, rows } = await runQuery(
    context,
    atMost(selecting(matching, relationship.toColumns), 1),
    call,
  );
  if (rows.length === 0) return;
  const otherKey = requireKey(layout, rows[0], relationship.toColumns, 'findOrInsert');
  await addLink(context, { relationship, key, otherKey }, call);
}

export async function findOrInsert(given: Chain, match: unknown, extra: unknown = {}): Promise<object> {
  const condition = parseMatch(match, 'findOrInsert');
  const nullColumn = Object.entries(match as object).find(([, value]) => value === null)?.[0];
  if (nullColumn)
    throw new UsageError(
      `findOrInsert cannot match null in "${nullColumn}": no row equals null, so each call would insert.`,
    );
  const record = recordFor(given, {
    ...requireObject(extra, 'The extra values of findOrInsert'),
    ...(match as object),
  });
  return given.context.session.router.operation({ ...given.call, primary: true }, async (call) => {
    // The whole row, whether it is found or inserted.
    const whole = keepsRows(given.query) && !given.query.order && !isCombined(given.query);
    const chain = { ...given, call, query: whole ? { ...given.query, select: undefined } : given.query };
    const transaction = call.pinned?.transaction;
    const existing = await findWhere(chain, condition);
    if (existing) return existing;
    try {
      // In a transaction the insert gets a savepoint, so that losing the race does not abort it.
      return await insertRecord(chain, record, transaction !== undefined);
    } catch (error) {
      if (!(error instanceof UniqueViolationError)) throw error;
      // A locking read sees the winner's row, where the transaction's snapshot would not.
      const lock = transaction ? ({ mode: 'share', wait: undefined } as const) : undefined;
      const locking = { ...chain, query: { ...chain.query, lock } };
      await linkExisting(locking, condition);
      const winner = await findWhere(locking, condition);
      if (winner) return winner;
      const isolation = transaction?.root.options.isolation;
      const outOfSight =
        isolation &&
        isolation !== 'read committed' &&
        error.columns?.every((name) => chain.context.session.setting.names.inCode(name) in (match as object));
      if (!outOfSight || transaction.lease.pool.engine.embedded) throw error;
      throw new SerializationError('Another transaction has inserted the row since this one began.', {
        cause: error,
      });
    }
  });
}
