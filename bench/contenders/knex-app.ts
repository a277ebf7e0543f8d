/** The example's `/api/books`, written on knex: the same parameters, checks, body and headers. */
import { fastify } from 'fastify';
import type { FastifyInstance } from 'fastify';
import type { Knex } from 'knex';

const OPERATORS = new Map(Object.entries({ eq: '=', ne: '<>', lt: '<', lte: '<=', gt: '>', gte: '>=' }));
const SORTS = ['title', 'author', 'genre', 'year', 'price'];
const FILTERS = new Map(
  Object.entries({
    genre: /^[^\0]+$/,
    year: /^-?\d{1,9}$/,
    price: /^-?\d+(\.\d+)?$/,
    in_print: /^(true|false)$/,
    added_at: /^\d{4}-\d\d-\d\d/,
  }),
);

function badRequest(parameter: string): never {
  throw Object.assign(new Error(`"${parameter}" is wrong.`), { statusCode: 400 });
}

function countingNumber(query: URLSearchParams, name: string, usual: number): number {
  const number = Number(query.get(name) || usual);
  return Number.isSafeInteger(number) && number >= 1 ? number : badRequest(name);
}

function matching(db: Knex, query: URLSearchParams): Knex.QueryBuilder {
  const books = db('books').leftJoin('authors', 'authors.id', 'books.author_id');
  for (const [name, value] of query) {
    const [column, operator = 'eq'] = name.split(/[[\]]/);
    if (!FILTERS.has(column) || value === '') continue;
    if (!FILTERS.get(column)!.test(value) || !OPERATORS.has(operator)) badRequest(name);
    books.where(`books.${column}`, OPERATORS.get(operator)!, value);
  }
  const text = query.get('q')?.replace(/[\\%_]/g, '\\$&');
  if (text) books.where((any) => any.whereILike('title', `%${text}%`).orWhereILike('name', `%${text}%`));
  return books;
}

function orderOf(query: URLSearchParams): { column: string; order: string }[] {
  const sort = query.get('sort');
  if (!sort) return ['books.added_at', 'books.id'].map((column) => ({ column, order: 'desc' }));
  const terms = sort.split(',').map((item) => {
    const column = item.replace(/^-/, '');
    return SORTS.includes(column) ? { column, order: column === item ? 'asc' : 'desc' } : badRequest('sort');
  });
  return [...terms, { column: 'books.id', order: 'asc' }];
}

function pagerFor(total: number, perPage: number, page: number, rows: number): Record<string, number | null> {
  const skipped = Math.min((page - 1) * perPage, total);
  const lastPage = Math.max(1, Math.ceil(total / perPage));
  return {
    totalEntries: total,
    entriesPerPage: perPage,
    currentPage: page,
    firstPage: 1,
    lastPage,
    first: rows && skipped + 1,
    last: rows && skipped + rows,
    previousPage: page > 1 ? Math.min(page - 1, lastPage) : null,
    nextPage: page < lastPage ? page + 1 : null,
    entriesOnThisPage: rows,
    skipped,
  };
}

export function buildKnexApp(db: Knex): FastifyInstance {
  return fastify({ logger: { level: 'error' } }).get('/api/books', async (request, reply) => {
    const { pathname, searchParams: query } = new URL(request.url, 'http://localhost');
    const page = countingNumber(query, 'page', 1);
    const perPage = Math.min(countingNumber(query, 'per_page', 20), 100);
    const [books, [{ total }]] = await Promise.all([
      matching(db, query)
        .select('books.id', 'title', 'authors.name as author', 'genre', 'year', 'price', 'in_print')
        .orderBy(orderOf(query))
        .limit(perPage)
        .offset((page - 1) * perPage),
      matching(db, query).count({ total: '*' }),
    ]);
    const pager = pagerFor(Number(total), perPage, page, books.length);
    query.delete('page');
    const start = `${pathname}?${query}${query.size > 0 ? '&' : ''}page=`;
    const link = (to: number | null): string | null => (to === null ? null : start + to);
    const links = {
      next: link(pager.nextPage),
      prev: link(pager.previousPage),
      first: link(1),
      last: link(pager.lastPage),
    };
    const header = Object.entries(links).flatMap(([rel, href]) => (href ? `<${href}>; rel="${rel}"` : []));
    return reply.headers({ Link: header.join(', '), 'X-Total-Count': total }).send({ books, pager, links });
  });
}
