/** Gives the way to a parent a second name, where its column does not follow the pattern `author_id`. */
import { withoutSchema } from './infer-relationships';
import type { InferredKey, NameRegister } from './infer-relationships';

/** The first match counts. */
const SINGULARS: [RegExp, string][] = [
  [/(p)eople$/i, '$1erson'],
  [/(child)ren$/i, '$1'],
  [/(series|species|news|ss|us|is)$/i, '$1'],
  [/(movie|cookie)s$/i, '$1'],
  [/([^aeiou])ies$/, '$1y'],
  [/(status|alias|bus|campus|ss|x|[cs]h)es$/i, '$1'],
  [/(.)s$/i, '$1'],
];

function singular(table: string): string {
  const rule = SINGULARS.find(([pattern]) => pattern.test(table));
  return rule ? table.replace(...rule) : table;
}

function aliasOf(
  { parent, parentColumns, childColumns }: InferredKey,
  names: NameRegister,
): string | undefined {
  const [column] = childColumns;
  if (childColumns.length > 1) return undefined;
  const thing = singular(withoutSchema(parent));
  const stem = /^(.+?)(?:_[iI][dD]|(?<![A-Z_])ID|Id)$/s.exec(column)?.[1];
  if (stem !== undefined) return stem;
  // PostgreSQL folds an unquoted ShipperID into one word.
  if (column.toLowerCase() === `${thing}id`.toLowerCase()) return column.slice(0, -2);
  // `id`, `A`, or the parent's own name for its key say nothing of a role.
  return column.length <= 2 || column === parentColumns[0] ? undefined : names.compound(column, thing);
}

export function addAliases(keys: readonly InferredKey[], names: NameRegister): void {
  for (const key of keys) {
    const alias = aliasOf(key, names);
    if (alias !== undefined && names.isFree(key.child, alias)) key.alias = names.claim(key.child, alias);
  }
}
