import { race } from '../contenders';
import { BOOKS, PREFETCH } from '../contenders/works';
import { stockBookshop } from '../harness/data';
import { showAgainst } from '../harness/figures';
import { QUICK_CALLS } from '../harness/rounds';
import type { Section } from '../harness/section';

export const prefetch: Section = {
  title: 'A two-level prefetch',
  description:
    "100 authors with about 500 books and 2,000 chapters. Time as a multiple of Chainset's, for Objection's " +
    "`withGraphFetched` and Drizzle's relational queries.",
  async measure(database) {
    await stockBookshop(database, { books: BOOKS, maxTags: 0 });
    const plan = { ...QUICK_CALLS, sliceMs: 40 };
    return [
      showAgainst('Chainset', await race(database, ['Chainset', 'Objection', 'Drizzle'], PREFETCH, plan)),
    ];
  },
};
