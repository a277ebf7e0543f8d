import { strictEqual } from 'node:assert';
import { connect } from '../../dist';
import { schema } from '../../fixtures';
import { stockBookshop } from '../harness/data';
import { median, ratios, showBytes, showRatio, showTime, verdict } from '../harness/figures';
import { QUICK_CALLS, SLOW_CALLS, interleave } from '../harness/rounds';
import type { Plan } from '../harness/rounds';
import type { Line, Section } from '../harness/section';

const ROWS = 100_000;
const LIMIT = 12;

const label = (what: string, size: number): string =>
  `${what}: ${(size / 10).toLocaleString('en')} to ${size.toLocaleString('en')}`;

/** `run` gives how many rows it found, which has to be its size. */
async function timeGrowth(
  what: string,
  size: number,
  plan: Plan,
  run: (size: number) => Promise<number>,
): Promise<Line> {
  const task = (n: number) => async (): Promise<void> => strictEqual(await run(n), n);
  const { small, large } = await interleave({ small: task(size / 10), large: task(size) }, plan);
  const growth = ratios(large, small);
  return {
    work: label(what, size),
    small: showTime(small),
    large: showTime(large),
    growth: showRatio(growth),
    target: verdict(median(growth) <= LIMIT),
  };
}

async function heapHeldBy(read: (size: number) => Promise<unknown[]>, size: number): Promise<number> {
  const heapUsed = async (): Promise<number> => {
    // A driver may hold on to its last result.
    await read(1);
    gc!();
    return process.memoryUsage().heapUsed;
  };
  const before = await heapUsed();
  const rows = await read(size);
  const after = await heapUsed();
  strictEqual(rows.length, size);
  return after - before;
}

async function heapGrowth(
  what: string,
  size: number,
  read: (size: number) => Promise<unknown[]>,
): Promise<Line> {
  const [small, large] = [await heapHeldBy(read, size / 10), await heapHeldBy(read, size)];
  return {
    work: label(what, size),
    small: showBytes(small),
    large: showBytes(large),
    growth: (large / small).toFixed(2),
    target: verdict(large / small <= LIMIT),
  };
}

export const scaling: Section = {
  title: 'Ten times the size',
  description: `Chainset alone. The prefetch reads about one child for each parent. Target: growth of at most ${LIMIT}.`,
  async measure(database) {
    await stockBookshop(database, { books: ROWS, authors: 100, maxChapters: 2, maxTags: 0 });
    await using db = connect(database.url, { schema });
    const first = (n: number): Promise<unknown[]> =>
      db
        .table('books')
        .search({ id: { '<=': n } })
        .all();
    const withChapters = (n: number): Promise<unknown[]> =>
      db
        .table('books')
        .search({ id: { '<=': n } })
        .prefetch('chapters')
        .all();
    const listed = (n: number): Promise<number> =>
      db
        .table('books')
        .search({ id: { in: Array.from({ length: n }, (_, i) => i + 1) } })
        .count();
    async function chained(n: number): Promise<number> {
      let books = db.table('books').search({ id: 1 });
      for (let step = 1; step < n; step++) books = books.search({ title: { '!=': `Volume ${step}` } });
      return (await books.all()).length * n;
    }
    // A slice of several small runs, so that they pay for their garbage as a large one does.
    const slow = { ...SLOW_CALLS, rounds: 9, sliceMs: 200 };
    return [
      await timeGrowth('rows read', ROWS, slow, async (n) => (await first(n)).length),
      await timeGrowth('values in a list', ROWS, slow, listed),
      await timeGrowth('calls in a chain', 500, QUICK_CALLS, chained),
      await timeGrowth('parents prefetched', ROWS, slow, async (n) => (await withChapters(n)).length),
      await heapGrowth('heap for parents prefetched', ROWS, withChapters),
    ];
  },
};
