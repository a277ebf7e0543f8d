/** Reads the order that a request asks for, and which page of it. */
import { RequestError } from '../index';
import type { CursorOptions } from '../index';
import { MAX_OFFSET, MAX_URL_LENGTH } from './limits';
import { singleText, textOf } from './request-url';
import type { RequestUrl } from './request-url';
import type { Rules } from './rules';

/** The items for `orderBy`; none if the request leaves the order alone. */
export function parseSort({ parameters }: RequestUrl, { sort }: Rules): string[] {
  const items = parameters
    .filter(({ name }) => name === 'sort')
    .flatMap((parameter) => textOf(parameter).split(','))
    .map((item) => item.trim())
    .filter(Boolean);
  const columns = items.map((item) => item.replace(/^[-+]/, ''));
  if (!columns.every((column) => sort.includes(column))) {
    const known = `"sort" takes these columns, with "-" before one for descending order: ${sort.join(', ')}.`;
    throw new RequestError(sort.length > 0 ? known : 'This list cannot be sorted.', 'sort');
  }
  if (new Set(columns).size < columns.length) {
    throw new RequestError('"sort" must name each column only once.', 'sort');
  }
  return items;
}

function countingNumber(url: RequestUrl, name: string): number | undefined {
  const text = singleText(url, name);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= 1) return Number(text);
  throw new RequestError(`"${name}" must be a whole number of 1 or more.`, name);
}

export function parsePerPage(url: RequestUrl, { perPage, maxPerPage }: Rules): number {
  return Math.min(countingNumber(url, 'per_page') ?? perPage, maxPerPage);
}

export function parsePage(url: RequestUrl, perPage: number): number {
  const page = countingNumber(url, 'page') ?? 1;
  const highest = Math.floor(MAX_OFFSET / perPage) + 1;
  if (page <= highest) return page;
  throw new RequestError(`"page" must be ${highest} at most.`, 'page');
}

export function parseCursor(url: RequestUrl, perPage: number): CursorOptions {
  // cursorPage has its own limit on a cursor's length.
  const after = singleText(url, 'after', MAX_URL_LENGTH);
  const before = singleText(url, 'before', MAX_URL_LENGTH);
  if (before === undefined) return { first: perPage, after };
  if (after === undefined) return { last: perPage, before };
  throw new RequestError('Give "after" or "before", not both.', 'before');
}
