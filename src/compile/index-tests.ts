/** Plain tests that go beside exact ones. Each follows from its exact test, and is one that an index serves. */
import { Wide } from '../engines/fits';
import type { Comparison, Condition, InList, JsonPath, Like } from '../query/state';
import { comparisonSql, likeSql, listSql } from './comparisons';
import { factsAt, operandSql } from './expressions';
import type { Place } from './expressions';

function prefixSql(place: Place, { left, pattern, ignoreCase, negated }: Like): string | undefined {
  const { compilation } = place;
  const { type } = factsAt(place, left);
  if (!type?.indexed || !ignoreCase || negated || pattern.kind !== 'value') return undefined;
  const search = compilation.dialect.prefixSearch?.(type);
  // A pattern with no prefix is `Wide`, and gets SQL without this test.
  if (!search || compilation.fits?.has(pattern.value as number)) return undefined;
  const convert = (given: unknown): unknown => search.prefixes(given as string) ?? new Wide(given);
  return search.sql(operandSql(place, left), (from) =>
    compilation.mark(pattern, { convert, pack: (prefixes) => from(prefixes as string[]) }),
  );
}

/** In jsonb, the text of an integer is its digits, and maybe a point and zeros. */
function integerSql(
  { compilation }: Place,
  { operator, right }: Comparison,
  text: string,
): string | undefined {
  if (operator !== '=' || right.kind !== 'value' || compilation.fits?.has(right.value as number))
    return undefined;
  const convert = (given: unknown): unknown => (Number.isSafeInteger(given) ? given : new Wide(given));
  const mark = (end: string): string =>
    compilation.mark(right, { convert, pack: (number) => `${number as number}${end}` });
  return `${text} between ${mark('')} and ${mark('.1')}`;
}

function pathSql(
  place: Place,
  condition: Comparison | InList | Like,
  { column, path, as }: JsonPath,
): string | undefined {
  const { type } = factsAt(place, column);
  const index = type?.indexedPaths?.find(
    ({ steps }) => steps.length === path.length && steps.every((step, i) => step === path[i]),
  );
  if (!index || as === 'any') return undefined;
  const text = `(${operandSql(place, column)} ${index.operators})`;
  if (as === 'number')
    return condition.kind === 'compare' && type?.comparesAs === 'jsonb'
      ? integerSql(place, condition, text)
      : undefined;
  if (condition.kind === 'compare')
    return condition.operator === '<>' || condition.right.kind !== 'value'
      ? undefined
      : comparisonSql(place, condition, text);
  if (condition.negated) return undefined;
  return condition.kind === 'like' ? likeSql(place, condition, text) : listSql(place, condition, text);
}

/** The exact test of a value that equals no row still reads every row, to tell the nulls. */
function matchesNothing({ compilation }: Place, condition: Comparison | InList | Like): boolean {
  if (
    condition.kind === 'like' ||
    (condition.kind === 'compare' ? condition.operator !== '=' : condition.negated)
  )
    return false;
  const given = condition.kind === 'compare' ? condition.right : condition.list;
  const value = given.kind === 'key' ? given.value : given;
  const fit = value.kind === 'value' ? compilation.fits?.get(value.value as number) : undefined;
  return fit === 'misfit' || fit === 'above' || fit === 'below';
}

/** Such a test may be false where the exact one is unknown, so it must not stand under a NOT. */
export function indexTestSql(place: Place, condition: Condition): string | undefined {
  if (condition.kind !== 'compare' && condition.kind !== 'inList' && condition.kind !== 'like')
    return undefined;
  if (matchesNothing(place, condition)) return '1 = 0';
  const { left } = condition;
  if (left.kind === 'path') return pathSql(place, condition, left);
  return condition.kind === 'like' && left.kind === 'column' ? prefixSql(place, condition) : undefined;
}
