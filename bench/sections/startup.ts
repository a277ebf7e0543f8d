import { runProcess } from '../harness/child';
import { stockBookshop } from '../harness/data';
import { showAgainst } from '../harness/figures';
import type { Samples } from '../harness/rounds';
import { requireSameData } from '../harness/same-data';
import type { Section } from '../harness/section';
import { sized } from '../harness/size';

const ROUNDS = sized(15);

export const startup: Section = {
  title: 'From import to the first row',
  description: "In a new process each time, without Node's own start. Time as a multiple of knex's.",
  async measure(database) {
    await stockBookshop(database, { books: 10 });
    const { url, knexConfig } = database;
    const times: Record<string, Samples> = { knex: [], Chainset: [] };
    const libraries = Object.keys(times);
    for (let round = 0; round < ROUNDS; round++) {
      const titles: Record<string, string> = {};
      for (const library of libraries.reverse()) {
        const { ms, title } = await runProcess<{ ms: number; title: string }>('first-query.js', {
          library,
          url,
          knexConfig,
        });
        times[library].push(ms);
        titles[library] = title;
      }
      requireSameData('the first query', titles);
    }
    return [showAgainst('knex', times)];
  },
};
