/** The steps of a chain that follow relationships. */
import { UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import type { Call } from '../execution/router';
import { parseAlias } from '../query/columns';
import { underAlias } from '../query/aliasing';
import { expressionIn } from '../query/fragment';
import { addJoins } from '../query/joins';
import { COUNT, NEVER, column, output, queryOf, queryOver, selectAlso, subquery } from '../query/nodes';
import { outputName } from '../query/origins';
import { reachedRecursively } from '../query/recursion';
import { belongsToKey, belongsToKeys, relatedRows, selecting } from '../query/related';
import { joinsFor } from '../query/related-joins';
import type { Query } from '../query/state';
import { isLimited, keepsRows, outputWith, outputsForOrder } from '../query/traits';
import { chainOf } from './chain';
import type { Chain, Context } from './chain';
import { keyOfRow, relatedKey, targetFor } from '../rows/keys';
import { queryOfChain } from './to-query';
import type { Prefetched, RowState } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { hasScopes } from '../schema/rules';
import { requireInteger, requireObject, requireOptions } from '../util/checks';

function relationshipOf({ context, query }: Chain, name: unknown): Relationship {
  return context.definitions.followed(query.table, name);
}

/** A chain on the far table, which nothing limits yet. */
export function farChain(
  context: Context,
  { to, order, many }: Relationship,
  call: Call = PLAIN_CALL,
): Chain {
  const chain = chainOf(context, queryOf(to), call);
  return order && many ? { ...chain, defaultOrder: order } : chain;
}

/** The related rows of one row. */
export function relatedToRow(row: RowState, name: unknown): Chain {
  const { cohort, cells } = row;
  const { context, layout } = cohort;
  const relationship = targetFor(layout, cells, context.definitions.relationship(layout.table, name));
  const key = relatedKey(layout, cells, relationship, `The relationship "${relationship.name}"`);
  const chain = farChain(context, relationship);
  return { ...chain, parent: { relationship, key, row, untouched: chain.query } };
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
export function withPrefetchSteps(chain: Chain): Chain {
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

/** A chain of the far rows that meet a condition. It goes on with what is not about the near table. */
function reaching(
  from: Chain,
  relationship: Relationship,
  reachedBy: NonNullable<Chain['reachedBy']>,
): Chain {
  const chain = farChain(from.context, relationship, from.call);
  const query: Query = { ...chain.query, scope: [reachedBy(undefined)], comment: from.query.comment };
  return { ...chain, query, plain: from.plain, reachedBy };
}

function keysSelectedBy(chain: Chain, relationship: Relationship): Query {
  return { ...keysOf(queryOfChain(withPrefetchSteps(chain)), relationship), comment: undefined };
}

/** The related rows of all the rows that a chain selects. */
export function traverse(chain: Chain, name: unknown): Chain {
  const relationship = relationshipOf(chain, name);
  const keys = keysSelectedBy(chain, relationship);
  return reaching(chain, relationship, (lifted) => belongsToKeys(relationship, keys, lifted));
}

function recursively(
  from: Chain,
  relationship: Relationship,
  options: unknown,
  firstStep: NonNullable<Chain['reachedBy']>,
): Chain {
  const { name, to, role, columns, toColumns } = relationship;
  if (to !== relationship.from)
    throw new UsageError(
      `relatedRecursively needs a relationship of a table to itself, and "${name}" leads to "${to}".`,
    );
  const given = requireOptions(options as Record<string, unknown>, ['maxDepth'], 'relatedRecursively');
  const maxDepth = given.maxDepth === undefined ? undefined : requireInteger(given.maxDepth, 0, 'maxDepth');
  const { definitions } = from.context;
  // With no primary key, the key that the table's rows refer to tells them apart.
  const referred = role === 'child' ? columns : role === 'path' ? undefined : toColumns;
  const key =
    definitions.table(to).primaryKey ?? referred ?? definitions.primaryKey(to, 'relatedRecursively');
  return reaching(from, relationship, (lifted) =>
    maxDepth === 0
      ? NEVER
      : reachedRecursively({ relationship, key, firstStep: firstStep(lifted), maxDepth, lifted }),
  );
}

/** The rows that one or more steps reach from the rows that a chain selects. */
export function traverseRecursively(chain: Chain, name: unknown, options: unknown): Chain {
  const relationship = relationshipOf(chain, name);
  const keys = keysSelectedBy(chain, relationship);
  return recursively(chain, relationship, options, (lifted) => belongsToKeys(relationship, keys, lifted));
}

/** The rows that one or more steps reach from one row. */
export function recursivelyFromRow(row: RowState, name: unknown, options: unknown): Chain {
  const { context, layout } = row.cohort;
  const relationship = context.definitions.followed(layout.table, name);
  const key = keyOfRow(row, relationship.columns, `The relationship "${relationship.name}"`);
  const from = farChain(context, relationship);
  return recursively(from, relationship, options, (lifted) => belongsToKey(relationship, key, lifted));
}

export function joinRelated(chain: Chain, name: unknown, options: unknown): Query {
  const { type = 'inner' } = requireOptions(options as Record<string, unknown>, ['type'], 'joinRelated');
  if (type !== 'inner' && type !== 'left')
    throw new UsageError("The type of joinRelated is 'inner' or 'left'.");
  const relationship = relationshipOf(chain, name);
  const farIsScoped = hasScopes(chain.context.definitions.table(relationship.to));
  return addJoins(chain.query, joinsFor(relationship, { type, farIsScoped }));
}

export function selectCount(chain: Chain, counts: unknown): Query {
  const outputs = Object.entries(requireObject(counts, 'The argument of selectCount')).map(([alias, name]) =>
    output(subquery({ ...relatedRows(relationshipOf(chain, name)), select: COUNT }), parseAlias(alias)),
  );
  return selectAlso(chain.query, outputs);
}

export function selectRelated(chain: Chain, name: unknown, aggregates: unknown): Query {
  const relationship = relationshipOf(chain, name);
  const outputs = Object.entries(requireObject(aggregates, 'The aggregates of selectRelated')).map(
    ([alias, given]) => {
      const aggregate = expressionIn(given);
      if (aggregate?.kind !== 'aggregate')
        throw new UsageError(
          `"${alias}" in selectRelated needs an aggregate of fn, such as fn.sum('price').`,
        );
      const rows = relatedRows(relationship, aggregate.filter);
      const select = [output(underAlias({ ...aggregate, filter: undefined }, rows.alias))];
      return output(subquery({ ...rows, select }), parseAlias(alias));
    },
  );
  return selectAlso(chain.query, outputs);
}
