import { strictEqual } from 'node:assert';
import { connect } from '../../dist';
import type { Database } from '../../dist';
import type { ScratchDatabase } from '../../test/support/scratch-database';
import { schema } from '../../fixtures';
import { analyze, stockBookshop } from '../harness/data';
import { ratios, showBytes, showRatio, showTime } from '../harness/figures';
import { series, stockNumbers } from '../harness/posts';
import { QUICK_CALLS, SLOW_CALLS, interleave } from '../harness/rounds';
import type { Plan } from '../harness/rounds';
import type { Line, Section } from '../harness/section';
import { sized } from '../harness/size';

const ROWS = sized(100_000);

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
  };
}

/** A tree of each size. The root is the node whose id is minus the number of its descendants. */
async function stockTrees(database: ScratchDatabase): Promise<void> {
  await stockNumbers(database);
  await database.sql('create table nodes (id integer primary key, parent_id integer)');
  const tenth = database.pick({ mysql: '(id - 1) div 10', default: '(id - 1) / 10' });
  for (const size of [ROWS / 10, ROWS]) {
    await database.knex('nodes').insert({ id: -size });
    await database.sql(
      `insert into nodes select ${size} + id, case when id <= 10 then ${-size} else ${size} + ${tenth} end from ${series(size)}`,
    );
  }
  await database.sql('create index nodes_parent on nodes (parent_id)');
  await analyze(database, ['nodes']);
}

export const scaling: Section = {
  title: 'Ten times the size',
  description:
    'Chainset alone. The prefetch reads about one child for each parent, and `one` picks the longest of ' +
    'them. The tree has ten children to a node.',
  async measure(database) {
    await stockBookshop(database, { books: ROWS, authors: 100, maxChapters: 2, maxTags: 0 });
    await stockTrees(database);
    await using db = connect(database.url, { schema }) as unknown as Database;
    db.schema
      .relationship('books', 'longest', 'chapters', { orderBy: ['-pages'], one: true })
      .table('nodes', { pk: 'id' })
      .oneToMany('nodes.id', 'nodes.parent_id', ['children', 'parent']);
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
    const withLongest = (n: number): Promise<unknown[]> =>
      db
        .table('books')
        .search({ id: { '<=': n } })
        .prefetch('longest')
        .all();
    const descendants = (n: number): Promise<unknown[]> =>
      db.table('nodes').search({ id: -n }).relatedRecursively('children').all();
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
    const slow = { ...SLOW_CALLS, rounds: 5, sliceMs: 150 };
    return [
      await timeGrowth('rows read', ROWS, slow, async (n) => (await first(n)).length),
      await timeGrowth('values in a list', ROWS, slow, listed),
      await timeGrowth('calls in a chain', 500, QUICK_CALLS, chained),
      await timeGrowth('parents prefetched', ROWS, slow, async (n) => (await withChapters(n)).length),
      await timeGrowth(
        'parents with a `one`',
        ROWS,
        { ...slow, rounds: 9 },
        async (n) => (await withLongest(n)).length,
      ),
      await timeGrowth(
        'nodes by `relatedRecursively`',
        ROWS,
        { ...slow, rounds: 15 },
        async (n) => (await descendants(n)).length,
      ),
      await heapGrowth('heap for parents prefetched', ROWS, withChapters),
    ];
  },
};
