/** Reads references to columns, and the lists of `select`, `groupBy` and `orderBy`. */
import { UsageError } from '../errors';
import { isPlainObject, kindOf, requireName, requireOptions } from '../util/checks';
import { expressionIn } from './fragment';
import { HIDDEN, ascending, column } from './nodes';
import type { Column, Expression, JsonPath, OrderTerm, Output } from './state';

export function parseColumn(given: unknown): Column {
  const reference = requireName(given, 'A column name');
  const dot = reference.indexOf('.');
  if (dot <= 0 || dot === reference.length - 1) return column(reference);
  return column(reference.slice(dot + 1), reference.slice(0, dot));
}

/** The key of a condition: a column, or a path into a JSON column. */
export function parseSubject(key: string): Column | JsonPath {
  if (!key.includes('->')) return parseColumn(key);
  const [name, ...path] = requireName(key, 'A JSON path').split('->');
  if (path.includes('')) throw new UsageError(`The JSON path "${key}" has an empty step.`);
  return { kind: 'path', column: parseColumn(name), path, as: 'any' };
}

export function parseExpression(given: unknown): Expression {
  return expressionIn(given) ?? parseColumn(given);
}

export function parseAlias(given: unknown): string {
  const alias = requireName(given, 'An alias');
  if (alias.startsWith(HIDDEN))
    throw new UsageError(`Aliases that start with ${HIDDEN} are the library's own.`);
  return alias;
}

export function parseOutputs(items: readonly unknown[]): Output[] {
  const outputs: Output[] = [];
  for (const item of items) {
    if (isPlainObject(item)) {
      for (const alias of Object.keys(item)) {
        outputs.push({ expression: parseExpression(item[alias]), alias: parseAlias(alias) });
      }
      continue;
    }
    const expression = parseExpression(item);
    const star = expression.kind === 'column' && expression.name === '*';
    outputs.push({
      expression: star ? { kind: 'star', table: expression.table } : expression,
      alias: undefined,
    });
  }
  if (outputs.length === 0) throw new UsageError('Select at least one column.');
  return outputs;
}

export function parseOrderTerm(given: unknown): OrderTerm {
  if (typeof given === 'string') {
    const descending = given[0] === '-';
    const name = descending || given[0] === '+' ? given.slice(1) : given;
    return { expression: parseColumn(name), descending, nulls: undefined };
  }
  const expression = expressionIn(given);
  if (expression) return ascending(expression);
  if (!isPlainObject(given)) {
    throw new UsageError(
      `orderBy takes columns, fragments and { column, direction, nulls }, not ${kindOf(given)}.`,
    );
  }
  const {
    column: sorted,
    direction = 'asc',
    nulls,
  } = requireOptions(given, ['column', 'direction', 'nulls'], 'orderBy');
  if (direction !== 'asc' && direction !== 'desc')
    throw new UsageError("An order's direction is 'asc' or 'desc'.");
  if (nulls !== undefined && nulls !== 'first' && nulls !== 'last') {
    throw new UsageError("An order's nulls is 'first' or 'last'.");
  }
  return { expression: parseExpression(sorted), descending: direction === 'desc', nulls };
}
