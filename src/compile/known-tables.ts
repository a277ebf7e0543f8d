import { ROWID_NAMES } from '../engines/catalog';
import type { StoredColumn, StoredTable } from '../engines/catalog';
import { BoundedCache } from '../util/bounded-cache';
import type { Names } from './names';

/** The number of a row, which is in no list of the table's columns. */
function rowidColumn(name: string): StoredColumn {
  return {
    description: { name, type: 'integer', nullable: false, default: null, generated: true },
    type: { kind: 'integer', big: true, comparesAs: 'integer' },
    computed: false,
    alwaysGenerated: false,
    invisible: true,
    castType: 'integer',
    defaultSql: undefined,
  };
}

/** What the catalog said of a table at one time. */
export class KnownTable {
  /** Until when, by `performance.now()`, and up to which count of schema changes, it is trusted. */
  trustedUntil = 0;
  schemaChanges = 0;
  /** A later look-up found something else, so what was compiled from this is void. */
  replaced = false;
  readonly primaryKey: readonly string[] | undefined;
  readonly #columns: Map<string, StoredColumn>;

  constructor(
    readonly name: string,
    /** Nothing before the first look-up, and for a table that is not there. */
    readonly stored: StoredTable | undefined,
    private readonly names: Names,
  ) {
    this.primaryKey = stored?.primaryKey.length
      ? stored.primaryKey.map((part) => names.inCode(part))
      : undefined;
    this.#columns = new Map(stored?.columns.map((column) => [names.folded(column.description.name), column]));
    for (const word of stored?.rowid ? ROWID_NAMES : []) {
      if (!this.#columns.has(word)) this.#columns.set(word, rowidColumn(word));
    }
  }

  column(name: string): StoredColumn | undefined {
    const { names } = this;
    const column = this.#columns.get(names.keyOf(name));
    return column ?? (names.converts(name) ? this.#columns.get(names.folded(name)) : undefined);
  }
}

const MAX_TABLES = 2000;

export class KnownTables {
  readonly #tables = new BoundedCache<string, KnownTable>(MAX_TABLES, (table) => (table.replaced = true));

  constructor(private readonly names: Names) {}

  get(name: string): KnownTable {
    return this.#tables.get(name) ?? this.replace(name, undefined);
  }

  replace(name: string, stored: StoredTable | undefined): KnownTable {
    return this.#tables.set(name, new KnownTable(name, stored, this.names));
  }
}
