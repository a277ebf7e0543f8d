import { isTraced } from './observers';
import type { Job, Planner } from './planner';
import type { Call } from './router';
import { answered } from './sender';
import type { Outcome, Session } from './session';

/**
 * Runs a plain read with no promise, on an engine that can: there, promises would take a tenth of its time. Whatever
 * is unusual makes it give nothing and tell no observer, so that the usual way deals with it.
 */
export function readAtOnce(
  { router, observers, changes }: Session,
  planner: Planner,
  job: Job,
  call: Call,
): Outcome | undefined {
  const lease = job.shape.plan && !isTraced() && router.takeIfPlain(job.shape.plan, call);
  if (!lease) return undefined;
  try {
    const start = performance.now();
    const bound = planner.bindNow(job, start);
    const result = bound && lease.connection.readAtOnce?.(bound.plan.sql, bound.bindings, changes.schema);
    if (!result) return undefined;
    const { plan, bindings } = bound;
    changes.issued++;
    answered(observers, observers.start(plan.sql, bindings, lease), start, result);
    return { plan, result };
  } finally {
    lease.pool.release(lease);
  }
}
