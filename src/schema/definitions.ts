import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../errors';
import type { Condition, OrderTerm } from '../query/state';
import type { ColumnCodec } from './codecs';
import { hasRules, scopeNames } from './rules';
import type { Rules } from './rules';

export type Constructor = new (...args: never[]) => object;

/** One direction of a relationship. */
export interface Relationship {
  readonly name: string;
  readonly from: string;
  /** The columns of `from` that hold the key. */
  readonly columns: readonly string[];
  readonly to: string;
  readonly toColumns: readonly string[];
  readonly many: boolean;
  /**
   * How `to` is reached: it is a child, a parent, behind a link table, at the end of a `path`, or one of
   * several `targets`.
   */
  readonly role: 'child' | 'parent' | 'linked' | 'path' | 'polymorphic';
  readonly link?: {
    readonly table: string;
    readonly columns: readonly string[];
    readonly toColumns: readonly string[];
  };
  /** The last step, and all that comes before it. `toColumns` then tell which far rows the last step reaches. */
  readonly path?: { readonly before: Relationship | undefined; readonly last: Relationship };
  /** What the far rows must meet. */
  readonly filter?: Condition;
  /** Their order, unless a chain gives another. */
  readonly order?: readonly OrderTerm[];
  /** Only the first far row counts. These columns are its primary key. */
  readonly firstBy?: readonly string[];
  /** It is defined by a path of other relationships, and gives each far row once. */
  readonly named?: true;
  /** `toColumns` may hold the key as text, whatever its type. */
  readonly looseKey?: true;
  /** The relationship for each value of the type column. */
  readonly targets?: ReadonlyMap<string, Relationship>;
  /** On a target: the rows that it holds for. */
  readonly forType?: { readonly column: string; readonly value: string };
  /** Values that an insert through it fills in, besides the key. */
  readonly fills?: Readonly<Record<string, unknown>>;
  /** Why nothing can be inserted or linked through it. */
  readonly refusesInsert?: string;
}

/** What a schema says of one table. A change replaces the whole record. */
export interface TableDefinition extends Rules {
  readonly name: string;
  /** The program has defined the table itself, and not only named it in a relationship or discovered it. */
  readonly declared?: true;
  readonly primaryKey?: readonly string[];
  readonly version?: string;
  readonly rowClass?: Constructor;
  readonly resultSetClass?: Constructor;
  readonly codecs: ReadonlyMap<string, ColumnCodec>;
  readonly relationships: ReadonlyMap<string, Relationship>;
}

const NOTHING = new Map<never, never>();

const keyColumns = new WeakMap<TableDefinition, readonly string[]>();

/** The columns that a row needs for its methods and accessors. */
export function keyColumnsOf(table: TableDefinition): readonly string[] {
  const { primaryKey = [], version, relationships } = table;
  if (version === undefined && relationships.size === 0) return primaryKey;
  let columns = keyColumns.get(table);
  if (!columns) {
    const related = [...relationships.values()].flatMap((relationship) => relationship.columns);
    columns = [...new Set([...primaryKey, ...(version ? [version] : []), ...related])];
    keyColumns.set(table, columns);
  }
  return columns;
}

function bareName(table: string): string {
  return table
    .slice(table.indexOf('.') + 1)
    .replaceAll('_', '')
    .toLowerCase();
}

/** The data behind a Schema. */
export class Definitions {
  /** Rises with every change, so that what is derived from the definitions can tell that it is stale. */
  revision = 0;
  /** Stands for this revision of these very definitions. */
  stamp = Symbol('definitions');
  readonly #tables: Map<string, TableDefinition>;

  /** The tables that have an encrypted column, by `bareName`. */
  readonly #encrypted: Map<string, string>;

  /** The tables that have rules, by `bareName`. */
  readonly #ruled: Map<string, string>;
  #scopeNames: ReadonlySet<string> | undefined;

  constructor(original?: Definitions) {
    this.#tables = new Map(original ? original.#tables : []);
    this.#encrypted = new Map(original ? original.#encrypted : []);
    this.#ruled = new Map(original ? original.#ruled : []);
  }

  /** Whether any table has rules. */
  get hasRules(): boolean {
    return this.#ruled.size > 0;
  }

  /** The names of all tables' scopes. */
  get scopeNames(): ReadonlySet<string> {
    return (this.#scopeNames ??= new Set([...this.#tables.values()].flatMap(scopeNames)));
  }

  /** The definition of a table that a statement mentions. Another spelling would get round its rules. */
  mentioned(name: string): TableDefinition {
    const table = this.table(name);
    const ruled = !table.declared && this.hasRules && this.#ruled.get(bareName(name));
    if (!ruled) return table;
    throw new UsageError(
      `"${name}" may be the table "${ruled}", which has rules. Use that name, or define this one in the schema.`,
    );
  }

  /** A table that was never defined has an empty definition. */
  table(name: string): TableDefinition {
    return this.#tables.get(name) ?? { name, codecs: NOTHING, relationships: NOTHING };
  }

  /** Another spelling of a table's name would know nothing of its codecs, and store secrets in the clear. */
  requireNotMisspelled(name: string): string {
    if (this.hasRules) this.mentioned(name);
    const defined =
      this.#encrypted.size > 0 && !this.#tables.has(name) && this.#encrypted.get(bareName(name));
    if (!defined) return name;
    throw new UsageError(
      `"${name}" may be the table "${defined}", which has encrypted columns. Use that name, or define this one in the schema.`,
    );
  }

  relationship(table: string, name: unknown): Relationship {
    const { relationships } = this.table(table);
    const found = relationships.get(name as string);
    if (found) return found;
    const known =
      relationships.size > 0 ? `It has: ${[...relationships.keys()].join(', ')}` : 'Define it in the schema';
    throw new UsageError(`The table "${table}" has no relationship "${String(name)}". ${known}.`);
  }

  /** A relationship that SQL can follow, which takes one far table. */
  followed(table: string, name: unknown): Relationship {
    const found = this.relationship(table, name);
    if (!found.targets) return found;
    throw new UsageError(
      `"${found.name}" leads to several tables, so it cannot be joined or followed. Prefetch it, or start from one of those tables.`,
    );
  }

  primaryKey(table: string, purpose: string): readonly string[] {
    const key = this.#tables.get(table)?.primaryKey;
    if (key) return key;
    throw new UsageError(
      `${purpose} needs the primary key of "${table}". Define it: schema.table('${table}', { pk: … }).`,
    );
  }

  change(name: string, changes: Partial<TableDefinition>): void {
    this.#tables.set(name, { ...this.table(name), ...changes });
    if ([...(changes.codecs?.values() ?? [])].some(({ opaque }) => opaque))
      this.#encrypted.set(bareName(name), name);
    if (hasRules(changes)) this.#ruled.set(bareName(name), name);
    this.#scopeNames = undefined;
    this.stamp = Symbol('definitions');
    this.revision++;
  }

  /** Adds all of the relationships, or none. Repeating a definition is harmless. */
  relate(added: readonly Relationship[]): void {
    added.forEach((relationship, i) => {
      const { from, name } = relationship;
      const rival =
        added.slice(0, i).find((other) => other.from === from && other.name === name) ??
        this.table(from).relationships.get(name);
      if (rival && !isDeepStrictEqual(rival, relationship)) {
        throw new UsageError(
          `The table "${from}" has a relationship "${name}" already. Name both ways: ['forward', 'back'].`,
        );
      }
    });
    for (const relationship of added) {
      const relationships = new Map(this.table(relationship.from).relationships);
      this.change(relationship.from, { relationships: relationships.set(relationship.name, relationship) });
    }
  }
}
