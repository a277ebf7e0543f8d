/** Names the relationships that a database's foreign keys stand for. */
import type { ForeignKeyDescription, TableDescription } from '../types/results';
import { groupBy, sameMembers } from '../util/objects';

export interface SurveyedTable extends TableDescription {
  readonly isView: boolean;
  /** The foreign keys that only its partitions have. */
  readonly partitionKeys: readonly ForeignKeyDescription[];
}

export interface InferredKey {
  readonly parent: string;
  readonly parentColumns: readonly string[];
  readonly child: string;
  readonly childColumns: readonly string[];
  /** The name on the parent. */
  forward: string;
  /** The name on the child. */
  back: string;
  /** A second name on the child. */
  alias?: string;
  /** A parent has one child at most. */
  readonly unique: boolean;
  readonly onPartitions: boolean;
}

/** The names that each table has given out. */
export class NameRegister {
  readonly #given = new Map<string, Set<string>>();

  constructor(
    private readonly tables: ReadonlyMap<string, TableDescription>,
    private readonly isTaken: (table: string, name: string) => boolean,
    readonly camelCase: boolean,
  ) {}

  isFree(table: string, name: string): boolean {
    return !this.#of(table).has(name) && !this.isTaken(table, name);
  }

  /** Gives the name, with a number if it needs one to be free. */
  claim(table: string, wanted: string): string {
    let name = wanted;
    for (let number = 2; !this.isFree(table, name); number++) name = `${wanted}${number}`;
    this.#of(table).add(name);
    return name;
  }

  compound(...words: string[]): string {
    if (!this.camelCase) return words.join('_');
    return words.map((word, i) => (i === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1))).join('');
  }

  #of(table: string): Set<string> {
    const names = this.#given.get(table) ?? new Set(this.tables.get(table)?.columns.map(({ name }) => name));
    this.#given.set(table, names);
    return names;
  }
}

/** One direction that needs a name. */
interface Way {
  readonly table: string;
  readonly wanted: string;
  readonly onClash: string;
  readonly give: (name: string) => void;
}

export function withoutSchema(table: string): string {
  return table.slice(table.lastIndexOf('.') + 1);
}

export function isUnique({ primaryKey, indexes }: TableDescription, columns: readonly string[]): boolean {
  return (
    sameMembers(primaryKey, columns) || indexes.some((it) => it.unique && sameMembers(it.columns, columns))
  );
}

/** With no names yet. */
export function keysOf(child: string, table: SurveyedTable): InferredKey[] {
  const { foreignKeys, partitionKeys } = table;
  const distinct = groupBy([...foreignKeys, ...partitionKeys], (key) =>
    JSON.stringify([key.columns, key.table, key.references]),
  );
  // SQLite allows a key to a table that is not there, whose columns nobody knows.
  const complete = [...distinct.values()]
    .map(([key]) => key)
    .filter(({ references }) => references.every(Boolean));
  return complete.map((key) => ({
    parent: key.table,
    parentColumns: key.references,
    child,
    childColumns: key.columns,
    forward: '',
    back: '',
    unique: isUnique(table, key.columns),
    onPartitions: !foreignKeys.includes(key),
  }));
}

function waysOf(key: InferredKey, names: NameRegister): Way[] {
  const { parent, child, childColumns } = key;
  const stem =
    childColumns.length === 1
      ? (names.camelCase ? /^(.+?)(?:_id|Id)$/s : /^(.+)_id$/is).exec(childColumns[0])?.[1]
      : undefined;
  return [
    {
      table: child,
      wanted: stem ?? withoutSchema(parent),
      onClash: names.compound(...childColumns, withoutSchema(parent)),
      give: (name) => (key.back = name),
    },
    {
      table: parent,
      wanted: withoutSchema(child),
      onClash: names.compound(withoutSchema(child), 'by', ...childColumns),
      give: (name) => (key.forward = name),
    },
  ];
}

/** Two ways that want one name both go without it. */
export function nameKeys(keys: readonly InferredKey[], names: NameRegister): void {
  const all = keys.flatMap((key) => waysOf(key, names));
  for (const [table, ways] of groupBy(all, (way) => way.table)) {
    const rivals = groupBy(ways, ({ wanted }) => wanted);
    const lucky = new Set(
      ways.filter(({ wanted }) => rivals.get(wanted)?.length === 1 && names.isFree(table, wanted)),
    );
    for (const way of lucky) way.give(names.claim(table, way.wanted));
    for (const way of ways) if (!lucky.has(way)) way.give(names.claim(table, way.onClash));
  }
}
