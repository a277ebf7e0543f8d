/** Reads the arguments of `prefetch` into a chain for each relationship. */
import { UsageError } from '../errors';
import type { Relationship } from '../schema/definitions';
import { isPlainObject, kindOf, requireFunction } from '../util/checks';
import { prefetchKeyOf } from './chain';
import type { Chain } from './chain';
import { farChain } from './related-steps';

/** Gives the chain of what a callback returned, if that is a ResultSet. */
export type ChainIn = (value: unknown) => Chain | undefined;

type Refine = (child: Chain, relationship: Relationship) => Chain;

/** The name of a path's first step. A relationship's own name may hold a dot. */
function firstName({ context, query }: Chain, path: string): string {
  const whole = context.definitions.table(query.table).relationships.has(path);
  return whole ? path : path.split('.', 1)[0];
}

function hasFirstStep(chain: Chain, path: string): boolean {
  return chain.context.definitions.table(chain.query.table).relationships.has(firstName(chain, path));
}

function withPrefetchPath(chain: Chain, path: string, refine: Refine): Chain {
  const { context, query } = chain;
  const name = firstName(chain, path);
  const rest = name === path ? undefined : path.slice(name.length + 1);
  const named = context.definitions.relationship(query.table, name);
  const children = [...(named.targets?.values() ?? [named])].map((relationship) => ({
    relationship,
    child: chain.prefetch?.get(prefetchKeyOf(relationship)) ?? farChain(context, relationship),
  }));
  // A further step is taken from those of several tables that have it.
  const optional = rest !== undefined && children.some(({ child }) => hasFirstStep(child, rest));
  const prefetch = new Map(chain.prefetch);
  for (const { relationship, child } of children) {
    if (rest === undefined) prefetch.set(prefetchKeyOf(relationship), refine(child, relationship));
    else if (optional && !hasFirstStep(child, rest)) prefetch.set(prefetchKeyOf(relationship), child);
    else prefetch.set(prefetchKeyOf(relationship), withPrefetchPath(child, rest, refine));
  }
  return { ...chain, prefetch };
}

export function addPrefetch(chain: Chain, items: readonly unknown[], chainIn: ChainIn): Chain {
  const refinedBy =
    (path: string, callback: unknown) =>
    (child: Chain, relationship: Relationship): Chain => {
      if (callback === true) return child;
      const refine = requireFunction(
        callback as (rs: object) => unknown,
        `The value for "${path}" in prefetch`,
      );
      const parent = { relationship, key: [], row: undefined };
      const refined = chainIn(refine(child.context.resultSet({ ...child, parent })));
      if (
        refined?.query.table === child.query.table &&
        refined.context === child.context &&
        (refined.parent ?? parent) === parent
      )
        return { ...refined, parent: undefined };
      throw new UsageError(
        `The function for "${path}" in prefetch must return the ResultSet that it is given, or one built on it.`,
      );
    };
  return items.reduce<Chain>((built, item) => {
    if (typeof item === 'string') return withPrefetchPath(built, item, (child) => child);
    if (!isPlainObject(item))
      throw new UsageError(`prefetch takes names and { name: rs => … }, not ${kindOf(item)}.`);
    return Object.entries(item).reduce(
      (inner, [path, callback]) => withPrefetchPath(inner, path, refinedBy(path, callback)),
      built,
    );
  }, chain);
}
