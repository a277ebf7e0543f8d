import type { ListRules } from 'chainset/web';

/** A filter of every type on the bookshop's books. */
export const RULES: ListRules = {
  filter: {
    id: 'integer',
    year: 'integer',
    genre: 'string',
    title: 'string',
    price: 'number',
    in_print: 'boolean',
    added_at: 'datetime',
    'author.born_on': 'date',
    'details->format': 'string',
  },
  sort: ['year', 'title', 'price', 'author.name'],
  search: ['title', 'author.name'],
};
