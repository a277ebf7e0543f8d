import { PEERS, race } from '../contenders';
import type { Name, Work } from '../contenders';
import { BOOKS, FIND, PAGE } from '../contenders/works';
import { stockBookshop } from '../harness/data';
import { geometricMeans, showAgainst } from '../harness/figures';
import { QUICK_CALLS } from '../harness/rounds';
import type { Samples } from '../harness/rounds';
import type { Line, Section } from '../harness/section';

const NAMES: Name[] = ['driver', 'Chainset', ...PEERS, 'Drizzle, prepared'];
const WORKS: Work[] = [FIND, PAGE, { name: '3,500 rows', needs: 'all', run: (it) => it.all() }];

export const reads: Section = {
  title: 'Reads',
  description:
    "Time as a multiple of the bare driver's, which runs prepared statements on one connection. The libraries " +
    'build each query anew, but for "Drizzle, prepared", which is prepared by hand and so is not counted as a ' +
    'peer. A book has ten columns. Chainset decodes the decimal, boolean, JSON and timestamp on every engine; ' +
    'the others give what they give by default.',
  async measure(database) {
    await stockBookshop(database, { books: BOOKS, maxChapters: 0, maxTags: 0 });
    const lines: Line[] = [];
    const results: Record<string, Samples>[] = [];
    for (const work of WORKS) {
      const times = await race(database, NAMES, work, QUICK_CALLS);
      lines.push({ work: work.name, ...showAgainst('driver', times) });
      results.push(times);
    }
    const means = Object.keys(results[0]).map((name) => [
      name,
      geometricMeans(results.map((times) => times[name])),
    ]);
    return [...lines, { work: 'geometric mean', ...showAgainst('driver', Object.fromEntries(means)) }];
  },
};
