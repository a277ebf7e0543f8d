/** The conditions for "after this row", in the forms that each engine finds in an index. */
import type { Dialect } from '../engines/dialect';
import { allOf, anyOf, compare, isNull, turned } from '../query/nodes';
import { Bound } from '../query/state';
import type { Condition, Expression } from '../query/state';
import type { SortKey } from './sort-keys';

export function reversed(key: SortKey): SortKey {
  return { ...key, term: turned(key.term), nulls: key.nulls === 'first' ? 'last' : 'first' };
}

export function sortValue({ term }: SortKey): Expression {
  return { kind: 'sortValue', of: term.expression };
}

/**
 * Ranges that together hold the rows after `cells`, nearest first. Each is one stretch of an index
 * on the sort keys, so that it costs the same wherever it starts, however many rows tie.
 */
export function rangesAfter(
  keys: readonly SortKey[],
  cells: readonly unknown[],
  { seeksBy }: Dialect,
): Condition[] {
  const columns = keys.map(sortValue);
  const values = cells.map((cell): Expression => ({ kind: 'cell', value: new Bound(cell) }));
  const ties = columns.map((column, i) =>
    cells[i] === null ? isNull(column) : compare(column, '=', values[i]),
  );
  const nullsFollow = (i: number): boolean => keys[i].nullable && keys[i].nulls === 'last';
  const ranges: Condition[] = [];
  for (let last = keys.length - 1; last >= 0; last--) {
    const { term, nulls } = keys[last];
    if (cells[last] === null) {
      if (nulls === 'first') ranges.push(allOf([...ties.slice(0, last), isNull(columns[last], true)]));
      continue;
    }
    let first = last;
    const joins = (i: number): boolean =>
      i >= 0 && cells[i] !== null && keys[i].term.descending === term.descending && !nullsFollow(i + 1);
    while (seeksBy === 'row comparison' && joins(first - 1)) first--;
    const operator = term.descending ? '<' : '>';
    const beyond: Condition =
      first === last
        ? compare(columns[last], operator, values[last])
        : {
            kind: 'compareRows',
            left: columns.slice(first, last + 1),
            operator,
            right: values.slice(first, last + 1),
          };
    ranges.push(allOf([...ties.slice(0, first), beyond]));
    if (nullsFollow(first)) ranges.push(allOf([...ties.slice(0, first), isNull(columns[first])]));
    last = first;
  }
  return seeksBy === 'disjunction' || ranges.length === 0 ? [anyOf(ranges)] : ranges;
}
