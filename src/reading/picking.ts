/** Narrows a query to some of its columns, without changing which rows it has. */
import { UsageError } from '../errors';
import { parseColumn } from '../query/columns';
import { OWN_COLUMNS, output } from '../query/nodes';
import { outputName } from '../query/origins';
import type { Output, Query } from '../query/state';
import { isHandWritten, isOwn, keepsRows, ordersByPosition, outputWith } from '../query/traits';

/** Only a star over another table, or a bare fragment, hides which column a name means. */
function hasUnknownNames(query: Query): boolean {
  return (query.select ?? OWN_COLUMNS).some((item) =>
    item.expression.kind === 'star' ? !isOwn(query, item.expression) : outputName(item) === undefined,
  );
}

/** The result name of a column that the query selects, by its alias, its name or a star. */
function selectedName(query: Query, reference: string): string | undefined {
  const outputs = query.select ?? OWN_COLUMNS;
  if (outputs.some((item) => outputName(item) === reference)) return reference;
  const wanted = parseColumn(reference);
  const found = outputWith(query, wanted);
  if (found) return outputName(found) ?? wanted.name;
  return hasUnknownNames(query) && wanted.table === undefined ? reference : undefined;
}

/** Gives an alias to each selected column whose name another has too. */
function withDistinctNames(
  query: Query,
  references: readonly string[],
  names: readonly string[],
): { query: Query; names: string[] } {
  const outputs = query.select ?? OWN_COLUMNS;
  const clashes = (item: Output): boolean =>
    item.expression.kind === 'column' &&
    !item.alias &&
    outputs.some((other) => other !== item && outputName(other) === outputName(item));
  const select = outputs.map((item, i) => (clashes(item) ? { ...item, alias: `column ${i + 1}` } : item));
  const renamed = references.map((reference, i) => {
    const found = outputWith(query, parseColumn(reference));
    return found && clashes(found) ? (select[outputs.indexOf(found)].alias as string) : names[i];
  });
  return { query: { ...query, select }, names: renamed };
}

/** A query with the same rows that has the columns, and their result names in it. */
export function withColumns(query: Query, references: readonly string[]): { query: Query; names: string[] } {
  const outputs = query.select ?? OWN_COLUMNS;
  const names = references.map((reference) => selectedName(query, reference));
  if (!keepsRows(query)) {
    const missing = references.find((_, i) => names[i] === undefined);
    if (missing === undefined) return withDistinctNames(query, references, names as string[]);
    throw new UsageError(
      `"${missing}" is not among the selected columns of this distinct or grouped ResultSet.`,
    );
  }
  const opaque = hasUnknownNames(query);
  const hiddenAway = (reference: string): boolean =>
    opaque &&
    !outputs.some((item) => outputName(item) === reference) &&
    parseColumn(reference).table === undefined;
  if (references.some(hiddenAway) && !names.includes(undefined)) return { query, names: names as string[] };
  const picked = references.map((reference, i): Output => {
    const named =
      outputs.find((item) => item.alias === reference) ??
      outputs.find((item) => outputName(item) === reference);
    return named?.alias
      ? named
      : {
          ...output(parseColumn(reference), `column ${i + 1}`),
          ...(named && { expression: named.expression }),
        };
  });
  // The order may name an alias, and a fragment may multiply rows.
  const kept = outputs.filter(
    (item) => !picked.includes(item) && (isHandWritten(item.expression) || (item.alias && query.order)),
  );
  return {
    query: {
      ...query,
      select: [...new Set(ordersByPosition(query) ? [...outputs, ...picked] : [...picked, ...kept])],
    },
    names: picked.map(({ alias }) => alias as string),
  };
}
