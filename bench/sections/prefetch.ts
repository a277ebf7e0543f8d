import { race } from '../contenders';
import type { Work } from '../contenders';
import { stockBookshop } from '../harness/data';
import { median, ratios, showAgainst, verdict } from '../harness/figures';
import { QUICK_CALLS } from '../harness/rounds';
import { comparable } from '../harness/same-data';
import type { Section } from '../harness/section';

interface Author {
  books: { id: number; chapters: { id: number }[] }[];
}

const byId = (a: { id: number }, b: { id: number }): number => a.id - b.id;

const WORK: Work = {
  name: 'prefetch',
  run: (it) => it.prefetch(),
  // No order was asked of the children.
  outcome(answer: unknown) {
    const authors = comparable(answer) as Author[];
    for (const { books } of authors) for (const book of books.sort(byId)) book.chapters.sort(byId);
    return authors;
  },
};

export const prefetch: Section = {
  title: 'A two-level prefetch',
  description:
    "100 authors with about 500 books and 2,000 chapters. Time as a multiple of Chainset's, for Objection's " +
    "`withGraphFetched` and Drizzle's relational queries. Target: Objection takes at " +
    'least 1.5 times as long, and Drizzle no less.',
  async measure(database) {
    await stockBookshop(database, { books: 3500, maxTags: 0 });
    const times = await race(database, ['Chainset', 'Objection', 'Drizzle'], WORK, {
      ...QUICK_CALLS,
      sliceMs: 50,
    });
    const takes = (peer: string, multiple: number): boolean =>
      median(ratios(times[peer], times.Chainset)) >= multiple;
    return [
      {
        ...showAgainst('Chainset', times),
        target: verdict(takes('Objection', 1.5) && takes('Drizzle', 1)),
      },
    ];
  },
};
