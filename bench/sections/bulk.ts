import { generateBookshop } from '../../fixtures';
import { race } from '../contenders';
import type { Name, Work } from '../contenders';
import { showAgainst } from '../harness/figures';
import { SLOW_CALLS } from '../harness/rounds';
import type { Section } from '../harness/section';
import { sized } from '../harness/size';

const ROWS = sized(100_000);

export const bulk: Section = {
  title: 'Inserting 100,000 rows',
  description:
    'Four columns and a generated key, in one transaction, into a table with no other index. Time as a ' +
    "multiple of `insertMany`'s; knex uses `batchInsert`. COPY is pg-copy-streams, with text made from the same objects.",
  async measure(database) {
    const chapters = Array.from(
      generateBookshop({ books: Math.ceil(ROWS / 3) }).chapters,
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
      needs: 'insertMany',
      run: (it) => it.insertMany(chapters),
      outcome: () => database.sql('select book_id, number, title, pages from chapters order by id'),
    };
    const plan = { ...SLOW_CALLS, rounds: 7, reset: () => database.knex('chapters').truncate() };
    const names: Name[] = ['Chainset', 'knex', 'Kysely', 'postgres.js', 'COPY'];
    return [showAgainst('Chainset', await race(database, names, work, plan))];
  },
};
