import { GENRES } from '../../fixtures/words';
import { PEERS, race } from '../contenders';
import type { Work } from '../contenders';
import { stockBookshop } from '../harness/data';
import { median, ratios, showAgainst, verdict } from '../harness/figures';
import { QUICK_CALLS } from '../harness/rounds';
import type { Line, Section } from '../harness/section';

const AUTHORS = 700;

const WORKS: Work[] = [
  { name: 'three-table join', run: (it, turn) => it.join(1 + ((turn * 37) % AUTHORS)) },
  {
    name: 'page with its total',
    run: (it, turn) => it.pageWithTotal(GENRES[turn % GENRES.length], 1 + (turn % 5)),
  },
  // Last, because it makes the table grow.
  {
    name: 'insert, returning the row',
    run: (it, turn) =>
      it.insert({
        author_id: 1 + (turn % AUTHORS),
        title: `Volume ${turn}`,
        genre: 'essays',
        year: 2001,
        price: '12.50',
      }),
    outcome: ({ id, added_at, ...book }: Record<string, unknown>) => ({
      ...book,
      generated: Boolean(id && added_at),
    }),
  },
];

export const queries: Section = {
  title: 'Joins, inserts and totals',
  description: "Time as a multiple of the bare driver's. Target: no peer more than 10% ahead.",
  async measure(database) {
    await stockBookshop(database, { books: 3500, authors: AUTHORS, maxTags: 0 });
    const lines: Line[] = [];
    for (const work of WORKS) {
      const times = await race(database, ['driver', 'Chainset', ...PEERS], work, QUICK_CALLS);
      const met = PEERS.every((peer) => median(ratios(times.Chainset, times[peer])) <= 1.1);
      lines.push({ work: work.name, ...showAgainst('driver', times), target: verdict(met) });
    }
    return lines;
  },
};
