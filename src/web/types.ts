import type { CursorPage, Page } from '../index';

/** How the values of a filter are written in a request. */
export type FilterType = 'string' | 'integer' | 'number' | 'boolean' | 'date' | 'datetime';

/** What a request may ask of a list. Nothing that is not named here reaches the query. */
export interface ListRules {
  /** The columns to filter by, as `year=1990` or `year[gte]=1990`. */
  filter?: Readonly<Record<string, FilterType>>;
  /** The columns to sort by, as `sort=-year,title`. With no `sort` the ResultSet's own order holds. */
  sort?: readonly string[];
  /** The columns that `q` looks in. */
  search?: readonly string[];
  /** The size of a page when the request has no `per_page`: 20 by default. */
  perPage?: number;
  /** The largest page: 100 by default. */
  maxPerPage?: number;
  mode?: 'offset';
}

/** The rules of a list that is paged with `after` and `before`. */
export interface CursorListRules extends Omit<ListRules, 'mode'> {
  mode: 'cursor';
}

/** References to other pages, relative to the request's URL. */
export interface ListLinks {
  first: string;
  prev: string | null;
  next: string | null;
  /** Always `null` in cursor mode. */
  last: string | null;
}

/** What `listPage` gives for numbered pages. */
export interface OffsetList<R> extends Page<R> {
  links: ListLinks & { last: string };
  headers: { Link: string; 'X-Total-Count': string };
}

/** What `listPage` gives in cursor mode, which counts nothing. */
export interface CursorList<R> extends CursorPage<R> {
  links: ListLinks;
  headers: { Link: string };
}
