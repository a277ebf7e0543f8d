/** The works that more than one section times, on a bookshop of this size. */
import { GENRES } from '../../fixtures/words';
import { comparable } from '../harness/same-data';
import type { NewBook } from './contender';
import type { Work } from './index';

export const BOOKS = 3500;
export const AUTHORS = 700;

export function bookId(turn: number): number {
  return 1 + ((turn * 37) % BOOKS);
}

export function newBook(turn: number): NewBook {
  return {
    author_id: 1 + (turn % AUTHORS),
    title: `Volume ${turn}`,
    genre: 'essays',
    year: 2001,
    price: '12.50',
  };
}

/** No order was asked of related rows. */
export function withListsById(answer: unknown): unknown {
  const sorted = (rows: Record<string, unknown>[]): void => {
    for (const list of rows.flatMap((row) => Object.values(row).filter(Array.isArray)))
      sorted(list.sort((a, b) => a.id - b.id));
  };
  const rows = comparable(answer) as Record<string, unknown>[];
  sorted(rows);
  return rows;
}

export const FIND: Work = { name: 'find by key', needs: 'find', run: (it, turn) => it.find(bookId(turn)) };

export const PAGE: Work = {
  name: 'filtered, ordered page',
  needs: 'page',
  run: (it, turn) => it.page(GENRES[turn % GENRES.length], 1900 + (turn % 97)),
};

export const JOIN: Work = {
  name: 'three-table join',
  needs: 'join',
  run: (it, turn) => it.join(1 + ((turn * 37) % AUTHORS)),
};

export const PAGE_WITH_TOTAL: Work = {
  name: 'page with its total',
  needs: 'pageWithTotal',
  run: (it, turn) => it.pageWithTotal(GENRES[turn % GENRES.length], 1 + (turn % 5)),
};

export const PREFETCH: Work = {
  name: 'two-level prefetch',
  needs: 'prefetch',
  run: (it) => it.prefetch(),
  outcome: withListsById,
};

/** It makes the table grow, so it comes after the reads. */
export const INSERT: Work = {
  name: 'insert, returning the row',
  needs: 'insert',
  run: (it, turn) => it.insert(newBook(turn)),
  outcome: ({ id, added_at, ...book }: Record<string, unknown>) => ({
    ...book,
    generated: Boolean(id && added_at),
  }),
};
