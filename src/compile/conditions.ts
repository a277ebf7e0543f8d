/** Writes conditions as SQL. */
import type { Condition, Expression } from '../query/state';
import { isLimited } from '../query/traits';
import { narrowingSql } from './as-read';
import { comparisonSql, likeSql, listSql, subjectFacts } from './comparisons';
import { expressionSql, operandSql, withoutParentheses } from './expressions';
import type { Place } from './expressions';
import { indexTestSql } from './index-tests';

/** SQLite's parser counts each AND of a row as a level, and stops at 1,000. */
const TERMS_PER_GROUP = 50;

function rowSql(place: Place, expressions: readonly Expression[]): string {
  const items = expressions.map((expression) => operandSql(place, expression));
  return items.length === 1 ? items[0] : `(${items.join(', ')})`;
}

function inSql(place: Place, left: readonly Expression[], right: Expression): string {
  for (const expression of [...left, right]) subjectFacts(place, expression);
  const inner = withoutParentheses(place, expressionSql(place, right));
  // MySQL takes LIMIT under IN only through a derived table.
  const limited = right.kind === 'subquery' && isLimited(right.query);
  return `${rowSql(place, left)} in (${limited ? `select * from (${inner}) as limited` : inner})`;
}

function flattened(
  kind: 'and' | 'or',
  conditions: readonly Condition[],
  into: Condition[] = [],
): Condition[] {
  for (const condition of conditions) {
    if (condition.kind === kind) flattened(kind, condition.of, into);
    else into.push(condition);
  }
  return into;
}

function chained(terms: readonly string[], word: string): string {
  if (terms.length <= TERMS_PER_GROUP) return terms.join(` ${word} `);
  const groups: string[] = [];
  for (let i = 0; i < terms.length; i += TERMS_PER_GROUP)
    groups.push(`(${chained(terms.slice(i, i + TERMS_PER_GROUP), word)})`);
  return chained(groups, word);
}

/** The tests that an index serves come first, so that fewer rows meet the dearer ones. */
function allSql(place: Place, conditions: readonly Condition[], underNot: boolean): string[] {
  const exact = conditions.map((condition) => conditionSql(place, condition, underNot));
  if (underNot) return exact;
  const plain = conditions.flatMap((condition) => indexTestSql(place, condition) ?? []);
  return [...narrowingSql(place, conditions), ...plain, ...exact];
}

/** Conditions joined by AND or OR, with no parentheses around the whole. */
export function conditionsSql(
  place: Place,
  conditions: readonly Condition[],
  kind: 'and' | 'or' = 'and',
  underNot: boolean = false,
): string {
  const members = flattened(kind, conditions);
  const terms =
    kind === 'and'
      ? allSql(place, members, underNot)
      : members.map((member) => {
          const parts = allSql(place, [member], underNot);
          return parts.length > 1 ? `(${parts.join(' and ')})` : parts[0];
        });
  return terms.length > 0 ? chained(terms, kind) : kind === 'and' ? '1 = 1' : '1 = 0';
}

function conditionSql(place: Place, condition: Condition, underNot: boolean): string {
  switch (condition.kind) {
    case 'and':
    case 'or':
      return `(${conditionsSql(place, condition.of, condition.kind, underNot)})`;
    case 'not':
      return `not (${conditionsSql(place, [condition.of], 'and', true)})`;
    case 'compare':
      return comparisonSql(place, condition);
    case 'compareRows':
      return `${rowSql(place, condition.left)} ${condition.operator} ${rowSql(place, condition.right)}`;
    case 'null':
      if (condition.left.kind === 'path') subjectFacts(place, condition.left);
      return `${operandSql(place, condition.left)} is ${condition.negated ? 'not ' : ''}null`;
    case 'inList':
      return listSql(place, condition);
    case 'in':
      return inSql(place, condition.left, condition.right);
    case 'like':
      return likeSql(place, condition);
    case 'exists':
      return `exists (${place.select(condition.query, place)})`;
    case 'holds':
      return `(${expressionSql(place, condition.expression)})`;
  }
}
