import type { Chain } from '../chain/chain';
import { SerializationError, UniqueViolationError, UsageError } from '../errors';
import { parseMatch } from '../query/conditions';
import { atMost, where } from '../query/nodes';
import { selecting } from '../query/related';
import type { Condition } from '../query/state';
import { isCombined, keepsRows } from '../query/traits';
import { isScalar } from '../query/values';
import { findWhere } from '../reading/finding';
import { runQuery } from '../rows/fetch';
import { requireKey } from '../rows/keys';
import { hasScopes } from '../schema/rules';
import { requireObject } from '../util/checks';
import { identityOf } from '../util/objects';
import { chainOver, insertRecord } from './insert';
import { Intake, filledFor } from './intake';
import { holdUniqueKey } from './keys';
import { addLinks } from './links';
import { Sql, valueIn } from './records';
import type { WriteRecord } from './records';
import { everyRow } from './stored-rows';
import { asOperation, forgetPrefetched, learn, requireWritable, tableOf } from './write';

/** Through a many-to-many relationship, the row may be there and only lack its link. Gives whether it was. */
async function linkExisting(chain: Chain, condition: Condition): Promise<boolean> {
  const { context, query, call, parent } = chain;
  if (!parent?.relationship.link || !keepsRows(query)) return false;
  const { relationship, key } = parent;
  const matching = where({ ...query, order: undefined, offset: undefined }, condition);
  const { layout, rows } = await runQuery(
    context,
    atMost(selecting(matching, relationship.toColumns), 1),
    call,
  );
  if (rows.length === 0) return false;
  const otherKey = requireKey(layout, rows[0], relationship.toColumns, 'findOrInsert');
  forgetPrefetched(chain);
  await addLinks({ chain: chainOver(chain, parent.relationship.link.table), relationship, key }, [otherKey]);
  return true;
}

/** What to match where a validator or a hook has changed the values: the row would be stored with theirs. */
function changedMatch(match: Record<string, unknown>, record: WriteRecord): Condition | undefined {
  const entries = Object.entries(match).map(([name, given]) => {
    const value = valueIn(record, name) ?? given;
    return [name, value instanceof Sql || !isScalar(value) ? given : value] as const;
  });
  const same = entries.every(([name, value]) => identityOf(value) === identityOf(match[name]));
  return same ? undefined : parseMatch(Object.fromEntries(entries), 'findOrInsert');
}

/** Whether the row that an insert clashed with is newer than the transaction's snapshot. */
async function isOutOfSight(
  chain: Chain,
  condition: Condition,
  match: object,
  { columns }: UniqueViolationError,
): Promise<boolean> {
  const { context, call } = chain;
  const { names, engine } = context.session.setting;
  const isolation = call.pinned?.transaction?.root.options.isolation;
  if (!isolation || isolation === 'read committed' || engine.embedded) return false;
  const { tenant } = tableOf(chain);
  if (!columns?.map((name) => names.inCode(name)).every((name) => name in match || name === tenant))
    return false;
  if (!hasScopes(tableOf(chain))) return true;
  return (await runQuery(context, atMost(where(everyRow(chain), condition), 1), call)).rows.length === 0;
}

export function findOrInsert(given: Chain, givenMatch: unknown, extra: unknown = {}): Promise<object> {
  const asGiven = parseMatch(givenMatch, 'findOrInsert');
  const match = { ...(givenMatch as Record<string, unknown>) };
  const nullColumn = Object.keys(match).find((name) => match[name] === null);
  if (nullColumn)
    throw new UsageError(
      `findOrInsert cannot match null in "${nullColumn}": no row equals null, so each call would insert.`,
    );
  requireWritable(given);
  const values = { ...requireObject(extra, 'The extra values of findOrInsert'), ...match };
  const filled = filledFor(given);
  const intake = new Intake(given, 'insert');
  // Validators and hooks run only for a row that is not there.
  const plain = intake.waits ? undefined : intake.takeAsItIs(values, filled);
  // The whole row, whether it is found or inserted.
  const whole = keepsRows(given.query) && !given.query.order && !isCombined(given.query);
  const query = whole ? { ...given.query, select: undefined } : given.query;

  return asOperation({ ...given, query, call: { ...given.call, primary: true } }, async (chain) => {
    const existing = await findWhere(chain, asGiven);
    if (existing) return existing;
    const record = plain ?? (await intake.take(values, filled));
    const changed = plain ? undefined : changedMatch(match, record);
    const respelled = changed && (await findWhere(chain, changed));
    if (respelled) return respelled;
    const condition = changed ?? asGiven;
    if (chain.parent?.relationship.link) {
      await learn(chain);
      const matched = record.columns.filter((name) => name in match || !(name in values));
      const linked = (await holdUniqueKey(chain, matched)) && (await linkExisting(chain, condition));
      const row = linked && (await findWhere(chain, condition));
      if (row) return row;
    }
    const transaction = chain.call.pinned?.transaction;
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
      if (!(await isOutOfSight(chain, condition, match, error))) throw error;
      throw new SerializationError('Another transaction has inserted the row since this one began.', {
        cause: error,
      });
    }
  });
}
