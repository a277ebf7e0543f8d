/** Terminals that pick one row: by key, by values, or by position. */
import { NotFoundError, UsageError } from '../errors';
import type { Outcome } from '../execution/session';
import { equalsValue } from '../query/column-tests';
import { parseMatch } from '../query/conditions';
import { allOf, also, atMost, column, numberIn, turned } from '../query/nodes';
import { Bound } from '../query/state';
import type { Condition, Query } from '../query/state';
import { isHandWritten, isLimited } from '../query/traits';
import { withoutCatalogKey } from '../query/unique-order';
import { withPrefetchSteps, prefetchedFor } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { queryForAnyParent, withKeys, withStableOrder } from '../chain/to-query';
import { wholeTable } from '../chain/whole-tables';
import { objectsOf } from '../rows/build';
import { fetch } from '../rows/fetch';
import { foundIn } from '../rows/layout';
import { countRows, readObjects } from './chain-reader';
import { findGathered } from './gathered-finds';

/** The chain's conditions apply; its offset and page would only hide the row. */
export function findWhere(given: Chain, condition: Condition): Promise<object | undefined> {
  const answered = withPrefetchSteps(given);
  const chain = answered.page === undefined ? answered : { ...answered, page: undefined };
  const query = queryForAnyParent(chain);
  // A file is no round trip away, so there is nothing to save.
  const gathers = !chain.context.session.setting.engine.embedded && !chain.parent && !isLimited(query);
  if (gathers) return findGathered(chain, query, condition);
  const limit = numberIn(query.limit) === 0 ? 0 : 1;
  return firstObject(chain, { ...query, where: also(query.where, condition), limit, offset: undefined });
}

async function firstObject(chain: Chain, query: Query): Promise<object | undefined> {
  if (chain.prefetch) return (await readObjects(chain, query))[0];
  // One await less than `readObjects`, on the commonest read.
  return objectsOf(chain, await fetch(chain, withKeys(chain, query)))[0];
}

function matchingKey({ context, query }: Chain, key: readonly unknown[]): Condition {
  const columns = context.definitions.primaryKey(query.table, 'find');
  if (key.length !== columns.length) {
    throw new UsageError(
      `find on "${query.table}" takes ${columns.length} value(s), for ${columns.join(', ')}. To match other columns, use findBy.`,
    );
  }
  return allOf(columns.map((name, i) => equalsValue(column(name), key[i], name)));
}

/** For each whole table, the statement of its first find. */
const templates = new WeakMap<Query, Query>();

const isPlainKeyPart = (part: unknown): boolean => typeof part === 'string' || Number.isSafeInteger(part);

/** On a file, to build and to recognise the statement would be a tenth of the time of a plain find. */
function templateFor(chain: Chain, key: readonly unknown[]): Query | undefined {
  const { context, query } = chain;
  const { definitions } = context;
  if (!context.session.setting.engine.embedded || definitions.hasRules || chain.prefetch) return undefined;
  const table = definitions.table(query.table);
  if (key.length !== table.primaryKey?.length || query !== wholeTable(table) || !key.every(isPlainKeyPart))
    return undefined;
  let template = templates.get(query);
  if (!template) templates.set(query, (template = { ...query, where: [matchingKey(chain, key)], limit: 1 }));
  return template;
}

function objectIn(chain: Chain, outcome: Outcome, template: Query): object | undefined {
  return objectsOf(chain, foundIn(chain.context.session.setting, outcome, template))[0];
}

export function find(
  chain: Chain,
  key: readonly unknown[],
): Promise<object | undefined> | object | undefined {
  const template = templateFor(chain, key);
  if (!template) return findWhere(chain, matchingKey(chain, key));
  const running = chain.context.session.runTemplate(template, key, chain.call);
  return 'then' in running
    ? running.then((outcome) => objectIn(chain, outcome, template))
    : objectIn(chain, running, template);
}

export async function findOrThrow(chain: Chain, key: readonly unknown[]): Promise<object> {
  const row = await find(chain, key);
  if (row) return row;
  throw new NotFoundError(`"${chain.query.table}" has no row with that key.`);
}

export function findBy(chain: Chain, match: unknown): Promise<object | undefined> {
  return findWhere(chain, parseMatch(match, 'findBy'));
}

/** With a limit, a longer order could change which rows there are. */
function ordered(chain: Chain, method: string): Query {
  const shape = queryForAnyParent(chain);
  const query = isLimited(shape) ? shape : withStableOrder(shape, chain.context.definitions);
  if (!withoutCatalogKey(query).order && !query.groupBy && !isLimited(query))
    chain.context.definitions.primaryKey(query.table, `${method} with no orderBy`);
  return query;
}

export async function first(chain: Chain): Promise<object | undefined> {
  const prefetched = prefetchedFor(chain);
  return prefetched ? prefetched.rows[0] : (await readObjects(chain, atMost(ordered(chain, 'first'), 1)))[0];
}

export async function last(chain: Chain): Promise<object | undefined> {
  const prefetched = prefetchedFor(chain);
  if (prefetched) return prefetched.rows.at(-1);
  const query = ordered(chain, 'last');
  if (query.limit !== undefined) return (await readObjects(chain, query)).at(-1);
  // A fragment may have a direction of its own, and DISTINCT ON picks its rows by the order.
  const reversible =
    query.order?.every(({ expression }) => !isHandWritten(expression)) &&
    !query.offset &&
    !query.distinct?.length;
  if (reversible)
    return (await readObjects(chain, { ...query, order: query.order?.map(turned), limit: 1 }))[0];
  return chain.context.session.router.operation(chain.call, async (call) => {
    const pinned = { ...chain, call };
    const count = await countRows(pinned, query);
    const offset = new Bound((numberIn(query.offset) ?? 0) + count - 1);
    return count === 0
      ? undefined
      : (await readObjects(pinned, { ...query, offset, limit: Infinity })).at(-1);
  });
}
