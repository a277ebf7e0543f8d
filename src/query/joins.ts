/** Reads the arguments of `innerJoin`, `leftJoin`, `from` and `with`. */
import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../errors';
import {
  isPlainObject,
  kindOf,
  optionalFlag,
  requireName,
  requireObject,
  requireOptions,
} from '../util/checks';
import { parseAlias, parseColumn } from './columns';
import { parseCondition } from './conditions';
import type { Subject } from './conditions';
import { expressionIn, queryIn } from './fragment';
import { allOf, column, compare } from './nodes';
import type { CommonTable, Condition, Join, Query, Source } from './state';

export function parseSource(given: unknown): Source {
  const expression = expressionIn(given);
  if (!expression) return { kind: 'table', name: requireName(given, 'A table name') };
  return expression.kind === 'subquery' ? expression : { kind: 'fragment', expression };
}

function parseJoined(given: unknown): Pick<Join, 'source' | 'alias'> {
  if (Array.isArray(given) && given.length === 2)
    return { source: parseSource(given[0]), alias: parseAlias(given[1]) };
  if (typeof given !== 'string') {
    throw new UsageError(`Join a table's name, [name, alias] or [ResultSet, alias], not ${kindOf(given)}.`);
  }
  return { source: parseSource(given), alias: given.slice(given.indexOf('.') + 1) };
}

function parseOn(given: unknown, alias: string, table: Subject): Condition {
  if (!isPlainObject(given)) return parseCondition(given, table);
  const tests = Object.entries(given).map(([mine, value]) => {
    if (typeof value !== 'string') return parseCondition({ [mine]: value }, table);
    const theirs = parseColumn(value);
    return compare(parseColumn(mine), '=', column(theirs.name, theirs.table ?? alias));
  });
  if (tests.length === 0) throw new UsageError("A join needs a condition: { myColumn: 'theirColumn' }.");
  return allOf(tests);
}

export function addJoins(query: Query, added: readonly Join[]): Query {
  const joins = query.joins ?? [];
  for (const { alias } of added) {
    if (alias === query.alias || joins.some((join) => join.alias === alias)) {
      throw new UsageError(
        `The alias "${alias}" is taken. Join [table, 'another alias'], or pass { preventDuplicates: true }.`,
      );
    }
  }
  return { ...query, joins: [...joins, ...added] };
}

export function join(
  query: Query,
  table: Subject,
  type: Join['type'],
  joined: unknown,
  on: unknown,
  options: unknown,
): Query {
  const { preventDuplicates } = requireOptions(
    options as Record<string, unknown>,
    ['preventDuplicates'],
    'a join',
  );
  const { source, alias } = parseJoined(joined);
  const added: Join = { type, source, alias, on: parseOn(on, alias, table) };
  const earlier =
    optionalFlag(preventDuplicates, 'preventDuplicates') &&
    query.joins?.find((other) => other.alias === alias);
  if (!earlier) return addJoins(query, [added]);
  if (isDeepStrictEqual(earlier, added)) return query;
  throw new UsageError(`"${alias}" is joined already, in another way. Join [table, 'another alias'].`);
}

/** Adds common tables. One with a name that is taken replaces the earlier one, in its place. */
export function addCommonTables(query: Query, given: unknown, recursive: boolean): Query {
  const tables = new Map(query.commonTables?.map((table) => [table.name, table]));
  for (const [name, value] of Object.entries(requireObject(given, 'The argument of with'))) {
    const body = expressionIn(value);
    if (!body)
      throw new UsageError(
        `The common table "${name}" needs a ResultSet or a fragment, not ${kindOf(value)}.`,
      );
    tables.set(name, { name: parseAlias(name), body, recursive } satisfies CommonTable);
  }
  return { ...query, commonTables: tables.size > 0 ? [...tables.values()] : undefined };
}

export function requireQuery(given: unknown, method: string): Query {
  const query = queryIn(given);
  if (query) return query;
  throw new UsageError(`${method} needs a ResultSet, not ${kindOf(given)}.`);
}
