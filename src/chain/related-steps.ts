/** The steps of a chain that follow relationships. */
import { UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import { parseAlias } from '../query/columns';
import { addJoins } from '../query/joins';
import { COUNT, column, output, queryOf, queryOver, selectAlso, subquery } from '../query/nodes';
import { outputName } from '../query/origins';
import { belongsToKeys, joinsFor, relatedRows, selecting } from '../query/related';
import type { Query } from '../query/state';
import { isLimited, keepsRows, outputWith, outputsForOrder } from '../query/traits';
import { chainOf } from './chain';
import type { Chain } from './chain';
import { keyOfRow } from '../rows/keys';
import { resolved } from './to-query';
import type { Prefetched, RowState } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { isPlainObject, kindOf, requireFunction, requireObject, requireOptions } from '../util/checks';

function relationshipOf({ context, query }: Chain, name: unknown): Relationship {
  return context.definitions.relationship(query.table, name);
}

/** The related rows of one row. */
export function relatedToRow(row: RowState, name: unknown): Chain {
  const { context, layout } = row.cohort;
  const relationship = context.definitions.relationship(layout.table, name);
  const query = queryOf(relationship.to);
  const key = keyOfRow(row, relationship.columns, `The relationship "${relationship.name}"`);
  return { ...chainOf(context, query, PLAIN_CALL), parent: { relationship, key, row, untouched: query } };
}

/** What was prefetched for an accessor's chain, while no step has been added to it. */
export function prefetchedFor({ parent, query, plain, page, prefetch, call }: Chain): Prefetched | undefined {
  if (parent?.untouched !== query || plain || page !== undefined || prefetch || call.primary)
    return undefined;
  return parent.row?.prefetched?.get(parent.relationship.name);
}

export function prefetchedRows(
  { cohort, prefetched }: RowState,
  given: unknown,
): object[] | object | undefined {
  const { name, many } = cohort.context.definitions.relationship(cohort.layout.table, given);
  const rows = prefetched?.get(name)?.rows;
  if (!rows)
    throw new UsageError(
      `"${name}" was not prefetched for this row, or a write has dropped it. Call prefetch('${name}').`,
    );
  return many ? [...rows] : rows[0];
}

/** The chain that a terminal answers for: a prefetch's own conditions hold for the rows that it stands in for. */
export function answering(chain: Chain): Chain {
  const prefetched = chain.parent && prefetchedFor(chain);
  return prefetched ? { ...prefetched.chain, call: chain.call, parent: chain.parent } : chain;
}

function keysOf(query: Query, { name, columns }: Relationship): Query {
  if (keepsRows(query) && !isLimited(query)) return { ...selecting(query, columns), order: undefined };
  if (keepsRows(query)) {
    const aliased = outputsForOrder(query);
    const keys = columns.map((key, i) => output(column(key), `key ${i}`));
    return selecting(
      queryOver({ ...query, select: [...aliased, ...keys] }),
      keys.map(({ alias }) => alias as string),
    );
  }
  const shown = columns.map((key) => {
    const found = outputWith(query, column(key));
    if (found) return outputName(found) ?? key;
    throw new UsageError(
      `Following "${name}" from distinct or grouped rows needs "${key}" among the selected columns.`,
    );
  });
  return selecting(queryOver(query), shown);
}

/** The related rows of all the rows that a chain selects. */
export function traverse(chain: Chain, name: unknown): Chain {
  const relationship = relationshipOf(chain, name);
  const keys = { ...keysOf(resolved(answering(chain)), relationship), comment: undefined };
  const query: Query = {
    ...queryOf(relationship.to),
    scope: [belongsToKeys(relationship, keys)],
    comment: chain.query.comment,
  };
  return { ...chainOf(chain.context, query, chain.call), plain: chain.plain };
}

export function joinRelated(chain: Chain, name: unknown, options: unknown): Query {
  const { type = 'inner' } = requireOptions(options as Record<string, unknown>, ['type'], 'joinRelated');
  if (type !== 'inner' && type !== 'left')
    throw new UsageError("The type of joinRelated is 'inner' or 'left'.");
  return addJoins(chain.query, joinsFor(relationshipOf(chain, name), type));
}

export function selectCount(chain: Chain, counts: unknown): Query {
  const outputs = Object.entries(requireObject(counts, 'The argument of selectCount')).map(([alias, name]) =>
    output(subquery({ ...relatedRows(relationshipOf(chain, name)), select: COUNT }), parseAlias(alias)),
  );
  return selectAlso(chain.query, outputs);
}

/** Gives the chain of what a callback returned, if that is a ResultSet. */
export type ChainIn = (value: unknown) => Chain | undefined;

function withPrefetchPath(
  chain: Chain,
  path: string,
  refine: (child: Chain, relationship: Relationship) => Chain,
): Chain {
  const { context, query } = chain;
  const dot = context.definitions.table(query.table).relationships.has(path) ? -1 : path.indexOf('.');
  const relationship = relationshipOf(chain, dot < 0 ? path : path.slice(0, dot));
  const { name, to } = relationship;
  const child = chain.prefetch?.get(name) ?? chainOf(context, queryOf(to), PLAIN_CALL);
  const refined =
    dot < 0 ? refine(child, relationship) : withPrefetchPath(child, path.slice(dot + 1), refine);
  return { ...chain, prefetch: new Map(chain.prefetch).set(name, refined) };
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
