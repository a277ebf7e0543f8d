import { pagerFor } from './pager';
import { answering } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { DEFAULT_ROWS_PER_PAGE, shaped } from '../chain/to-query';
import type { Page, Pager } from '../types/results';
import { countRows, readObjects } from '../reading/chain-reader';

function countUnpaged(chain: Chain): Promise<number> {
  const unpaged = { ...chain, page: undefined };
  return countRows(unpaged, shaped(unpaged));
}

export function countAll(given: Chain): Promise<number> {
  const chain = answering(given);
  return countUnpaged({ ...chain, query: { ...chain.query, limit: undefined, offset: undefined } });
}

export async function pager(given: Chain): Promise<Pager> {
  const chain = { ...answering(given), rowsPerPage: given.rowsPerPage };
  return pagerFor(await countUnpaged(chain), chain.rowsPerPage ?? DEFAULT_ROWS_PER_PAGE, chain.page ?? 1);
}

export function paginate(given: Chain): Promise<Page<object>> {
  const { page = 1, rowsPerPage = DEFAULT_ROWS_PER_PAGE } = given;
  return given.context.session.router.operation(given.call, async (call) => {
    const chain = { ...answering(given), page, rowsPerPage, call };
    const rows = await readObjects(chain, shaped(chain));
    // A page that is not full is the last, unless it is empty and could lie anywhere past the end.
    const isLast = rows.length < rowsPerPage && (rows.length > 0 || page === 1);
    const total = isLast ? (page - 1) * rowsPerPage + rows.length : await countUnpaged(chain);
    return { rows, pager: pagerFor(total, rowsPerPage, page) };
  });
}
