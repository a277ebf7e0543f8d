import type { Knex } from 'knex';
import type { ColumnType } from '../engines/catalog';
import type { Dialect } from '../engines/dialect';
import type { Engine } from '../engines/engine';
import { unionOf } from '../engines/unions';
import { isStored } from '../query/origins';
import type { Origin } from '../query/origins';
import { Bound } from '../query/state';
import type { Expression } from '../query/state';
import type { ColumnCodec } from '../schema/codecs';
import type { Definitions } from '../schema/definitions';
import { typeThrough } from './aggregate-types';
import type { KnownTable, KnownTables } from './known-tables';
import type { Names } from './names';
import type { Fits, Slot } from './plan';

/** What SQL is compiled for. */
export interface Setting {
  readonly engine: Engine;
  readonly knex: Knex;
  readonly names: Names;
  readonly definitions: Definitions;
  /** Writes through ResultSets and rows are refused. */
  readonly readOnly: boolean;
  /** The zone that columns with no zone hold, unless it is UTC. The engine's dialect converts by it. */
  readonly timeZone: string | undefined;
  /** Absent where SQL is made without asking the database. */
  readonly known?: KnownTables;
}

/** What the catalog and the schema say of a value's column. */
export interface Facts {
  readonly type: ColumnType | undefined;
  readonly codec: ColumnCodec | undefined;
}

/** While SQL is put together, a value stands in it as its slot's number between NULs, which no name or text may hold. */
export const MARK = '\0';

function codecOf(
  { definitions, names, engine }: Setting,
  { table, column, through }: Origin,
): ColumnCodec | undefined {
  for (const [name, codec] of definitions.table(table).codecs) {
    if (names.keyOf(name) !== names.keyOf(column)) continue;
    return through === 'sum' && codec.isFlag ? undefined : (codec.under?.(engine.dialect.values) ?? codec);
  }
  return undefined;
}

/** The facts of a column with these origins. Where no type holds the values of all, it has none. */
export function factsOf(
  setting: Setting,
  origins: readonly Origin[],
  tableOf: (name: string) => KnownTable | undefined,
): Facts {
  const stored = origins.filter(isStored);
  const types = origins.flatMap(
    (origin) =>
      typeThrough(
        origin,
        isStored(origin) ? tableOf(origin.table)?.column(origin.column)?.type : undefined,
      ) ?? [],
  );
  const type = origins.every((origin) => isStored(origin) || origin.through) ? unionOf(types) : undefined;
  return {
    // A union makes plain text of an enum.
    type: origins.length > 1 && type?.kind === 'text' ? { ...type, sortsByPosition: false } : type,
    codec: stored.map((origin) => codecOf(setting, origin)).find(Boolean),
  };
}

/** The compilation of one statement: what its parts gather on the way. */
export class Compilation {
  readonly dialect: Dialect;
  readonly slots: Slot[] = [];
  readonly tables = new Set<KnownTable>();
  /** An expression is written once, so that each use of it has the same marks. */
  readonly written = new Map<Expression, string>();
  locks = false;
  primary = false;
  computes = false;
  namesUnknownColumn = false;
  subqueries = 0;
  longestList = 0;
  refusal: string | undefined;

  constructor(
    readonly setting: Setting,
    readonly fits?: Fits,
  ) {
    this.dialect = setting.engine.dialect;
  }

  quote(name: string): string {
    return this.setting.names.quote(name);
  }

  /** A column of a stored table. Under `camelCase`, its name may be stored as it is in code. */
  quoteColumn(table: string, name: string): string {
    const { names } = this.setting;
    if (!names.converts(name)) return this.quote(name);
    const stored = this.table(table)?.column(name)?.description.name;
    return stored !== undefined && names.folded(stored) === names.folded(name)
      ? this.dialect.quote(name)
      : this.quote(name);
  }

  mark(value: Bound, slot: Omit<Slot, 'position'>): string {
    const position = value.value as number;
    const expectsWide = this.fits?.has(position) ?? false;
    return (
      MARK +
      (this.slots.push({ position, expectsWide, marks: undefined, pack: undefined, ...slot }) - 1) +
      MARK
    );
  }

  /** A mark for a value that is part of the structure. */
  constant(binding: unknown): string {
    return this.mark(new Bound(0), { convert: () => binding });
  }

  table(name: string): KnownTable | undefined {
    const table = this.setting.known?.get(name);
    if (table) this.tables.add(table);
    return table;
  }

  facts(origins: readonly Origin[]): Facts {
    const facts = factsOf(this.setting, origins, (name) => this.table(name));
    if (!facts.type && origins.length === 1 && isStored(origins[0])) this.namesUnknownColumn = true;
    return facts;
  }

  primaryKey(table: string): readonly string[] | undefined {
    return this.setting.definitions.table(table).primaryKey ?? this.table(table)?.primaryKey;
  }
}
