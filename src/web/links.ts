/** Writes the links to other pages. */
import type { PageInfo, Pager } from '../index';
import { MAX_LINK_HEADER_LENGTH } from './limits';
import type { RequestUrl } from './request-url';
import type { ListLinks } from './types';

/** Gives a function that writes the URL with one parameter in place of those named. */
function linker({ path, kept }: RequestUrl, replaced: readonly string[]): (added?: string) => string {
  const others = kept.filter(({ name }) => !replaced.includes(name)).map(({ written }) => written);
  return (added) => {
    const query = (added ? [...others, added] : others).join('&');
    // An empty reference would mean the current URL, query and all.
    return query || !path ? `${path}?${query}` : path;
  };
}

export function pageLinks(url: RequestUrl, pager: Pager): ListLinks & { last: string } {
  const link = linker(url, ['page']);
  return {
    first: link('page=1'),
    prev: pager.previousPage === null ? null : link(`page=${pager.previousPage}`),
    next: pager.nextPage === null ? null : link(`page=${pager.nextPage}`),
    last: link(`page=${pager.lastPage}`),
  };
}

export function cursorLinks(url: RequestUrl, pageInfo: PageInfo): ListLinks {
  const { startCursor, endCursor, hasPreviousPage, hasNextPage } = pageInfo;
  const link = linker(url, ['after', 'before']);
  return {
    first: link(),
    prev: hasPreviousPage && startCursor ? link(`before=${startCursor}`) : null,
    next: hasNextPage && endCursor ? link(`after=${endCursor}`) : null,
    last: null,
  };
}

const MOST_NEEDED_FIRST = ['next', 'prev', 'first', 'last'] as const;

/** The links that fit, in the form of RFC 8288. */
export function linkHeader(links: ListLinks): string {
  let header = '';
  for (const relation of MOST_NEEDED_FIRST) {
    if (links[relation] === null) continue;
    const longer = `${header}${header && ', '}<${links[relation]}>; rel="${relation}"`;
    if (longer.length <= MAX_LINK_HEADER_LENGTH) header = longer;
  }
  return header;
}
