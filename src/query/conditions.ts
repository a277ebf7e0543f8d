/** Reads the data syntax of conditions into `Condition` nodes. */
import { UsageError } from '../errors';
import type { Definitions } from '../schema/definitions';
import { isPlainObject, kindOf, requireObject } from '../util/checks';
import { parseSubject } from './columns';
import { MAX_DEPTH, equalsValue, parseTest, tooDeep } from './column-tests';
import { expressionIn, queryIn } from './fragment';
import { allOf, anyOf } from './nodes';
import { hasRelated } from './related';
import type { Condition } from './state';

/** The table that a condition is about, for its relationships. */
export interface Subject {
  readonly definitions: Definitions;
  readonly name: string;
}

export function parseCondition(given: unknown, table: Subject | undefined, depth: number = 1): Condition {
  return Array.isArray(given)
    ? anyOf(parseMembers(given, table, depth))
    : allOf(parseMembers(given, table, depth));
}

function parseMembers(given: unknown, table: Subject | undefined, depth: number): Condition[] {
  if (isPlainObject(given)) {
    if (depth > MAX_DEPTH) throw tooDeep();
    return Object.keys(given).map((key) => parseEntry(key, given[key], table, depth));
  }
  if (Array.isArray(given)) {
    if (depth > MAX_DEPTH) throw tooDeep();
    return Array.from(given, (member) => parseCondition(member, table, depth + 1));
  }
  const expression = expressionIn(given);
  if (expression && expression.kind !== 'subquery') return [{ kind: 'holds', expression }];
  const hint = given === undefined ? ' For an optional condition, use when(flag, …).' : '';
  throw new UsageError(
    `A condition is a plain object, an array or a sql fragment, not ${kindOf(given)}.${hint}`,
  );
}

function parseEntry(key: string, value: unknown, table: Subject | undefined, depth: number): Condition {
  if (key[0] !== '-') return parseTest(parseSubject(key), value, key, depth);
  switch (key) {
    case '-and':
    case '-or': {
      // The array only carries the members, so it is no level of its own.
      const members = parseMembers(value, table, Array.isArray(value) ? depth : depth + 1);
      return key === '-and' ? allOf(members) : anyOf(members);
    }
    case '-not':
      return { kind: 'not', of: parseCondition(value, table, depth + 1) };
    case '-exists': {
      const query = queryIn(value);
      if (query) return { kind: 'exists', query };
      throw new UsageError(`-exists needs a ResultSet, not ${kindOf(value)}.`);
    }
    case '-has': {
      if (!table)
        throw new UsageError(
          "An aggregate's condition knows no relationships. Use { id: { in: rs.has(…).select('id') } }.",
        );
      const entries = Object.entries(requireObject(value, 'The value of -has'));
      if (entries.length === 0) throw new UsageError('-has needs a relationship: { "-has": { books: {} } }.');
      return allOf(entries.map(([name, condition]) => parseHas(table, name, condition, depth + 1)));
    }
    default:
      throw new UsageError(
        `Unknown key "${key}" in a condition. The keys are -and, -or, -not, -exists, -has and columns.`,
      );
  }
}

/** The row has a related row that meets the condition. */
export function parseHas(
  { definitions, name }: Subject,
  relationshipName: unknown,
  given: unknown,
  depth: number = 1,
): Condition {
  const relationship = definitions.followed(name, relationshipName);
  const condition = parseCondition(given, { definitions, name: relationship.to }, depth);
  return hasRelated(relationship, condition);
}

/** Columns that equal plain values: the comparison that is safe for values from a request. */
export function parseMatch(given: unknown, method: string): Condition {
  const entries = Object.entries(requireObject(given, `The argument of ${method}`));
  if (entries.length === 0) throw new UsageError(`${method} needs at least one column to match.`);
  return allOf(entries.map(([key, value]) => equalsValue(parseSubject(key), value, key)));
}

export function isAlways(condition: Condition): boolean {
  return condition.kind === 'and' && condition.of.length === 0;
}
