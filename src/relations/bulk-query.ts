/** Rewrites the query for one parent's rows into one for many parents. */
import { KEY_POSITION, keyColumn } from '../compile/select';
import {
  HIDDEN,
  PAIRING,
  allOf,
  also,
  ascending,
  column,
  compare,
  inList,
  numberIn,
  output,
  pairedWith,
  queryOver,
  selectAlso,
} from '../query/nodes';
import { carries, outputName } from '../query/origins';
import { farKeyOf, firstStep, paired } from '../query/related-pairs';
import type { Paired, Restrict } from '../query/related-pairs';
import { Bound } from '../query/state';
import type { Expression, Join, KeyTable, Query, Source } from '../query/state';
import { aggregates, isGrouped, isLimited, selectedAs, usesWindow, writtenText } from '../query/traits';
import type { Relationship } from '../schema/definitions';
import { isBytes } from '../util/checks';

const PLACE = `${HIDDEN}place`;
const KEYS = `${HIDDEN}keys`;

/** The keys of many parents, all different. */
export interface Keys {
  readonly values: readonly (readonly unknown[])[];
  /** They are integers, which are equal in JavaScript when they are in the database. */
  readonly byValue: boolean;
  /** The link table holds the far rows' keys as integers, so no two of them mean one row. */
  readonly exactLinks: boolean;
}

/** ORDER BY takes a position or the name of a result column, which a window's order does not. */
function namesResultColumn({ select = [], joins }: Query, term: Expression): boolean {
  const text = writtenText(term);
  if (/^\s*\d+\b(?!\s*[-+*/.])/.test(text)) return true;
  const words = wordsIn(term);
  if (select.some(({ alias }) => alias !== undefined && words.includes(alias.toLowerCase()))) return true;
  return joins !== undefined && words.length > 0 && !/[.(]/.test(text);
}

function wordsIn(expression: Expression): string[] {
  if (expression.kind === 'name') return expression.parts.map((part) => part.toLowerCase());
  if (expression.kind === 'byDialect') return Object.values(expression.choices).flatMap(wordsIn);
  if (expression.kind !== 'sql') return [];
  return expression.parts.flatMap((part) =>
    typeof part === 'string' ? (part.toLowerCase().match(/[\w\u00c0-\uffff]+/g) ?? []) : wordsIn(part),
  );
}

/** Whether the limit can be applied to each parent's rows, by numbering them in a subquery. */
function canLimitEach(query: Query): boolean {
  // A bare fragment has no name to pass through the subquery.
  const nameless = query.select?.some((item) => item.expression.kind !== 'star' && !outputName(item));
  return (
    !query.distinct &&
    !nameless &&
    !query.order?.some(
      ({ expression }) => !selectedAs(query, expression) && namesResultColumn(query, expression),
    )
  );
}

/** Whether a query gives each parent the same rows when it is run for many at once. */
export function canRunInBulk(query: Query, relationship: Relationship): boolean {
  if (query.lock || query.distinct?.length || usesWindow(query)) return false;
  if (isLimited(query) && !canLimitEach(query)) return false;
  // A parent with no rows gets no row of aggregates. What it lacks is known only for the library's own.
  const ownAggregates =
    !query.having &&
    !isLimited(query) &&
    query.select?.every(({ expression }) => expression.kind === 'aggregate');
  if (isGrouped(query) && !query.groupBy && !ownAggregates) return false;
  if (query.order?.some(({ expression }) => !query.groupBy && aggregates(expression))) return false;
  return farKeyOf(relationship).every((name) => carries(query, name));
}

/** The table and the columns that hold the parents' keys. */
export function keyHolder(relationship: Relationship): { table: string; columns: readonly string[] } {
  const { link, to, toColumns } = firstStep(relationship);
  return link ?? { table: to, columns: toColumns };
}

const KEY_WIDTHS = [16, 40, 80, 160, 240];

function widthOf({ values }: Keys): number {
  let longest = 0;
  for (const key of values) {
    for (const part of key) longest = Math.max(longest, (isBytes(part) ? part : String(part)).length);
  }
  return KEY_WIDTHS.find((width) => width >= longest) ?? Infinity;
}

/**
 * Restricts a query to the keys, and gives what pairs a row with its key: the integer itself, or else the
 * key's position, which the database tells through a join.
 */
function restricted(query: Query, columns: readonly string[], keys: Keys): Paired {
  const own = columns.map((name) => column(name, query.alias));
  if (keys.byValue) {
    const integers = keys.values.map(([key]) => key);
    return [{ ...query, scope: also(query.scope, { ...inList(own[0], integers), keys: true }) }, own];
  }
  const source: KeyTable = {
    kind: 'keys',
    keys: new Bound(keys.values),
    width: widthOf(keys),
    table: query.table,
    columns,
  };
  return [joinedOn(query, own, source, KEYS), [column(KEY_POSITION, KEYS)]];
}

/** Joins a source whose key columns equal `own`. */
function joinedOn(query: Query, own: readonly Expression[], source: Source, alias: string): Query {
  const theirs = own.map((_, i) => column(keyColumn(i), alias));
  const join: Join = { type: 'inner', source, alias, on: pairedWith(own, theirs) };
  return { ...query, joins: [...(query.joins ?? []), join] };
}

/** The statement for all keys, and the query that describes its columns. */
export function bulkQuery(query: Query, relationship: Relationship, keys: Keys): [Query, Query] {
  const restrict: Restrict = (rows, columns) => restricted(rows, columns, keys);
  const [joined, [pairing]] = paired(query, relationship, restrict, keys.exactLinks);
  const groupBy = isGrouped(query) ? [...(query.groupBy ?? []), pairing] : undefined;
  const bulk = selectAlso({ ...joined, groupBy }, [output(pairing, PAIRING)]);
  if (!isLimited(query)) return [bulk, bulk];
  const skipped = numberIn(query.offset) ?? 0;
  const last = Math.min(skipped + (numberIn(query.limit) ?? Infinity), Number.MAX_SAFE_INTEGER);
  const reach = query.limit === undefined ? undefined : new Bound(last);
  const place = output({ kind: 'place', partition: pairing, order: query.order ?? [], reach }, PLACE);
  const numbered = selectAlso({ ...bulk, order: undefined, limit: undefined, offset: undefined }, [place]);
  const within = allOf([
    compare(column(PLACE), '>', exactly(skipped)),
    compare(column(PLACE), '<=', exactly(last)),
  ]);
  return [{ ...queryOver(numbered), where: [within], order: [ascending(column(PLACE))] }, numbered];
}

function exactly(count: number): Expression {
  return { kind: 'cell', value: new Bound(count) };
}
