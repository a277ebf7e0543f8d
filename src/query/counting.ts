/** Turns a query into one that counts its rows. */
import { COUNT, HIDDEN, ONE, queryOver } from './nodes';
import { outputName } from './origins';
import type { Query } from './state';
import { isHandWritten, isLimited, keepsRows } from './traits';

/** The result column of a query `withTotal`. */
export const TOTAL = `${HIDDEN}total`;

/** Whether what is selected has no bearing on the number of rows. */
export function hasPlainRows(query: Query): boolean {
  return keepsRows(query) && !query.select?.some(({ expression }) => isHandWritten(expression));
}

/** Two stars may give one name twice, which not every engine allows in a derived table. */
export function countMayRepeatNames(query: Query): boolean {
  const stars = query.select?.filter(({ expression }) => expression.kind === 'star').length ?? 0;
  return stars > 1 && !hasPlainRows(query);
}

/** The query as a derived table, in which no two columns may share a name. */
function asDerivedTable(query: Query): Query {
  if (hasPlainRows(query)) return { ...query, select: ONE, order: undefined };
  const stars = query.select?.some(({ expression }) => expression.kind === 'star');
  const select = query.select?.map((item, i) => {
    if (item.expression.kind !== 'column' || item.alias) return item;
    const clashes =
      stars || query.select?.some((other) => other !== item && outputName(other) === outputName(item));
    return clashes ? { ...item, alias: `column ${i + 1}` } : item;
  });
  return { ...query, select, order: undefined };
}

export function countOf(query: Query): Query {
  return hasPlainRows(query) && !query.lock && !isLimited(query)
    ? { ...query, select: COUNT, order: undefined }
    : { ...queryOver(asDerivedTable(query)), select: COUNT };
}

export function withoutLimit(query: Query): Query {
  return { ...query, limit: undefined, offset: undefined };
}
