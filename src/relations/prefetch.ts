/** Builds a chain's result objects, with the related rows that it asks for. */
import { UsageError } from '../errors';
import type { Call } from '../execution/router';
import { cohortOfEach, plainObjects, requireDistinctNames, rowObjects } from '../rows/build';
import type { Chain } from '../rows/chain';
import { requireKey, stateOf } from '../rows/keys';
import type { Found } from '../rows/layout';
import { shaped, withKeys } from '../rows/resolve';
import { groupBy, setOwn } from '../util/objects';
import { readForMany } from './bulk-read';
import type { Key, RelatedRead } from './bulk-read';

/** The objects alone, with nothing prefetched. */
export function objectsOf(chain: Chain, found: Found): object[] {
  requireDistinctNames(found.layout);
  return chain.plain ? plainObjects(chain.context, found) : rowObjects(chain.context, found);
}

/** The rows of one parent are few, so what is prefetched for them is batched with that of other parents. */
export async function objectsWithPrefetch(
  chain: Chain,
  given: Found,
  call: Call,
  batched: boolean = chain.parent?.row !== undefined,
): Promise<object[]> {
  const found = batched && chain.prefetch ? { ...given, cohorts: cohortOfEach(chain.context, given) } : given;
  const objects = objectsOf(chain, found);
  for (const [name, child] of found.rows.length > 0 ? (chain.prefetch ?? []) : []) {
    await prefetchInto(objects, chain, found, name, child, call, batched);
  }
  return objects;
}

/** Builds the objects of several answers in one go, so that the next level is one statement too. */
async function objectsByAnswer(
  chain: Chain,
  answers: readonly Found[],
  call: Call,
  batched: boolean,
): Promise<Map<Found, object[]>> {
  const built = new Map<Found, object[]>();
  for (const [layout, group] of groupBy(new Set(answers), (answer) => answer.layout)) {
    const rows = [];
    for (const answer of group) for (const cells of answer.rows) rows.push(cells);
    const cohorts = batched ? group.flatMap((answer) => cohortOfEach(chain.context, answer)) : undefined;
    const objects = await objectsWithPrefetch(chain, { layout, rows, cohorts }, call, batched);
    let start = 0;
    for (const answer of group) built.set(answer, objects.slice(start, (start += answer.rows.length)));
  }
  return built;
}

function readBatched(
  child: Chain,
  { relationship, query, call }: RelatedRead,
  { rows, cohorts = [] }: Found,
  keys: readonly Key[],
): Promise<Found[]> {
  return Promise.all(
    keys.map((key, i) => {
      const row = { cohort: cohorts[i], cells: rows[i], prefetched: undefined, shownAs: undefined };
      return child.context.readBatched({ ...child, call, parent: { relationship, key, row } }, query);
    }),
  );
}

async function prefetchInto(
  objects: readonly object[],
  chain: Chain,
  found: Found,
  name: string,
  given: Chain,
  outer: Call,
  batched: boolean,
): Promise<void> {
  const { layout, rows } = found;
  const { context } = chain;
  const relationship = context.definitions.relationship(chain.query.table, name);
  if (layout.shown.some((shown) => shown.name === name)) {
    throw new UsageError(
      `The prefetched "${name}" would hide a selected column of that name. Give the column an alias.`,
    );
  }
  const keys = rows.map((cells) => requireKey(layout, cells, relationship.columns, `Prefetching "${name}"`));
  const child: Chain = {
    ...given,
    plain: chain.plain || given.plain,
    parent: { relationship, key: [], row: undefined },
  };
  const call: Call = { ...outer, ...given.call };
  const read: RelatedRead = { context, relationship, query: withKeys(child, shaped(child)), call };
  const shared = await (batched ? readBatched(child, read, found, keys) : readForMany(read, keys));
  // Each row gets a to-one Row of its own, so that a loop can go on from it as from any other.
  const answers = relationship.many ? shared : shared.map((answer) => ({ ...answer }));
  const built = await objectsByAnswer(child, answers, call, batched);
  objects.forEach((object, i) => {
    const related = built.get(answers[i]) as object[];
    if (!chain.plain)
      (stateOf(object).prefetched ??= new Map()).set(name, {
        chain: given,
        // Without the cohorts, so that a row which is kept holds no other parent's rows twice.
        found: { layout: answers[i].layout, rows: answers[i].rows },
        rows: related,
      });
    else if (name in object) setOwn(object, name, relationship.many ? [...related] : (related[0] ?? null));
    else (object as Record<string, unknown>)[name] = relationship.many ? [...related] : (related[0] ?? null);
  });
}
