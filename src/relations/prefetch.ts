/** Builds a chain's result objects, with the related rows that it asks for. */
import type { Cells } from '../engines/connection';
import { UsageError } from '../errors';
import { together } from '../execution/router';
import type { Call } from '../execution/router';
import { cohortOfEach, objectsOf } from '../rows/build';
import type { Chain } from '../chain/chain';
import { prefetchedRelationship } from '../chain/chain';
import { holdsFor, relatedKey, stateOf } from '../rows/keys';
import type { Found } from '../rows/layout';
import { queryForAnyParent, withKeys } from '../chain/to-query';
import { Answer, Prefetched, RowState } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { groupBy, ignore, setOwn } from '../util/objects';
import { readForMany, rowsOfAll } from './bulk-read';
import type { Key, RelatedRead } from './bulk-read';

/** One relationship's rows, with an answer for each parent. */
interface Level {
  readonly relationship: Relationship;
  readonly child: Chain;
  readonly answers: readonly Found[];
  /** For one type of a polymorphic relationship: whether each parent has that type. */
  readonly ofType: readonly boolean[] | undefined;
}

/** The reads that were sent along with their parents', by the keys of a chain's `prefetch`. */
export type EarlyReads = ReadonlyMap<
  string,
  { readonly answers: Promise<ReadonlyMap<unknown, Found>>; readonly below: EarlyReads }
>;

/** The rows of one parent are few, so what is prefetched for them is `batched` with that of other parents. */
export async function objectsWithPrefetch(
  chain: Chain,
  given: Found,
  call: Call,
  batched: boolean = chain.parent?.row !== undefined,
  early?: EarlyReads,
): Promise<object[]> {
  if (!chain.prefetch?.size || given.rows.length === 0) return objectsOf(chain, given);
  const found = batched ? { ...given, cohorts: cohortOfEach(chain.context, given) } : given;
  // The relationships of one level share a round trip, and so do those of the next.
  const shared = chain.prefetch.size > 1 ? together(call) : call;
  const reading = allEnded(
    [...chain.prefetch].map(async ([name, asked]) => {
      const sent = early?.get(name);
      const level = await readLevel(
        chain,
        found,
        name,
        { ...asked, call: { ...shared, ...asked.call } },
        batched,
        sent && (await sent.answers),
      );
      return { asked, level, built: await objectsByAnswer(level, batched, sent?.below) };
    }),
  );
  let objects: object[];
  try {
    // While the server works on the next level.
    objects = objectsOf(chain, found);
  } catch (error) {
    await reading.catch(ignore);
    throw error;
  }
  for (const { asked, level, built } of await reading) attach(objects, chain, asked, level, built);
  return objects;
}

/** Like `Promise.all`, but a failure waits for the others, so that no statement outlives its call. */
async function allEnded<T>(running: readonly Promise<T>[]): Promise<T[]> {
  try {
    return await Promise.all(running);
  } catch (error) {
    await Promise.allSettled(running);
    throw error;
  }
}

/** The chain of a prefetched relationship for any parent, and its read. */
export function relatedRead(chain: Chain, key: string, given: Chain): { child: Chain; read: RelatedRead } {
  const relationship = prefetchedRelationship(chain, key);
  const parent = { relationship, key: [], row: undefined };
  const child: Chain = { ...given, plain: chain.plain || given.plain, parent };
  const query = withKeys(child, queryForAnyParent(child));
  return { child, read: { context: chain.context, relationship, query, call: child.call } };
}

async function readLevel(
  chain: Chain,
  found: Found,
  key: string,
  given: Chain,
  batched: boolean,
  known: ReadonlyMap<unknown, Found> | undefined,
): Promise<Level> {
  const { layout, rows } = found;
  const { child, read } = relatedRead(chain, key, given);
  const { relationship } = read;
  const { name } = relationship;
  if (layout.shown.some((shown) => shown.name === name)) {
    throw new UsageError(
      `The prefetched "${name}" would hide a selected column of that name. Give the column an alias.`,
    );
  }
  const purpose = `Prefetching "${name}"`;
  const keys = rows.map((cells) => relatedKey(layout, cells, relationship, purpose));
  const shared = await (batched ? readBatched(child, read, found, keys) : readForMany(read, keys, known));
  // Each row gets a to-one Row of its own, so that a loop can go on from it as from any other.
  return {
    relationship,
    child,
    ofType: relationship.forType && rows.map((cells) => holdsFor(layout, cells, relationship)),
    answers: relationship.many
      ? shared
      : shared.map(({ layout: own, rows: cells, cohorts }) => new Answer(own, cells as Cells[], cohorts)),
  };
}

function readBatched(
  child: Chain,
  { relationship, query }: RelatedRead,
  { rows, cohorts = [] }: Found,
  keys: readonly Key[],
): Promise<Found[]> {
  return Promise.all(
    keys.map((key, i) => {
      const row = new RowState(cohorts[i], rows[i]);
      return child.context.readBatched({ ...child, parent: { relationship, key, row } }, query);
    }),
  );
}

/** Builds the objects of several answers in one go, so that the next level is one statement too. */
async function objectsByAnswer(
  { child, answers }: Level,
  batched: boolean,
  early: EarlyReads | undefined,
): Promise<Map<Found, object[]>> {
  const built = new Map<Found, object[]>();
  for (const [layout, group] of groupBy(new Set(answers), (answer) => answer.layout)) {
    const rows = rowsOfAll(group);
    const cohorts = batched ? group.flatMap((answer) => cohortOfEach(child.context, answer)) : undefined;
    const objects = await objectsWithPrefetch(child, { layout, rows, cohorts }, child.call, batched, early);
    let start = 0;
    for (const answer of group) built.set(answer, objects.slice(start, (start += answer.rows.length)));
  }
  return built;
}

function attach(
  objects: readonly object[],
  { plain }: Chain,
  asked: Chain,
  { relationship: { name, many }, answers, ofType }: Level,
  built: Map<Found, object[]>,
): void {
  objects.forEach((object, i) => {
    const related = built.get(answers[i]) as object[];
    if (ofType && !ofType[i] && (plain ? Object.hasOwn(object, name) : stateOf(object).prefetched?.has(name)))
      return;
    if (!plain) {
      (stateOf(object).prefetched ??= new Map()).set(name, new Prefetched(asked, answers[i], related));
      return;
    }
    const nested = many ? related.slice() : (related[0] ?? null);
    if (name in object) setOwn(object, name, nested);
    else (object as Record<string, unknown>)[name] = nested;
  });
}
