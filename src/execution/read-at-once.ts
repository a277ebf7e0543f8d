import { isTraced } from './observers';
import type { Job, Planner } from './planner';
import type { Call } from './router';
import { answered } from './sender';
import type { Outcome, Session } from './session';

/**
 * Runs a plain read with no promise, on an engine that can: there, promises would take a tenth of its time. Whatever
 * is unusual makes it give nothing, and leave no trace, so that the usual way deals with it.
 */
export function readAtOnce(
  { router, observers, changes }: Session,
  planner: Planner,
  job: Job,
  call: Call,
): Outcome | undefined {
  if (!job.shape.plan || isTraced()) return undefined;
  const start = performance.now();
  const bound = planner.bindNow(job, start);
  const lease = bound && router.takeIfPlain(bound.plan, call);
  if (!lease) return undefined;
  const { plan, bindings } = bound;
  const result = lease.connection.readAtOnce?.(plan.sql, bindings, changes.schema);
  lease.pool.release(lease);
  if (!result) return undefined;
  changes.issued++;
  answered(observers, observers.start(plan.sql, bindings, lease), start, result);
  return { plan, result };
}
