/** Decodes cells and builds objects, in one pass. */
import type { Cells } from '../engines/connection';
import { UsageError } from '../errors';
import { setOwn } from '../util/objects';
import type { Context } from './chain';
import { valueOf } from './layout';
import type { Found, Layout } from './layout';
import { StoredRow } from './stored-row';
import type { Cohort } from './stored-row';

/** How many rows of a result know of each other. */
export const COHORT_SIZE = 1000;

type Target = Record<string, unknown>;
type Fill = (target: Target, cells: Cells) => void;

function fillerFor(layout: Layout, prototype: object): Fill {
  const cached = layout.filler as { prototype: object; fill: Fill } | undefined;
  if (cached?.prototype === prototype) return cached.fill;
  const { shown } = layout;
  // Assigning to a name that the prototype has could meet a getter, or `__proto__`.
  const fill: Fill = shown.some(({ name }) => name in prototype)
    ? (target, cells): void => shown.forEach((item) => setOwn(target, item.name, valueOf(item, cells)))
    : (target, cells): void => {
        for (let i = 0; i < shown.length; i++) target[shown[i].name] = valueOf(shown[i], cells);
      };
  layout.filler = { prototype, fill };
  return fill;
}

export function plainObjects({ session }: Context, { layout, rows }: Found): Target[] {
  const fill = fillerFor(layout, Object.prototype);
  const objects = rows.map((cells) => {
    const object: Target = {};
    fill(object, cells);
    return object;
  });
  const { names } = session.setting;
  return names.postProcesses ? names.postProcess(objects) : objects;
}

export function requireDistinctNames({ duplicate }: Layout): void {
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

export function rowObjects(context: Context, found: Found): StoredRow[] {
  const { layout, rows } = found;
  const RowClass = context.rowClass(layout.table);
  const processed = context.session.setting.names.postProcesses ? plainObjects(context, found) : undefined;
  const fill = processed ? undefined : fillerFor(layout, RowClass.prototype as object);
  const cohorts = found.cohorts ? undefined : cohortsOf(context, found);
  const objects = new Array<StoredRow>(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const cells = rows[i];
    const cohort = (cohorts ? cohorts[(i / COHORT_SIZE) | 0] : found.cohorts?.[i]) as Cohort;
    const row = new RowClass();
    StoredRow.attach(row, { cohort, cells, prefetched: undefined, shownAs: undefined });
    if (fill) fill(row as unknown as Target, cells);
    else for (const [name, value] of Object.entries(processed?.[i] ?? {})) setOwn(row, name, value);
    objects[i] = row;
  }
  return objects;
}
