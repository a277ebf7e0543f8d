import { UsageError } from '../errors';
import type { Call } from '../execution/router';
import { ChainReader } from '../reading/chain-reader';
import type { Reader } from '../reading/terminals';
import { QUERY } from '../query/fragment';
import type { Query } from '../query/state';
import { withPrefetchSteps } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { queryOfChain } from '../chain/to-query';
import { scopedAsSubquery } from '../chain/scopes';
import { brand } from '../util/copies';
import { CHAIN, NEXT, READER, WITH_CALL } from './internals';
import { Readable } from './shared-terminals';

/** The base of a ResultSet, which holds its chain out of sight. */
export abstract class Chained<R, C, Reachable> extends Readable<R, C, Reachable> {
  #chain: Chain | undefined;

  /** @internal */
  static attach(resultSet: object, chain: Chain): void {
    (resultSet as Chained<unknown, unknown, unknown>).#chain = chain;
  }

  /** @internal */
  static chainIn(value: unknown): Chain | undefined {
    return typeof value === 'object' && value !== null && #chain in value ? value.#chain : undefined;
  }

  /** @internal */
  get [CHAIN](): Chain {
    if (this.#chain) return this.#chain;
    throw new UsageError('Get a ResultSet from db.table(), not with new.');
  }

  /**
   * The ResultSet with another query. The public signatures say what its type is.
   * @internal
   */
  [NEXT](query: Query): never {
    const chain = this[CHAIN];
    return chain.context.resultSet({ ...chain, query });
  }

  /** @internal */
  [QUERY](): Query {
    const chain = this[CHAIN];
    const query = scopedAsSubquery(chain.context.view, queryOfChain(withPrefetchSteps(chain)));
    return chain.call.primary ? { ...query, primary: true } : query;
  }

  /** @internal */
  [READER](): Reader {
    return new ChainReader(this[CHAIN]);
  }

  /** @internal */
  [WITH_CALL](changes: Call): this {
    const chain = this[CHAIN];
    return resultSetOf({ ...chain, call: { ...chain.call, ...changes } });
  }
}

brand(Chained, 'ResultSet');

/** @internal */
export function resultSetOf(chain: Chain): never {
  return chain.context.resultSet(chain);
}
