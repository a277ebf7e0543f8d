import { interleave } from '../harness/rounds';
import type { Plan, Samples, Task } from '../harness/rounds';
import { requireSameData } from '../harness/same-data';
import { openChainset } from './chainset';
import type { Contender, Opener, Target } from './contender';
import { openCopy } from './copy';
import { openDriver } from './driver';
import { openDrizzle, openPreparedDrizzle } from './drizzle';
import { openKnex } from './knex';
import { openKysely } from './kysely';
import { openObjection } from './objection';
import { openPostgresJs } from './postgres-js';

const OPENERS = {
  driver: openDriver,
  Chainset: openChainset,
  knex: openKnex,
  Kysely: openKysely,
  Drizzle: openDrizzle,
  Objection: openObjection,
  'postgres.js': openPostgresJs,
  COPY: openCopy,
  'Drizzle, prepared': openPreparedDrizzle,
} satisfies Record<string, Opener>;

export type Name = keyof typeof OPENERS;
export const PEERS: Name[] = ['knex', 'Kysely', 'Drizzle', 'Objection', 'postgres.js'];
const ONLY_ON_POSTGRES: Name[] = ['postgres.js', 'COPY'];

export interface Work {
  name: string;
  /** A contender without this method sits the work out. */
  needs: keyof Contender;
  run(contender: Required<Contender>, turn: number): unknown;
  /** What has to be the same for all, if not the whole answer. */
  outcome?(answer: never): unknown;
}

/** Checks that the contenders give the same data, then times them. */
export async function race(
  database: Target,
  names: Name[],
  work: Work,
  plan: Plan,
): Promise<Record<string, Samples>> {
  const opened: Contender[] = [];
  const tasks: Record<string, Task> = {};
  const answers: Record<string, unknown> = {};
  try {
    for (const name of names) {
      if (ONLY_ON_POSTGRES.includes(name) && database.name !== 'postgres') continue;
      const contender = (await OPENERS[name](database)) as Required<Contender>;
      opened.push(contender);
      if (!contender[work.needs]) continue;
      tasks[name] = (turn): unknown => work.run(contender, turn);
      await plan.reset?.();
      const answer = await work.run(contender, 1);
      answers[name] = work.outcome ? await work.outcome(answer as never) : answer;
    }
    requireSameData(work.name, answers);
    return await interleave(tasks, plan);
  } finally {
    for (const contender of opened) await contender.close();
  }
}
