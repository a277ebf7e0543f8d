/** Names the relationships that a database's foreign keys stand for. */
import type { TableDescription } from '../types/results';
import { groupBy, sameMembers } from '../util/objects';

export interface InferredRelationship {
  readonly parent: string;
  readonly parentColumns: readonly string[];
  readonly child: string;
  readonly childColumns: readonly string[];
  /** The name on the parent. */
  forward: string;
  /** The name on the child. */
  back: string;
  /** A parent has one child at most. */
  readonly unique: boolean;
}

/** One direction that needs a name. */
interface Way {
  readonly table: string;
  readonly wanted: string;
  readonly onClash: string;
  readonly give: (name: string) => void;
}

function withoutSchema(table: string): string {
  return table.slice(table.lastIndexOf('.') + 1);
}

export function compound(words: readonly string[], camelCase: boolean): string {
  if (!camelCase) return words.join('_');
  return words.map((word, i) => (i === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1))).join('');
}

function waysOf(found: InferredRelationship, camelCase: boolean): Way[] {
  const { parent, child, childColumns } = found;
  const joined = (...words: string[]): string => compound(words, camelCase);
  const stem =
    childColumns.length === 1
      ? (camelCase ? /^(.+?)(?:_id|Id)$/s : /^(.+)_id$/is).exec(childColumns[0])?.[1]
      : undefined;
  return [
    {
      table: child,
      wanted: stem ?? withoutSchema(parent),
      onClash: joined(...childColumns, withoutSchema(parent)),
      give: (name) => (found.back = name),
    },
    {
      table: parent,
      wanted: withoutSchema(child),
      onClash: joined(withoutSchema(child), 'by', ...childColumns),
      give: (name) => (found.forward = name),
    },
  ];
}

function foreignKeysOf(
  child: string,
  { foreignKeys, primaryKey, indexes }: TableDescription,
): InferredRelationship[] {
  const uniqueKeys = [primaryKey, ...indexes.filter(({ unique }) => unique).map(({ columns }) => columns)];
  const distinct = groupBy(foreignKeys, (key) => JSON.stringify([key.columns, key.table, key.references]));
  // SQLite allows a key to a table that is not there, whose columns nobody knows.
  const complete = [...distinct.values()]
    .map(([key]) => key)
    .filter(({ references }) => references.every(Boolean));
  return complete.map(({ columns, table, references }) => ({
    parent: table,
    parentColumns: references,
    child,
    childColumns: columns,
    forward: '',
    back: '',
    unique: uniqueKeys.some((key) => sameMembers(key, columns)),
  }));
}

/** `taken` tells the names that are in use apart from columns. Two ways that want one name both go without it. */
export function inferRelationships(
  tables: ReadonlyMap<string, TableDescription>,
  taken: (table: string, name: string) => boolean,
  camelCase: boolean,
): InferredRelationship[] {
  const found = [...tables].flatMap(([name, table]) => foreignKeysOf(name, table));
  for (const [table, ways] of groupBy(
    found.flatMap((one) => waysOf(one, camelCase)),
    (way) => way.table,
  )) {
    const used = new Set(tables.get(table)?.columns.map(({ name }) => name));
    const isFree = (name: string): boolean => !used.has(name) && !taken(table, name);
    const rivals = groupBy(ways, ({ wanted }) => wanted);
    const [lucky, clashing]: Way[][] = [[], []];
    for (const way of ways)
      (rivals.get(way.wanted)?.length === 1 && isFree(way.wanted) ? lucky : clashing).push(way);
    for (const way of [...lucky, ...clashing]) {
      const stem = lucky.includes(way) ? way.wanted : way.onClash;
      let name = stem;
      for (let n = 2; !isFree(name); n++) name = `${stem}${n}`;
      used.add(name);
      way.give(name);
    }
  }
  return found;
}
