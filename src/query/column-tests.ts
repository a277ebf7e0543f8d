/** Reads the tests on one column: values, lists and operators. */
import { UsageError } from '../errors';
import { isPlainObject, kindOf } from '../util/checks';
import { groupBy } from '../util/objects';
import { parseColumn } from './columns';
import { expressionIn } from './fragment';
import { ALWAYS, NEVER, allOf, anyOf, compare, inList, isNull } from './nodes';
import { Bound } from './state';
import type { Condition, Expression, JsonScalar, Operator } from './state';
import { isScalar, scalar } from './values';

export const MAX_DEPTH = 64;

export function tooDeep(): UsageError {
  return new UsageError(`A condition is nested deeper than ${MAX_DEPTH} levels.`);
}

/** `key` is the column as the caller wrote it, for messages. */
type Test = (left: Expression, operand: unknown, key: string) => Condition;

export function parseTest(left: Expression, test: unknown, key: string, depth: number): Condition {
  if (isPlainObject(test)) {
    const operators = Object.keys(test);
    if (operators.length === 0)
      throw new UsageError(`The test on "${key}" is empty. Give a value or an operator.`);
    return allOf(operators.map((operator) => testFor(operator, left, test, key)));
  }
  if (!Array.isArray(test)) return comparison('=')(left, test, key);
  if (depth > MAX_DEPTH) throw tooDeep();
  const [word, ...rest] = test as unknown[];
  // SQL::Abstract's `['-and', { '>': 1 }, { '<': 9 }]`. Among plain values, the word is one too.
  if ((word === '-and' || word === '-or') && !rest.every(isScalar)) {
    return (word === '-and' ? allOf : anyOf)(rest.map((item) => parseTest(left, item, key, depth + 1)));
  }
  const values: unknown[] = [];
  const tests: Condition[] = [];
  for (const item of test as unknown[]) {
    if (isScalar(item)) values.push(item);
    else tests.push(parseTest(left, item, key, depth + 1));
  }
  return anyOf(values.length > 0 ? [membership(false)(left, values, key), ...tests] : tests);
}

function testFor(operator: string, left: Expression, test: Record<string, unknown>, key: string): Condition {
  if (operator === '-ident') return compare(left, '=', parseColumn(test[operator]));
  const known = TESTS.get(operator) ?? TESTS_BY_SPELLING.get(spelling(operator));
  if (known) return known(left, test[operator], key);
  throw new UsageError(
    `Unknown operator "${operator}" on "${key}". The operators are: ${[...TESTS.keys()].join(' ')}.`,
  );
}

function jsonScalarOf(value: unknown): JsonScalar {
  if (typeof value === 'number' || typeof value === 'bigint') return 'number';
  return typeof value === 'boolean' ? 'boolean' : 'string';
}

function readAs(left: Expression, as: JsonScalar): Expression {
  return left.kind === 'path' ? { ...left, as } : left;
}

function compareValue(left: Expression, operator: Operator, value: unknown): Condition {
  const subject = readAs(left, jsonScalarOf(value));
  const condition = compare(subject, operator, new Bound(value));
  return operator === '<>' ? orOfAnotherType(left, subject, condition) : condition;
}

/** In JSON, a value of another type is read as null, and yet it differs. */
function orOfAnotherType(left: Expression, typed: Expression, differs: Condition): Condition {
  return left.kind === 'path' ? anyOf([differs, allOf([isNull(typed), isNull(left, true)])]) : differs;
}

export function equalsValue(left: Expression, operand: unknown, key: string): Condition {
  const value = scalar(operand, key);
  return value === null ? NEVER : compareValue(left, '=', value);
}

/** A column, a fragment or a subquery in the place of a value. */
function sqlOperand(operand: unknown): Expression | undefined {
  if (!isPlainObject(operand)) return expressionIn(operand);
  const keys = Object.keys(operand);
  return keys.length === 1 && keys[0] === '-ident' ? parseColumn(operand['-ident']) : undefined;
}

function comparison(operator: Operator): Test {
  return (left, operand, key) => {
    if (operand === null) {
      if (operator === '=' || operator === '<>') return isNull(left, operator === '<>');
      throw new UsageError(`Nothing is ${operator} null. Test "${key}" with null or { '!=': null }.`);
    }
    if (typeof operand === 'object') {
      const expression = sqlOperand(operand);
      if (expression) return compare(left, operator, expression);
      if (operator === '=' && Array.isArray(operand)) return membership(false)(left, operand, key);
    }
    return compareValue(left, operator, scalar(operand, key));
  };
}

function membership(negated: boolean): Test {
  return (left, operand, key) => {
    const right = expressionIn(operand);
    if (right) {
      const found: Condition = { kind: 'in', left: [left], right };
      return negated ? { kind: 'not', of: found } : found;
    }
    const items: unknown[] = Array.isArray(operand) || operand instanceof Set ? [...operand] : [operand];
    for (let i = 0; i < items.length; i++) items[i] = scalar(items[i], key);
    if (items.length === 0) return negated ? ALWAYS : NEVER;
    const values = items.includes(null) ? items.filter((item) => item !== null) : items;
    const lists = left.kind === 'path' ? [...groupBy(values, jsonScalarOf).values()] : [values];
    const tests: Condition[] = lists
      .filter((list) => list.length > 0)
      .map((list) => {
        const subject = readAs(left, jsonScalarOf(list[0]));
        return negated ? orOfAnotherType(left, subject, inList(subject, list, true)) : inList(subject, list);
      });
    if (values.length < items.length) tests.push(isNull(left, negated));
    return negated ? allOf(tests) : anyOf(tests);
  };
}

function range(negated: boolean): Test {
  return (left, operand, key) => {
    if (!Array.isArray(operand) || operand.length !== 2)
      throw new UsageError(`A range of "${key}" is [low, high].`);
    const low = comparison(negated ? '<' : '>=')(left, operand[0], key);
    const high = comparison(negated ? '>' : '<=')(left, operand[1], key);
    return negated ? anyOf([low, high]) : allOf([low, high]);
  };
}

function patternText(operand: unknown, key: string): string {
  if (typeof operand !== 'string')
    throw new UsageError(`Matching "${key}" needs a string, not ${kindOf(operand)}.`);
  if (operand.includes('\0'))
    throw new UsageError(`Text to match with "${key}" cannot hold a NUL character.`);
  return operand;
}

function pattern(ignoreCase: boolean, negated: boolean): Test {
  const test: Test = (left, operand, key) => {
    if (Array.isArray(operand) && !negated) return anyOf(operand.map((one) => like(left, one, key)));
    return like(left, operand, key);
  };
  const like: Test = (left, operand, key) => {
    const given = sqlOperand(operand) ?? new Bound(patternText(operand, key));
    if (given instanceof Bound && (given.value as string).replaceAll('\\\\', '').endsWith('\\')) {
      throw new UsageError(`The pattern for "${key}" ends in a backslash, which escapes nothing. Double it.`);
    }
    return { kind: 'like', left: readAs(left, 'string'), pattern: given, ignoreCase, negated };
  };
  return test;
}

function literal(before: string, after: string): Test {
  const ilike = pattern(true, false);
  return (left, operand, key) =>
    ilike(left, before + patternText(operand, key).replace(/[\\%_]/g, '\\$&') + after, key);
}

const TESTS = new Map<string, Test>([
  ['=', comparison('=')],
  ['!=', comparison('<>')],
  ['<>', comparison('<>')],
  ['<', comparison('<')],
  ['<=', comparison('<=')],
  ['>', comparison('>')],
  ['>=', comparison('>=')],
  ['eq', equalsValue],
  ['in', membership(false)],
  ['notIn', membership(true)],
  ['between', range(false)],
  ['notBetween', range(true)],
  ['like', pattern(false, false)],
  ['notLike', pattern(false, true)],
  ['ilike', pattern(true, false)],
  ['startsWith', literal('', '%')],
  ['endsWith', literal('%', '')],
  ['contains', literal('%', '%')],
]);

/** Makes `-not_like`, `NOT LIKE` and `notLike` one word. */
function spelling(operator: string): string {
  return operator.replace(/^-|[_ ]/g, '').toLowerCase();
}

const TESTS_BY_SPELLING = new Map([...TESTS].map(([name, test]) => [spelling(name), test]));
