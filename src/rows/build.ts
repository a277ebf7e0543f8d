/** Decodes cells and builds objects, in one pass. */
import { UsageError } from '../errors';
import { setOwn } from '../util/objects';
import type { Chain, Context } from '../chain/chain';
import { fillerFor } from './fill';
import type { HeadStart } from './head-start';
import type { Found, Layout } from './layout';
import { StoredRow } from './stored-row';
import type { Cohort } from './stored-row';

/** How many rows of a result know of each other. */
export const COHORT_SIZE = 1000;

type Target = Record<string, unknown>;

const NONE: readonly object[] = [];

export function plainObjects({ session }: Context, found: Found, headStart?: HeadStart): Target[] {
  const { layout, rows } = found;
  const fill = fillerFor(layout, Object.prototype, rows.length);
  const begun = headStart?.objectsFor(found) ?? NONE;
  const objects = rows.map((cells, i) => {
    if (i < begun.length) return begun[i] as Target;
    const object: Target = {};
    fill(object, cells);
    return object;
  });
  const { names } = session.setting;
  return names.postProcesses ? names.postProcess(objects) : objects;
}

function requireDistinctNames({ duplicate }: Layout): void {
  if (duplicate === undefined) return;
  throw new UsageError(
    `Two selected columns are named "${duplicate}". Give one an alias: select({ other: 'table.${duplicate}' }).`,
  );
}

export function cohortsOf(context: Context, { layout, rows }: Found): Cohort[] {
  if (rows.length <= COHORT_SIZE) return [{ context, layout, members: rows, result: rows }];
  const result = {};
  const cohorts: Cohort[] = [];
  for (let start = 0; start < rows.length; start += COHORT_SIZE) {
    cohorts.push({ context, layout, members: rows.slice(start, start + COHORT_SIZE), result });
  }
  return cohorts;
}

export function cohortOfEach(context: Context, found: Found): readonly Cohort[] {
  if (found.cohorts) return found.cohorts;
  const cohorts = cohortsOf(context, found);
  return found.rows.map((_, i) => cohorts[(i / COHORT_SIZE) | 0]);
}

function rowObjects(context: Context, found: Found, headStart?: HeadStart): StoredRow[] {
  const { layout, rows } = found;
  const RowClass = context.rowClass(layout.table);
  const processed = context.session.setting.names.postProcesses ? plainObjects(context, found) : undefined;
  const fill = processed ? undefined : fillerFor(layout, RowClass.prototype as object, rows.length);
  const cohorts = found.cohorts ? undefined : cohortsOf(context, found);
  const begun = headStart?.objectsFor(found, RowClass) ?? NONE;
  const objects = new Array<StoredRow>(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const cells = rows[i];
    const cohort = (cohorts ? cohorts[(i / COHORT_SIZE) | 0] : found.cohorts?.[i]) as Cohort;
    const row = (objects[i] = i < begun.length ? (begun[i] as StoredRow) : new RowClass());
    StoredRow.attach(row, cohort, cells);
    if (i < begun.length) continue;
    if (fill) fill(row, cells);
    else for (const [name, value] of Object.entries(processed?.[i] ?? {})) setOwn(row, name, value);
  }
  return objects;
}

/** The objects alone, with nothing prefetched. */
export function objectsOf(chain: Chain, found: Found, headStart?: HeadStart): object[] {
  requireDistinctNames(found.layout);
  return (chain.plain ? plainObjects : rowObjects)(chain.context, found, headStart);
}
