/** Rewrites the query for one parent's rows into one for many parents. */
import { KEY_POSITION, keyColumn } from '../compile/select';
import {
  HIDDEN,
  allOf,
  also,
  ascending,
  column,
  compare,
  inList,
  numberIn,
  output,
  queryOf,
  queryOver,
  selectAlso,
  subquery,
} from '../query/nodes';
import { carries } from '../query/origins';
import { pairedWith } from '../query/related';
import { Bound } from '../query/state';
import type { Expression, Join, Query } from '../query/state';
import { aggregates, isGrouped, isLimited, usesWindow, writtenText } from '../query/traits';
import type { Relationship } from '../schema/definitions';

/** The result column that says which key a row belongs to. */
export const PAIRING = `${HIDDEN}pairing`;
const PLACE = `${HIDDEN}place`;
const KEYS = `${HIDDEN}keys`;
const LINKS = `${HIDDEN}links`;

/** Whether a query gives each parent the same rows when it is run for many at once. */
export function canRunInBulk(query: Query, { toColumns }: Relationship): boolean {
  if (query.lock || query.distinct?.length || usesWindow(query) || (query.distinct && isLimited(query)))
    return false;
  // A parent with no rows would get no row of aggregates; for the library's own, that is understood.
  const ownAggregates =
    !query.having &&
    !isLimited(query) &&
    query.select?.every(({ expression }) => expression.kind === 'aggregate');
  if (isGrouped(query) && !query.groupBy && !ownAggregates) return false;
  if (query.order?.some(({ expression }) => !query.groupBy && aggregates(expression))) return false;
  // A window has no use for a position, and a bare fragment has no name to pass through a subquery.
  const positional = query.order?.some(({ expression }) =>
    /^\s*\d+\b(?!\s*[-+*/.])/.test(writtenText(expression)),
  );
  const nameless = query.select?.some(
    ({ expression, alias }) => !alias && expression.kind !== 'column' && expression.kind !== 'star',
  );
  return !(isLimited(query) && (positional || nameless)) && toColumns.every((name) => carries(query, name));
}

/** The table and the columns that hold the parents' keys. */
export function keyHolder({ link, to, toColumns }: Relationship): {
  table: string;
  columns: readonly string[];
} {
  return link ?? { table: to, columns: toColumns };
}

/**
 * Restricts a query to the keys. Integers are equal in JavaScript when they are in the database, so
 * there a row's key is its pairing. Other keys are joined, and the database tells each row's position.
 */
function restricted(
  query: Query,
  columns: readonly string[],
  keys: readonly (readonly unknown[])[],
  byValue: boolean,
): [Query, Expression] {
  const own = columns.map((name) => column(name, query.alias));
  if (byValue)
    return [
      {
        ...query,
        scope: also(query.scope, {
          ...inList(
            own[0],
            keys.map(([key]) => key),
          ),
          keys: true,
        }),
      },
      own[0],
    ];
  const join: Join = {
    type: 'inner',
    source: { kind: 'keys', keys: new Bound(keys), table: query.table, columns },
    alias: KEYS,
    on: pairedWith(
      own,
      columns.map((_, i) => column(keyColumn(i), KEYS)),
    ),
  };
  return [{ ...query, joins: [...(query.joins ?? []), join] }, column(KEY_POSITION, KEYS)];
}

function paired(
  query: Query,
  relationship: Relationship,
  keys: readonly (readonly unknown[])[],
  byValue: boolean,
): [Query, Expression] {
  const { link, toColumns } = relationship;
  if (!link) return restricted(query, toColumns, keys, byValue);
  const [links, pairing] = restricted(queryOf(link.table), link.columns, keys, byValue);
  const select = [
    output(pairing, PAIRING),
    ...link.toColumns.map((name, i) => output(column(name), keyColumn(i))),
  ];
  const join: Join = {
    type: 'inner',
    source: subquery({ ...links, select, distinct: [] }),
    alias: LINKS,
    on: pairedWith(
      toColumns.map((name) => column(name)),
      toColumns.map((_, i) => column(keyColumn(i), LINKS)),
    ),
  };
  return [{ ...query, joins: [...(query.joins ?? []), join] }, column(PAIRING, LINKS)];
}

/** The statement for all keys, and the query that describes its columns. */
export function bulkQuery(
  query: Query,
  relationship: Relationship,
  keys: readonly (readonly unknown[])[],
  byValue: boolean,
): [Query, Query] {
  const [joined, pairing] = paired(query, relationship, keys, byValue);
  const groupBy = isGrouped(query) ? [...(query.groupBy ?? []), pairing] : undefined;
  const bulk = selectAlso({ ...joined, groupBy }, [output(pairing, PAIRING)]);
  if (!isLimited(query)) return [bulk, bulk];
  const place = output({ kind: 'place', partition: pairing, order: query.order ?? [] }, PLACE);
  const numbered = selectAlso({ ...bulk, order: undefined, limit: undefined, offset: undefined }, [place]);
  const skipped = numberIn(query.offset) ?? 0;
  const last = Math.min(skipped + (numberIn(query.limit) ?? Infinity), Number.MAX_SAFE_INTEGER);
  const within = allOf([
    compare(column(PLACE), '>', exactly(skipped)),
    compare(column(PLACE), '<=', exactly(last)),
  ]);
  return [{ ...queryOver(numbered), where: [within], order: [ascending(column(PLACE))] }, numbered];
}

function exactly(count: number): Expression {
  return { kind: 'cell', value: new Bound(count) };
}
