import { Random } from '../../fixtures/random';
import { QUICK } from './size';

/** `turn` counts the calls, so that a task can vary its input. */
export type Task = (turn: number) => unknown;

/** Milliseconds per call, one figure for each round. */
export type Samples = number[];

export interface Plan {
  rounds: number;
  /** A task is repeated for this long in each round, and runs at least once. */
  sliceMs: number;
  warmUpMs: number;
  /** Runs before every slice, off the clock. */
  reset?: () => unknown;
}

export const QUICK_CALLS: Plan = { rounds: 41, sliceMs: 10, warmUpMs: 800 };
export const SLOW_CALLS: Plan = { rounds: 7, sliceMs: 0, warmUpMs: 0 };

function shuffled<T>(items: T[], random: Random): T[] {
  const left = [...items];
  return items.map(() => left.splice(random.integer(0, left.length - 1), 1)[0]);
}

/** Runs every task once a round, in a new order, so that drift and other tasks' garbage fall on all alike. */
export async function interleave(tasks: Record<string, Task>, given: Plan): Promise<Record<string, Samples>> {
  const plan = QUICK ? { ...given, rounds: 2, sliceMs: 0, warmUpMs: 0 } : given;
  const runs = Object.entries(tasks).map(([name, task]) => ({ name, task, turn: 0, samples: [] as Samples }));
  async function slice(run: (typeof runs)[number], ms: number): Promise<number> {
    await plan.reset?.();
    const [start, firstTurn] = [performance.now(), run.turn];
    let elapsed;
    do {
      await run.task(run.turn++);
      elapsed = performance.now() - start;
    } while (elapsed < ms);
    return elapsed / (run.turn - firstTurn);
  }

  for (const run of runs) await slice(run, plan.warmUpMs);
  const random = new Random(1);
  for (let round = 0; round < plan.rounds; round++) {
    for (const run of shuffled(runs, random)) run.samples.push(await slice(run, plan.sliceMs));
  }
  return Object.fromEntries(runs.map(({ name, samples }) => [name, samples]));
}
