import type { ScratchDatabase } from '../../test/support/scratch-database';
import { PEERS, race } from '../contenders';
import type { Name, Work } from '../contenders';
import {
  AUTHORS,
  BOOKS,
  FIND,
  INSERT,
  JOIN,
  PAGE,
  PAGE_WITH_TOTAL,
  PREFETCH,
  bookId,
  newBook,
  withListsById,
} from '../contenders/works';
import { stockBookshop } from '../harness/data';
import { geometricMeans, ratios, showAgainst, showRatio } from '../harness/figures';
import { delayed } from '../harness/relay';
import type { Plan, Samples } from '../harness/rounds';
import type { Line, Section } from '../harness/section';

const DELAY_MS = 1;
const NAMES: Name[] = ['Chainset', ...PEERS];
const PLAN: Plan = { rounds: 35, sliceMs: 12, warmUpMs: 100 };
/** Through the relay, the thousands of calls that get a library's code compiled would take minutes. */
const WARM_UP: Plan = { rounds: 0, sliceMs: 0, warmUpMs: 800 };

function times<T>(count: number, turn: number, make: (turn: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => make(turn * count + i));
}

async function undoWrites(database: ScratchDatabase): Promise<void> {
  await database.sql('delete from books where id > ?', [BOOKS]);
  await database.sql('update books set price = 1 where price >= 1000');
}

function repricing(database: ScratchDatabase, name: string, count: number): Work {
  return {
    name,
    needs: 'reprice',
    run: (it, turn) => it.reprice(times(count, turn, bookId), `${count}000.${turn % 100}`),
    async outcome() {
      const changed = await database.sql('select id from books where price = ? order by id', [
        `${count}000.1`,
      ]);
      await undoWrites(database);
      return changed;
    },
  };
}

function worksOn(database: ScratchDatabase): Work[] {
  const related = (name: string, relationships: ('author' | 'chapters')[]): Work => ({
    name,
    needs: 'booksWith',
    run: (it, turn) => it.booksWith(bookId(turn), relationships),
    outcome: withListsById,
  });
  return [
    FIND,
    PAGE,
    JOIN,
    PAGE_WITH_TOTAL,
    {
      name: '100 finds at once',
      needs: 'find',
      run: (it, turn) => Promise.all(times(100, turn, (n) => it.find(bookId(n)))),
    },
    related('20 books with their author', ['author']),
    related('and with their chapters', ['author', 'chapters']),
    PREFETCH,
    repricing(database, 'transaction of one write', 1),
    repricing(database, 'transaction of three at once', 3),
    {
      name: 'insert of 10 rows',
      needs: 'insertFew',
      run: (it, turn) => it.insertFew(times(10, turn, newBook)),
      async outcome() {
        const added = await database.sql('select title from books where id > ? order by id', [BOOKS]);
        await undoWrites(database);
        return added;
      },
    },
    INSERT,
  ];
}

export const network: Section = {
  title: 'Across a network',
  description:
    `A relay adds ${DELAY_MS} ms to each round trip. Each library is first warmed up without it, as in a ` +
    "service that has run for a while. Time as a multiple of Chainset's. A peer's mean is over " +
    'the works that it has a figure for; related rows are read only by the libraries that have a call for it.',
  engines: ['postgres', 'mariadb', 'mysql'],
  async measure(database) {
    await stockBookshop(database, { books: BOOKS, authors: AUTHORS, maxTags: 0 });
    await using target = await delayed(database, DELAY_MS);
    const lines: Line[] = [];
    const multiples: Record<string, Samples[]> = {};
    for (const work of worksOn(database)) {
      await race(database, NAMES, work, WARM_UP);
      await undoWrites(database);
      const samples = await race(target, NAMES, work, PLAN);
      await undoWrites(database);
      lines.push({ work: work.name, ...showAgainst('Chainset', samples) });
      for (const peer of PEERS)
        if (samples[peer]) (multiples[peer] ??= []).push(ratios(samples[peer], samples.Chainset));
    }
    const means = Object.entries(multiples).map(([peer, all]) => [peer, showRatio(geometricMeans(all))]);
    return [...lines, { work: 'geometric mean', ...Object.fromEntries(means) }];
  },
};
