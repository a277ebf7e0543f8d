/** Which books are listed, and what a request may ask about them. */
import type { AnyResultSet } from 'chainset';
import type { ListRules } from 'chainset/web';
import type { Shop } from './schema';

export interface Listing {
  id: number;
  title: string;
  author: string | null;
  genre: string;
  year: number | null;
  price: string;
  in_print: boolean;
}

/** Newest first. A ResultSet is immutable, so one serves every request. */
export function catalogue(db: Shop): AnyResultSet<Listing> {
  return db
    .table('books')
    .joinRelated('author', { type: 'left' })
    .select('id', 'title', { author: 'author.name' }, 'genre', 'year', 'price', 'in_print')
    .orderBy('-added_at', '-id')
    .plain();
}

export const rules: ListRules = {
  filter: { genre: 'string', year: 'integer', price: 'number', in_print: 'boolean', added_at: 'datetime' },
  sort: ['title', 'author', 'genre', 'year', 'price'],
  search: ['title', 'author.name'],
  perPage: 20,
  maxPerPage: 100,
};
