import { GENRES } from '../../fixtures/words';
import { PEERS, race } from '../contenders';
import type { Name, Work } from '../contenders';
import { stockBookshop } from '../harness/data';
import { geometricMeans, median, ratios, showAgainst, verdict } from '../harness/figures';
import { QUICK_CALLS } from '../harness/rounds';
import type { Samples } from '../harness/rounds';
import type { Line, Section } from '../harness/section';

const BOOKS = 3500;
const NAMES: Name[] = ['driver', 'Chainset', ...PEERS, 'Drizzle, prepared'];

const WORKS: Work[] = [
  { name: 'find by key', run: (it, turn) => it.find(1 + ((turn * 37) % BOOKS)) },
  {
    name: 'filtered, ordered page',
    run: (it, turn) => it.page(GENRES[turn % GENRES.length], 1900 + (turn % 97)),
  },
  { name: '3,500 rows', run: (it) => it.all() },
];

export const reads: Section = {
  title: 'Reads',
  description:
    "Time as a multiple of the bare driver's, which runs prepared statements on one connection. The libraries " +
    'build each query anew, but for "Drizzle, prepared", which is prepared by hand and so is not counted as a ' +
    'peer. A book has ten columns. Chainset decodes the decimal, boolean, JSON and timestamp on every engine; ' +
    'the others give what they give by default. Target: at most 1.25 on each, and ahead of every peer in the mean.',
  async measure(database) {
    await stockBookshop(database, { books: BOOKS, maxChapters: 0, maxTags: 0 });
    const lines: Line[] = [];
    const results: Record<string, Samples>[] = [];
    for (const work of WORKS) {
      const times = await race(database, NAMES, work, QUICK_CALLS);
      const met = median(ratios(times.Chainset, times.driver)) <= 1.25;
      lines.push({ work: work.name, ...showAgainst('driver', times), target: verdict(met) });
      results.push(times);
    }
    const means = Object.fromEntries(
      NAMES.map((name) => [name, geometricMeans(results.map((times) => times[name]))]),
    );
    const ahead = PEERS.every((peer) => median(ratios(means.Chainset, means[peer])) < 1);
    return [...lines, { work: 'geometric mean', ...showAgainst('driver', means), target: verdict(ahead) }];
  },
};
