import { pagerFor } from './pager';
import { withPrefetchSteps } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { DEFAULT_ROWS_PER_PAGE, queryForAnyParent, withKeys } from '../chain/to-query';
import type { Page, Pager } from '../types/results';
import { ShapeMemory } from '../compile/shapes';
import { TOTAL } from '../query/counting';
import { numberIn } from '../query/nodes';
import type { Query } from '../query/state';
import { countRows, withinLimit } from '../reading/chain-reader';
import { fetchWithPrefetch } from '../relations';
import type { Found } from '../rows/layout';

function countUnpaged(chain: Chain): Promise<number> {
  const unpaged = { ...chain, page: undefined };
  return countRows(unpaged, queryForAnyParent(unpaged));
}

export function countAll(given: Chain): Promise<number> {
  const chain = withPrefetchSteps(given);
  return countUnpaged({ ...chain, query: { ...chain.query, limit: undefined, offset: undefined } });
}

export async function pager(given: Chain): Promise<Pager> {
  const chain = { ...withPrefetchSteps(given), rowsPerPage: given.rowsPerPage };
  return pagerFor(await countUnpaged(chain), chain.rowsPerPage ?? DEFAULT_ROWS_PER_PAGE, chain.page ?? 1);
}

/** With the limit written out, PostgreSQL keeps one plan for all pages. */
function withTotal(query: Query): Query {
  return { ...query, withTotal: true, limit: numberIn(query.limit) };
}

/** The number of all rows, if the statement for a page has counted them. */
function totalIn({ layout, rows }: Found): number | undefined {
  const position = layout.positionOf(TOTAL);
  return position < 0 || rows.length === 0 ? undefined : Number(rows[0][position]);
}

/** A short first page tells its total with no count, and the last one of the same shape says whether to expect one. */
const lastTotals = new ShapeMemory<number>();

export function paginate(given: Chain): Promise<Page<object>> {
  const { page = 1, rowsPerPage = DEFAULT_ROWS_PER_PAGE } = given;
  const { router, setting } = given.context.session;
  return router.operation(given.call, async (call) => {
    const chain = { ...withPrefetchSteps(given), page, rowsPerPage, call };
    const query = withKeys(chain, queryForAnyParent(chain));
    // A server counts in the same statement, which saves a round trip. A file has none to save.
    const mayCount = !setting.engine.embedded;
    const memory = mayCount && page === 1 && !chain.parent ? lastTotals.of(setting, query) : undefined;
    const counts = memory ? (memory.plan ?? 0) >= rowsPerPage : mayCount;
    const [found, rows] = await fetchWithPrefetch(chain, counts ? withTotal(query) : query);
    // A page that is not full is the last, unless it is empty and could lie anywhere past the end.
    const isLast = rows.length < rowsPerPage && (rows.length > 0 || page === 1);
    const counted = isLast ? undefined : totalIn(found);
    const total = isLast
      ? (page - 1) * rowsPerPage + rows.length
      : counted === undefined
        ? await countUnpaged(chain)
        : withinLimit(counted, chain.query);
    if (memory) memory.plan = total;
    return { rows, pager: pagerFor(total, rowsPerPage, page) };
  });
}
