/** Turns a chain into the query that it stands for. */
import { UsageError } from '../errors';
import { HIDDEN, also, column, numberIn, output, selectAlso } from '../query/nodes';
import { carries } from '../query/origins';
import { belongsToKey } from '../query/related';
import { Bound } from '../query/state';
import type { Expression, Query } from '../query/state';
import { isCombined, isLimited, keepsRows, outputWith, selectedAs } from '../query/traits';
import { orderedAlsoBy, uniqueTerms } from '../query/unique-order';
import { withHiddenRevealed } from '../rows/hidden-columns';
import { keyColumnsOf } from '../schema/definitions';
import type { Definitions, Relationship } from '../schema/definitions';
import { prefetchedRelationship } from './chain';
import type { Chain, Parent } from './chain';
import { scoped } from './scopes';
import type { View } from './view';

export const DEFAULT_ROWS_PER_PAGE = 10;

/** Pages are cut from the rows that `limit` and `offset` leave. */
function withPage({ query, page, rowsPerPage = DEFAULT_ROWS_PER_PAGE }: Chain): Query {
  if (page === undefined) return query;
  const skipped = (page - 1) * rowsPerPage;
  const offset = skipped + (numberIn(query.offset) ?? 0);
  if (!Number.isSafeInteger(offset))
    throw new UsageError(`Page ${page} starts beyond the largest offset, 2^53 - 1.`);
  const limit = Math.max(0, Math.min(rowsPerPage, (numberIn(query.limit) ?? Infinity) - skipped));
  return { ...query, limit: new Bound(limit), offset: new Bound(offset) };
}

/** PostgreSQL does not see that a fragment with values is the same in two clauses, but it knows an alias. */
function withRepeatsAliased(query: Query): Query {
  const aliased = (term: Expression): Expression => {
    const alias = selectedAs(query, term)?.alias;
    return alias === undefined ? term : column(alias);
  };
  const order = query.order?.map((term) => ({ ...term, expression: aliased(term.expression) }));
  return { ...query, order, groupBy: query.groupBy?.map(aliased), distinct: query.distinct?.map(aliased) };
}

export function withStableOrder(query: Query, definitions: Definitions): Query {
  return withKeyLast(query, query, definitions, false);
}

function withKeyLast(query: Query, among: Query, definitions: Definitions, descending: boolean): Query {
  const { terms } = uniqueTerms(among, (table) => definitions.table(table).primaryKey);
  const order = orderedAlsoBy(query, terms, descending);
  if (definitions.table(query.table).primaryKey || !keepsRows(query) || isCombined(query))
    return order === query.order ? query : { ...query, order };
  return {
    ...query,
    order: [...(order ?? []), { expression: { kind: 'catalogKey' }, descending, nulls: undefined }],
  };
}

/**
 * The query without its parent's condition. The order is made total wherever two statements have to
 * agree on it: for pages, for related rows, which may be read in bulk, and under a limit.
 */
export function queryForAnyParent(chain: Chain): Query {
  const { definitions } = chain.context;
  let query = withPage(chain);
  if (query.select && definitions.hasRules) query = withHiddenRevealed(chain.context.session.setting, query);
  if (chain.defaultOrder && !query.order && keepsRows(query) && !isCombined(query))
    query = { ...query, order: chain.defaultOrder };
  if (query.groupBy ?? query.distinct) query = withRepeatsAliased(query);
  if (chain.parent?.relationship.many) return withStableOrder(query, definitions);
  const descending = query.order?.at(-1)?.descending ?? false;
  // Pages are cut from the very rows that the chain's own limit leaves.
  if (chain.page !== undefined)
    return withKeyLast(query, query, definitions, descending && isLimited(chain.query));
  if (!isLimited(query) || (query.order && (!keepsRows(query) || isCombined(query)))) return query;
  // With the table's own key alone, in the last term's direction, an index that ends in the key serves.
  const among = query.joins && keepsRows(query) ? { ...query, joins: undefined } : query;
  return withKeyLast(query, among, definitions, descending);
}

export function forParent(query: Query, parent: Parent | undefined): Query {
  if (!parent) return query;
  if (parent.key.length === 0) {
    throw new UsageError(
      'The ResultSet in a function of prefetch stands for the rows of each parent, so it cannot be run, combined, followed or used as a subquery.',
    );
  }
  return { ...query, scope: also(query.scope, belongsToKey(parent.relationship, parent.key, query.lifted)) };
}

export function queryOfChain(chain: Chain): Query {
  return forParent(queryForAnyParent(chain), chain.parent);
}

/** The statement for the related rows of a parent that stands for any, with its scopes as they are now. */
export function scopedForAnyParent(view: View, query: Query, relationship: Relationship): Query {
  return scoped(view, forParent(query, { relationship, key: relationship.columns, row: undefined }));
}

/** A scope that the context cannot fill fails before the first statement, and even if that finds no rows. */
function checkScopesOfPrefetches(chain: Chain): void {
  for (const [key, child] of chain.prefetch ?? []) {
    scopedForAnyParent(chain.context.view, child.query, prefetchedRelationship(chain, key));
    checkScopesOfPrefetches(child);
  }
}

/** The query for result objects. It also selects, out of sight, the keys that rows need for their methods. */
export function withKeys(chain: Chain, query: Query): Query {
  if (chain.prefetch && chain.context.definitions.hasRules) checkScopesOfPrefetches(chain);
  if (
    query.select === undefined ||
    (chain.plain && !chain.prefetch) ||
    isCombined(query) ||
    !keepsRows(query)
  )
    return query;
  const keys = keyColumnsOf(chain.context.definitions.table(query.table));
  const missing = keys.filter((name) => !outputWith(query, column(name)) && carries(query, name));
  return missing.length > 0
    ? selectAlso(
        query,
        missing.map((name, i) => output(column(name), `${HIDDEN}own${i}`)),
      )
    : query;
}
