/** Builds a chain's result objects, with the related rows that it asks for. */
import { UsageError } from '../errors';
import type { Call } from '../execution/router';
import { plainObjects, requireDistinctNames, rowObjects } from '../rows/build';
import type { Chain } from '../rows/chain';
import { requireKey, stateOf } from '../rows/keys';
import type { Found } from '../rows/layout';
import { shaped, withKeys } from '../rows/resolve';
import { groupBy, setOwn } from '../util/objects';
import { readForMany } from './bulk-read';

/** The objects alone, with nothing prefetched. */
export function objectsOf(chain: Chain, found: Found): object[] {
  requireDistinctNames(found.layout);
  return chain.plain ? plainObjects(chain.context, found) : rowObjects(chain.context, found);
}

export async function objectsWithPrefetch(chain: Chain, found: Found, call: Call): Promise<object[]> {
  const objects = objectsOf(chain, found);
  for (const [name, child] of found.rows.length > 0 ? (chain.prefetch ?? []) : []) {
    await prefetchInto(objects, chain, found, name, child, call);
  }
  return objects;
}

/** Builds the objects of several answers in one go, so that the next level is one statement too. */
async function objectsByAnswer(
  chain: Chain,
  answers: readonly Found[],
  call: Call,
): Promise<Map<Found, object[]>> {
  const built = new Map<Found, object[]>();
  for (const [layout, group] of groupBy(new Set(answers), (answer) => answer.layout)) {
    const rows = [];
    for (const answer of group) for (const cells of answer.rows) rows.push(cells);
    const objects = await objectsWithPrefetch(chain, { layout, rows }, call);
    let start = 0;
    for (const answer of group) built.set(answer, objects.slice(start, (start += answer.rows.length)));
  }
  return built;
}

async function prefetchInto(
  objects: readonly object[],
  chain: Chain,
  { layout, rows }: Found,
  name: string,
  given: Chain,
  outer: Call,
): Promise<void> {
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
  const answers = await readForMany(
    { context, relationship, query: withKeys(child, shaped(child)), call },
    keys,
  );
  const built = await objectsByAnswer(child, answers, call);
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
