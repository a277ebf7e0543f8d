import { PEERS, race } from '../contenders';
import type { Work } from '../contenders';
import { BOOKS, bookId } from '../contenders/works';
import { stockBookshop } from '../harness/data';
import { median, ratios, showRatio } from '../harness/figures';
import type { Section } from '../harness/section';

const TASKS = 50;
const FINDS_PER_TASK = 20;

const WORK: Work = {
  name: 'concurrent finds',
  needs: 'find',
  run: (it, turn) =>
    Promise.all(
      Array.from({ length: TASKS }, async (_, task) => {
        let last: unknown;
        for (let i = 0; i < FINDS_PER_TASK; i++)
          last = await it.find(bookId(turn + task * FINDS_PER_TASK + i));
        return last;
      }),
    ),
};

export const concurrent: Section = {
  title: `Finds by ${TASKS} concurrent tasks`,
  description:
    'Each task finds one book after another by its key, on a pool of 10, over loopback. The others show how ' +
    "many times as long they take. Chainset gathers the tasks' finds into statements; postgres.js pipelines them.",
  engines: ['postgres', 'mariadb', 'mysql'],
  async measure(database) {
    await stockBookshop(database, { books: BOOKS, maxChapters: 0, maxTags: 0 });
    const { Chainset, ...others } = await race(database, ['Chainset', ...PEERS], WORK, {
      rounds: 9,
      sliceMs: 0,
      warmUpMs: 300,
    });
    const rate = Math.round((TASKS * FINDS_PER_TASK) / median(Chainset)) * 1000;
    const multiples = Object.entries(others).map(([name, samples]) => [
      name,
      showRatio(ratios(samples, Chainset)),
    ]);
    return [{ Chainset: `${rate.toLocaleString('en')} a second`, ...Object.fromEntries(multiples) }];
  },
};
