import type { Call } from '../execution/router';
import type { Outcome } from '../execution/session';
import { countMayRepeatNames, countOf, hasPlainRows, withoutLimit } from '../query/counting';
import { ONE, atMost, numberIn } from '../query/nodes';
import type { Query } from '../query/state';
import { withPrefetchSteps, prefetchedFor } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { fetch, runQuery } from '../rows/fetch';
import { HeadStart } from '../rows/head-start';
import { foundIn, valueOf } from '../rows/layout';
import type { Found } from '../rows/layout';
import { queryOfChain, queryForAnyParent, withKeys } from '../chain/to-query';
import { fetchWithPrefetch, objectsWithPrefetch } from '../relations';
import { objectsOf } from '../rows/build';
import type { Prefetched } from '../rows/stored-row';
import { withColumns } from './picking';
import { pickByName } from './terminals';
import type { Picked, Reader } from './terminals';

/** The objects for a query that was derived from a chain's `queryForAnyParent`. */
export async function readObjects(chain: Chain, query: Query): Promise<object[]> {
  const keyed = withKeys(chain, query);
  if (!chain.prefetch) {
    const headStart = HeadStart.for(chain, keyed);
    const fetching = headStart
      ? runQuery(chain.context, keyed, chain.call, keyed, { headStart })
      : fetch(chain, keyed);
    return objectsOf(chain, await fetching, headStart);
  }
  const { router } = chain.context.session;
  return (await router.operation(chain.call, (call) => fetchWithPrefetch({ ...chain, call }, keyed)))[1];
}

export function firstValue({ layout, rows }: Found): unknown {
  return rows.length > 0 ? valueOf(layout.shown[0], rows[0]) : null;
}

/** How many of `total` rows the query's offset and limit leave. */
export function withinLimit(total: number, { offset, limit }: Query): number {
  return Math.max(0, Math.min(total - (numberIn(offset) ?? 0), numberIn(limit) ?? Infinity));
}

export async function countRows(chain: Chain, query: Query): Promise<number> {
  const { context, call, parent } = chain;
  if (parent && hasPlainRows(query) && !query.lock)
    return withinLimit(Number(firstValue(await fetch(chain, countOf(withoutLimit(query))))), query);
  // One parent has few rows, and they can be read along with those of others.
  if (parent || (countMayRepeatNames(query) && !context.session.setting.engine.dialect.derivedNamesMayRepeat))
    return (await fetch(chain, query)).rows.length;
  return Number(firstValue(await runQuery(context, countOf(query), call)));
}

export class ChainReader implements Reader {
  readonly #chain: Chain;
  readonly #prefetched: Prefetched | undefined;

  constructor(chain: Chain) {
    this.#prefetched = chain.parent && prefetchedFor(chain);
    this.#chain = this.#prefetched ? withPrefetchSteps(chain) : chain;
  }

  get call(): Call {
    return this.#chain.call;
  }

  objects(most?: number): Promise<object[]> {
    return this.#prefetched
      ? Promise.resolve([...this.#prefetched.rows])
      : readObjects(this.#chain, this.#query(most));
  }

  cells(most?: number): Promise<Found> {
    return this.#prefetched ? Promise.resolve(this.#prefetched.found) : fetch(this.#chain, this.#query(most));
  }

  async pick(columns: readonly string[]): Promise<Picked> {
    const loaded = this.#prefetched?.found;
    if (loaded && columns.every((name) => loaded.layout.names.includes(name)))
      return pickByName(loaded, columns);
    const { query, names } = withColumns(queryForAnyParent(this.#chain), columns);
    return pickByName(await fetch(this.#chain, query), names);
  }

  async columnNames(): Promise<string[]> {
    const { context, call } = this.#chain;
    return (await runQuery(context, atMost(queryOfChain(this.#chain), 0), call)).layout.names;
  }

  count(): Promise<number> {
    return this.#prefetched
      ? Promise.resolve(this.#prefetched.rows.length)
      : countRows(this.#chain, queryForAnyParent(this.#chain));
  }

  async exists(): Promise<boolean> {
    if (this.#prefetched) return this.#prefetched.rows.length > 0;
    const query = this.#query(1);
    const bare = hasPlainRows(query) ? { ...query, select: ONE, order: undefined } : query;
    return (await fetch(this.#chain, bare)).rows.length > 0;
  }

  async *pieces(arrays: boolean): AsyncGenerator<readonly unknown[], void> {
    const chain = this.#chain;
    const { session } = chain.context;
    const piece = async (found: Found): Promise<readonly unknown[]> =>
      arrays
        ? found.rows.map((cells) => found.layout.values(cells))
        : objectsWithPrefetch(chain, found, chain.call);
    if (this.#prefetched) {
      yield arrays ? await piece(this.#prefetched.found) : this.#prefetched.rows;
      return;
    }
    const query = arrays ? queryOfChain(chain) : withKeys(chain, queryOfChain(chain));
    // A stream cannot fall back on the query as it is written, should the engine refuse a rewritten one.
    const statement: Query = query.limit === undefined ? query : { ...query, asWritten: true };
    for await (const outcome of session.stream(statement, chain.call))
      yield await piece(foundIn(session.setting, outcome, query));
  }

  explain(): Promise<Outcome> {
    return this.#chain.context.session.run(
      { kind: 'explain', of: queryOfChain(this.#chain) },
      this.#chain.call,
    );
  }

  #query(most: number | undefined): Query {
    const query = queryForAnyParent(this.#chain);
    return most === undefined ? query : atMost(query, most);
  }
}
