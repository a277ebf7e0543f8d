/** The one way from what the caller gave to records: validate, `beforeWrite`, and then the stamps. */
import type { Chain, Context } from '../chain/chain';
import { isLifted, tenantOf } from '../chain/view';
import { UsageError } from '../errors';
import { expressionIn } from '../query/fragment';
import { snapshot } from '../query/values';
import type { Relationship, TableDefinition } from '../schema/definitions';
import { TENANT } from '../schema/rules';
import { isDate } from '../util/checks';
import { setOwn } from '../util/objects';
import { ReadKey, RecordReader, Sql, foreignKey, nestedUnder, requireValues, withFilled } from './records';
import type { Unchanged, WriteRecord } from './records';
import { Stamps } from './stamps';
import { validate } from './validation';
import { knownOf, tableOf } from './write';

export type Action = 'insert' | 'update' | 'upsert';

type Values = Record<string, unknown>;

/** What a relationship says of a new row. */
export interface Filled {
  readonly columns: readonly string[];
  readonly values: readonly unknown[];
}

/** `key` is that of the row which the new one is to belong to. */
export function filledBy(relationship: Relationship, key?: readonly unknown[]): Filled | undefined {
  const { refusesInsert, role, toColumns, fills = {} } = relationship;
  if (refusesInsert !== undefined) throw new UsageError(refusesInsert);
  const keyed = role === 'child' && key !== undefined;
  const columns = [...Object.keys(fills), ...(keyed ? toColumns : [])];
  const values = [...Object.values(fills), ...(keyed ? foreignKey(toColumns, key) : [])];
  return columns.length > 0 ? { columns, values } : undefined;
}

/** What a chain's parent says of the rows that are inserted through it. */
export function filledFor({ query, parent }: Chain): Filled | undefined {
  if (query.scope) {
    throw new UsageError(
      'These rows are related to many rows at once, so a new one has no single parent. Insert through one row, or the table.',
    );
  }
  const filled = parent && filledBy(parent.relationship, parent.key);
  if (parent?.relationship.role !== 'parent') return filled;
  throw new UsageError(
    `Insert the "${parent.relationship.name}" through its table, and then update this row's key.`,
  );
}

/** A nested row whose table lacks its tenant fails before the rows above it are inserted. */
function requireTenants(context: Context, nested: NonNullable<WriteRecord['nested']>): void {
  const { view, definitions } = context;
  for (const [{ to, link }, given] of nested) {
    const rows: unknown[] = Array.isArray(given) ? given : [given];
    for (const name of rows.length === 0 ? [] : link ? [to, link.table] : [to]) {
      if (definitions.table(name).tenant !== undefined && !isLifted(view, {}, TENANT)) tenantOf(view, name);
    }
    for (const [name, value] of rows.flatMap((row) => Object.entries(row ?? {}))) {
      const relationship = nestedUnder(definitions.table(to), name, value);
      if (relationship) requireTenants(context, [[relationship, value]]);
    }
  }
}

/** By `Names.keyOf`. An engine that ignores case would let `ORG_ID` past a rule for `org_id`. */
const ruledColumns = new WeakMap<TableDefinition, ReadonlyMap<string, string>>();

function ruledColumnsOf(chain: Chain, table: TableDefinition): ReadonlyMap<string, string> | undefined {
  const { tenant, timestamps, validate: validators, softDelete, version } = table;
  if ((tenant ?? timestamps ?? validators ?? softDelete) === undefined) return undefined;
  let ruled = ruledColumns.get(table);
  if (!ruled) {
    const { names } = chain.context.session.setting;
    const all = [
      tenant,
      timestamps?.created,
      timestamps?.updated,
      softDelete,
      version,
      ...(validators?.keys() ?? []),
    ];
    ruled = new Map(all.filter((name) => name !== undefined).map((name) => [names.keyOf(name), name]));
    ruledColumns.set(table, ruled);
  }
  return ruled;
}

export class Intake {
  readonly stamps: Stamps;
  /** Taking a row runs the program's code, and gives a promise. */
  readonly waits: boolean;
  readonly #table: TableDefinition;
  readonly #reader: RecordReader;
  readonly #ruled: ReadonlyMap<string, string> | undefined;
  #spelledRightly: readonly string[] | undefined;

  constructor(
    private readonly chain: Chain,
    private readonly action: Action,
    unchanged?: (name: string, value: unknown) => Unchanged | undefined,
  ) {
    const table = (this.#table = tableOf(chain));
    this.stamps = new Stamps(chain);
    this.waits = (table.validate ?? table.beforeWrite) !== undefined;
    this.#reader = new RecordReader(table, chain.query, unchanged);
    this.#ruled = ruledColumnsOf(chain, table);
  }

  /** `index` is the row's place in a write of many. */
  take(given: unknown, filled?: Filled, index?: number): WriteRecord | Promise<WriteRecord> {
    return this.waits
      ? this.#takeThroughHooks(requireValues(given), filled, index)
      : this.takeAsItIs(given, filled);
  }

  /** With no validator and no hook. */
  takeAsItIs(given: unknown, filled?: Filled, added?: readonly string[]): WriteRecord {
    const values = requireValues(given);
    let record = this.#reader.read(values);
    if (this.#ruled && record.columns !== this.#spelledRightly) {
      if (record.columns.every((name) => this.#spelling(name) === name))
        this.#spelledRightly = record.columns;
      else record = this.#reader.read(this.#respelled(values));
    }
    if (record.nested && this.chain.context.definitions.hasRules)
      requireTenants(this.chain.context, record.nested);
    if (added) record = { ...record, added };
    if (filled) record = withFilled(record, filled.columns, filled.values);
    return this.action === 'update' ? this.stamps.checked(record) : this.stamps.stamped(record);
  }

  async #takeThroughHooks(
    given: Values,
    filled: Filled | undefined,
    index: number | undefined,
  ): Promise<WriteRecord> {
    const table = this.#table;
    const [values, nested]: Values[] = [{}, {}];
    for (const [name, value] of Object.entries(this.#respelled(given)))
      setOwn(nestedUnder(table, name, value) ? nested : values, name, this.#copyOf(name, value));
    if (table.validate) await validate(table, values, index);
    if (!table.beforeWrite) return this.takeAsItIs({ ...values, ...nested }, filled);
    if (table.tenant !== undefined) {
      const expression = expressionIn(values[table.tenant]);
      this.stamps.checkTenant(expression ? new Sql(expression) : values[table.tenant]);
    }
    const shown = this.#shown(filled);
    const seen = { ...shown, ...values };
    const before = { ...seen };
    const result = await table.beforeWrite(seen, { action: this.action, db: this.chain.context.database });
    const written = this.#respelled(
      requireValues(result, `The values that beforeWrite of "${table.name}" returns`),
    );
    for (const name of Object.keys(shown)) if (written[name] === shown[name]) delete written[name];
    // A value that it only converts is still the caller's, who chooses whether an upsert updates it.
    const added = Object.keys(written).filter(
      (name) => !Object.hasOwn(before, name) || (before[name] === null && written[name] !== null),
    );
    return this.takeAsItIs({ ...written, ...nested }, filled, added);
  }

  /** The copy is made at once. What no column can hold is left for a validator to name. */
  #copyOf(name: string, value: unknown): unknown {
    const kept =
      typeof value !== 'object' ||
      this.#table.codecs.get(name)?.custom ||
      (isDate(value) && Number.isNaN(+value));
    return kept ? value : snapshot(value, name);
  }

  /** What a relationship fills in, as a row would show it. */
  #shown(filled: Filled | undefined): Values {
    const entries = filled?.columns.map((name, i): [string, unknown] => {
      const value = filled.values[i];
      if (!(value instanceof ReadKey)) return [name, value];
      const kind = knownOf(this.chain).column(name)?.type.kind ?? 'other';
      return [name, this.#table.codecs.get(name)?.decode(value.key, kind, value.key) ?? value.key];
    });
    return Object.fromEntries(entries ?? []);
  }

  #spelling(name: string): string {
    return this.#ruled?.get(this.chain.context.session.setting.names.keyOf(name)) ?? name;
  }

  #respelled(given: Values): Values {
    const values: Values = {};
    for (const [name, value] of Object.entries(given)) {
      if (value === undefined) continue;
      const spelled = this.#spelling(name);
      if (Object.hasOwn(values, spelled))
        throw new UsageError(`"${spelled}" is given twice, in two spellings.`);
      setOwn(values, spelled, value);
    }
    return values;
  }
}

/** Goes on with a record, and waits for it only if it has to: an await for each row would cost more than the row. */
export function whenTaken<T>(
  record: WriteRecord | Promise<WriteRecord>,
  next: (record: WriteRecord) => T,
): T | Promise<Awaited<T>> {
  return 'then' in record ? (record.then(next) as Promise<Awaited<T>>) : next(record);
}
