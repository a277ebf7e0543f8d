import { generateBookshop } from '../../fixtures';
import { race } from '../contenders';
import type { Work } from '../contenders';
import { median, ratios, showAgainst, verdict } from '../harness/figures';
import { SLOW_CALLS } from '../harness/rounds';
import type { Section } from '../harness/section';

const ROWS = 100_000;

export const bulk: Section = {
  title: 'Inserting 100,000 rows',
  description:
    'Four columns and a generated key, in one transaction, into a table with no other index. Time as a ' +
    "multiple of `insertMany`'s; knex uses `batchInsert`. Target: knex takes at least 1.5 times as long.",
  async measure(database) {
    const chapters = Array.from(
      generateBookshop({ books: ROWS / 3 }).chapters,
      ({ id, ...chapter }) => chapter,
    ).slice(0, ROWS);
    await database.knex.schema.createTable('chapters', (table) => {
      table.increments('id');
      table.integer('book_id');
      table.integer('number');
      table.string('title', 200);
      table.integer('pages');
    });
    const work: Work = {
      name: 'insertMany',
      run: (it) => it.insertMany(chapters),
      outcome: () => database.sql('select book_id, number, title, pages from chapters order by id'),
    };
    const plan = { ...SLOW_CALLS, rounds: 5, reset: () => database.knex('chapters').truncate() };
    const times = await race(database, ['Chainset', 'knex', 'Kysely'], work, plan);
    return [
      {
        ...showAgainst('Chainset', times),
        target: verdict(median(ratios(times.knex, times.Chainset)) >= 1.5),
      },
    ];
  },
};
