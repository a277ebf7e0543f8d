import { PEERS, race } from '../contenders';
import { AUTHORS, BOOKS, INSERT, JOIN, PAGE_WITH_TOTAL } from '../contenders/works';
import { stockBookshop } from '../harness/data';
import { showAgainst } from '../harness/figures';
import { QUICK_CALLS } from '../harness/rounds';
import type { Line, Section } from '../harness/section';

export const queries: Section = {
  title: 'Joins, inserts and totals',
  description: "Time as a multiple of the bare driver's.",
  async measure(database) {
    await stockBookshop(database, { books: BOOKS, authors: AUTHORS, maxTags: 0 });
    const lines: Line[] = [];
    for (const work of [JOIN, PAGE_WITH_TOTAL, INSERT]) {
      const times = await race(database, ['driver', 'Chainset', ...PEERS], work, QUICK_CALLS);
      lines.push({ work: work.name, ...showAgainst('driver', times) });
    }
    return lines;
  },
};
