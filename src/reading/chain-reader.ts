import type { Call } from '../execution/router';
import type { Outcome } from '../execution/session';
import { COUNT, ONE, atMost, numberIn, queryOver } from '../query/nodes';
import { outputName } from '../query/origins';
import type { Query } from '../query/state';
import { isHandWritten, isLimited, keepsRows } from '../query/traits';
import { objectsOf, objectsWithPrefetch } from '../relations/prefetch';
import { answering, prefetchedFor } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { fetch, runQuery } from '../rows/fetch';
import { foundIn, valueOf } from '../rows/layout';
import type { Found } from '../rows/layout';
import { resolved, shaped, withKeys } from '../chain/to-query';
import type { Prefetched } from '../rows/stored-row';
import { withColumns } from './picking';
import { pickByName } from './terminals';
import type { Picked, Reader } from './terminals';

/** The objects for a query that was derived from a chain's `shaped` one. */
export async function readObjects(chain: Chain, query: Query): Promise<object[]> {
  const keyed = withKeys(chain, query);
  if (!chain.prefetch) return objectsOf(chain, await fetch(chain, keyed));
  return await chain.context.session.router.operation(chain.call, async (call) =>
    objectsWithPrefetch(chain, await fetch({ ...chain, call }, keyed), call),
  );
}

export function firstValue({ layout, rows }: Found): unknown {
  return rows.length > 0 ? valueOf(layout.shown[0], rows[0]) : null;
}

/** Whether what is selected has no bearing on the number of rows. */
export function hasPlainRows(query: Query): boolean {
  return keepsRows(query) && !query.select?.some(({ expression }) => isHandWritten(expression));
}

/** The query as a derived table, in which no two columns may share a name. */
function asDerivedTable(query: Query): Query {
  if (hasPlainRows(query)) return { ...query, select: ONE, order: undefined };
  const stars = query.select?.some(({ expression }) => expression.kind === 'star');
  const select = query.select?.map((item, i) => {
    if (item.expression.kind !== 'column' || item.alias) return item;
    const clashes =
      stars || query.select?.some((other) => other !== item && outputName(other) === outputName(item));
    return clashes ? { ...item, alias: `column ${i + 1}` } : item;
  });
  return { ...query, select, order: undefined };
}

export async function countRows(chain: Chain, query: Query): Promise<number> {
  const { context, call, parent } = chain;
  const simple = hasPlainRows(query) && !query.lock;
  if (simple && (parent || !isLimited(query))) {
    const whole: Query = { ...query, select: COUNT, order: undefined, limit: undefined, offset: undefined };
    const total = Number(firstValue(await fetch(chain, whole)));
    return Math.max(0, Math.min(total - (numberIn(query.offset) ?? 0), numberIn(query.limit) ?? Infinity));
  }
  // One parent has few rows, and they can be read along with those of others.
  if (parent) return (await fetch(chain, query)).rows.length;
  // Two stars may give one name twice, which not every engine allows in a derived table.
  const stars = query.select?.filter(({ expression }) => expression.kind === 'star').length ?? 0;
  if (stars > 1 && !hasPlainRows(query) && !context.session.setting.engine.dialect.derivedNamesMayRepeat) {
    return (await fetch(chain, query)).rows.length;
  }
  return Number(
    firstValue(await runQuery(context, { ...queryOver(asDerivedTable(query)), select: COUNT }, call)),
  );
}

export class ChainReader implements Reader {
  readonly #chain: Chain;
  readonly #prefetched: Prefetched | undefined;

  constructor(chain: Chain) {
    this.#prefetched = chain.parent && prefetchedFor(chain);
    this.#chain = this.#prefetched ? answering(chain) : chain;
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
    const { query, names } = withColumns(shaped(this.#chain), columns);
    return pickByName(await fetch(this.#chain, query), names);
  }

  async columnNames(): Promise<string[]> {
    const { context, call } = this.#chain;
    return (await runQuery(context, atMost(resolved(this.#chain), 0), call)).layout.names;
  }

  count(): Promise<number> {
    return this.#prefetched
      ? Promise.resolve(this.#prefetched.rows.length)
      : countRows(this.#chain, shaped(this.#chain));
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
    const query = arrays ? resolved(chain) : withKeys(chain, resolved(chain));
    for await (const outcome of session.stream(query, chain.call))
      yield await piece(foundIn(session.setting, outcome, query));
  }

  explain(): Promise<Outcome> {
    return this.#chain.context.session.run({ kind: 'explain', of: resolved(this.#chain) }, this.#chain.call);
  }

  #query(most: number | undefined): Query {
    const query = shaped(this.#chain);
    return most === undefined ? query : atMost(query, most);
  }
}
