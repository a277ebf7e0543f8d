import type { DatabaseError } from '../errors';
import type { RunOptions } from '../execution/planner';
import type { Call } from '../execution/router';
import type { Query } from '../query/state';
import type { Chain, Context } from '../chain/chain';
import { foundIn } from './layout';
import type { Found } from './layout';

/** Runs a query. `described` says what its columns are, where it wraps another query. */
export async function runQuery(
  { session }: Context,
  query: Query,
  call: Call,
  described: Query = query,
  options?: RunOptions,
): Promise<Found> {
  try {
    return foundIn(session.setting, await session.run(query, call, options), described);
  } catch (error) {
    // A rewrite for speed may name a temporary table twice, which not every engine can.
    const { cannotReopen } = session.setting.engine.dialect.selects;
    if (!cannotReopen || query.asWritten || (error as DatabaseError).code !== cannotReopen) throw error;
    return foundIn(session.setting, await session.run({ ...query, asWritten: true }, call), described);
  }
}

/** Runs a query that was derived from a chain's `queryForAnyParent`, for the chain's parent if it has one. */
export function fetch(chain: Chain, query: Query): Promise<Found> {
  return chain.parent ? chain.context.readBatched(chain, query) : runQuery(chain.context, query, chain.call);
}
