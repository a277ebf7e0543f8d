import { ResultSet, UsageError } from '../index';
import type { AnyResultSet } from '../index';
import { kindOf } from '../util/checks';
import { blameFilters, blameSort } from './blame';
import { parseFilters } from './filters';
import { cursorLinks, linkHeader, pageLinks } from './links';
import { parseCursor, parsePage, parsePerPage, parseSort } from './position';
import { parseUrl } from './request-url';
import type { RequestUrl } from './request-url';
import { checkRules } from './rules';
import type { CursorList, CursorListRules, ListRules, OffsetList } from './types';

async function byOffset(rs: ResultSet, url: RequestUrl, perPage: number): Promise<OffsetList<unknown>> {
  const { rows, pager } = await rs.rowsPerPage(perPage).page(parsePage(url, perPage)).paginate();
  const links = pageLinks(url, pager);
  const headers = { Link: linkHeader(links), 'X-Total-Count': String(pager.totalEntries) };
  return { rows, pager, links, headers };
}

async function byCursor(rs: ResultSet, url: RequestUrl, perPage: number): Promise<CursorList<unknown>> {
  const { rows, pageInfo } = await rs.cursorPage(parseCursor(url, perPage));
  const links = cursorLinks(url, pageInfo);
  return { rows, pageInfo, links, headers: { Link: linkHeader(links) } };
}

/**
 * Answers a list request: filters, searches, sorts and pages `resultSet` as `url` asks, as far as `rules`
 * allow. A wrong request is a `RequestError`, with `status` 400 and the `parameter` at fault.
 * @example
 * // GET /books?page=2&sort=-year,title&year[gte]=1990&q=camel
 * const { rows, pager, links, headers } = await listPage(db.table('books'), request.url, {
 *   filter: { year: 'integer' },
 *   sort: ['year', 'title'],
 *   search: ['title'],
 * });
 */
export function listPage<R>(
  resultSet: AnyResultSet<R>,
  url: string | URL | undefined,
  rules?: ListRules,
): Promise<OffsetList<R>>;
/**
 * Answers a list request with a cursor page, which `after` or `before` chooses.
 * @example
 * const { rows, pageInfo, links } = await listPage(books, request.url, { mode: 'cursor', sort: ['year'] });
 */
export function listPage<R>(
  resultSet: AnyResultSet<R>,
  url: string | URL | undefined,
  rules: CursorListRules,
): Promise<CursorList<R>>;
/**
 * Answers a list request in a mode that is chosen at run time.
 * @example
 * const list = await listPage(books, request.url, { mode: isFeed ? 'cursor' : 'offset' });
 */
export function listPage<R>(
  resultSet: AnyResultSet<R>,
  url: string | URL | undefined,
  rules: ListRules | CursorListRules,
): Promise<OffsetList<R> | CursorList<R>>;
export async function listPage(
  resultSet: unknown,
  givenUrl: unknown,
  givenRules?: ListRules | CursorListRules,
): Promise<OffsetList<unknown> | CursorList<unknown>> {
  if (!(resultSet instanceof ResultSet)) {
    throw new UsageError(`listPage needs a ResultSet, such as db.table('books'), not ${kindOf(resultSet)}.`);
  }
  const rs = resultSet as ResultSet;
  const rules = checkRules(givenRules);
  const url = parseUrl(givenUrl);
  const filters = parseFilters(url, rules);
  const order = parseSort(url, rules);
  const perPage = parsePerPage(url, rules);
  const filtered = filters.reduce((narrowed, { condition }) => narrowed.search(condition), rs);
  const sorted = order.length > 0 ? filtered.orderBy(...order) : filtered;
  try {
    return await (rules.byCursor ? byCursor : byOffset)(sorted, url, perPage);
  } catch (error) {
    const blamed = await blameFilters(error, rs, filters);
    throw rules.byCursor && order.length > 0 ? await blameSort(blamed, sorted) : blamed;
  }
}
