import type { Pager } from '../types/results';

export function pagerFor(totalEntries: number, entriesPerPage: number, currentPage: number): Pager {
  const lastPage = Math.max(1, Math.ceil(totalEntries / entriesPerPage));
  const before = (currentPage - 1) * entriesPerPage;
  const entriesOnThisPage = Math.max(0, Math.min(entriesPerPage, totalEntries - before));
  return {
    totalEntries,
    entriesPerPage,
    currentPage,
    firstPage: 1,
    lastPage,
    first: entriesOnThisPage > 0 ? before + 1 : 0,
    last: entriesOnThisPage > 0 ? before + entriesOnThisPage : 0,
    previousPage: currentPage > 1 ? Math.min(currentPage - 1, lastPage) : null,
    nextPage: currentPage < lastPage ? currentPage + 1 : null,
    entriesOnThisPage,
    skipped: Math.min(before, totalEntries),
  };
}
