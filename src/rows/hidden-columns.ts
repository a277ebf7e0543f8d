/** Finds the columns that a star selects and the schema hides. They are read, since keys and hooks need them. */
import type { Setting } from '../compile/compilation';
import { isStored, originsUnder, outputName } from '../query/origins';
import type { Origin } from '../query/origins';
import type { Output, Query, Star } from '../query/state';

type Naming = Pick<Setting, 'definitions' | 'names'>;

function isKeptHidden({ definitions, names }: Naming, { table, column, named }: Origin): boolean {
  const key = names.keyOf(column);
  return !named && (definitions.table(table).hidden?.some((name) => names.keyOf(name) === key) ?? false);
}

/** Whether the stars' column `name` is hidden, where `earlier` columns of the stars had that name too. */
export function isHiddenColumn(
  setting: Setting,
  query: Query,
  stars: readonly Star[],
  name: string,
  earlier: number,
): boolean {
  const candidates = stars.map((star) => originsUnder({ query }, star, name));
  const hides = (origins: readonly Origin[]): boolean =>
    origins.some((origin) => isKeptHidden(setting, origin));
  const has = (origin: Origin): boolean =>
    isStored(origin) && setting.known?.get(origin.table).column(origin.column) !== undefined;
  // Where it is not certain which star gave the column, it is hidden if any of them would hide it.
  const certain = candidates.flat().every(isStored);
  const giver = certain ? candidates.filter((origins) => origins.some(has))[earlier] : undefined;
  return giver ? hides(giver) : candidates.some(hides);
}

/** A hidden column that is named beside its star is noted on the star, as a derived table takes no name twice. */
export function withHiddenRevealed(setting: Naming, query: Query): Query {
  const select: Output[] = [...(query.select ?? [])];
  if (!select.some(({ expression }) => expression.kind === 'star')) return query;
  for (const item of query.select ?? []) {
    const { expression: column } = item;
    if (column.kind !== 'column' || outputName(item) !== column.name) continue;
    const i = select.findIndex(
      ({ expression }) =>
        expression.kind === 'star' && (expression.table ?? query.alias) === (column.table ?? query.alias),
    );
    const star = select[i]?.expression as Star | undefined;
    const origins = star ? originsUnder({ query }, { ...star, reveals: undefined }, column.name) : [];
    if (!star || !origins.some((origin) => isKeptHidden(setting, origin))) continue;
    select[i] = {
      expression: { ...star, reveals: [...(star.reveals ?? []), column.name] },
      alias: undefined,
    };
    select.splice(select.indexOf(item), 1);
  }
  return { ...query, select };
}
