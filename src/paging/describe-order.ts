/** Names an order in a cursor's checksum. Clients keep cursors, so this text must never change. */
import type { Expression, Query } from '../query/state';
import { isOwn, unaliased } from '../query/traits';
import type { SortKey } from './sort-keys';

function describe(query: Query, expression: Expression): unknown {
  switch (expression.kind) {
    case 'column':
      return [isOwn(query, expression) ? '' : expression.table, expression.name];
    case 'sql':
      return {
        sql: expression.parts.flatMap((part) =>
          part === '' ? [] : [typeof part === 'string' ? part : describe(query, part)],
        ),
      };
    case 'byDialect':
      return { byDialect: Object.values(expression.choices).map((choice) => describe(query, choice)) };
    case 'name':
      return { name: expression.parts };
    case 'value':
      return { value: expression.value };
    case 'json':
      return { value: expression.value.value };
    case 'subquery':
      return { table: expression.query.table };
    case 'startOf':
      return { [expression.period]: describe(query, expression.of) };
    case 'aggregate':
      return { [expression.name]: expression.of ? describe(query, expression.of) : '*' };
    default:
      return null;
  }
}

export function describeOrder(query: Query, keys: readonly SortKey[]): string {
  const described = keys.map(({ term: { expression, descending, nulls } }) => [
    describe(query, unaliased(query, expression)),
    descending,
    nulls ?? '',
  ]);
  // A replacer makes the writing several times as slow, and columns have no values.
  const hasValues = keys.some(({ term }) => unaliased(query, term.expression).kind !== 'column');
  return JSON.stringify([query.table, described], hasValues ? withoutBigInts : undefined);
}

function withoutBigInts(_: string, value: unknown): unknown {
  return typeof value === 'bigint' ? String(value) : value;
}
