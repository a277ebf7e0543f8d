/** Adds the tenant, the timestamps and the version to what is written. */
import type { Chain } from '../chain/chain';
import { isLifted, tenantOf } from '../chain/view';
import { UsageError } from '../errors';
import { column, text } from '../query/nodes';
import type { Assignment, Expression } from '../query/state';
import { STAMP } from '../query/write-statements';
import type { TableDefinition } from '../schema/definitions';
import { TENANT } from '../schema/rules';
import { identityOf } from '../util/objects';
import { ReadKey, Sql, Unchanged, expressionOf, spellsKey } from './records';
import type { WriteRecord } from './records';
import { tableOf } from './write';

const NOW = new Sql(STAMP);

export class Stamps {
  readonly #table: TableDefinition;
  /** Nothing where the table has no tenant, or its scope is lifted. */
  readonly tenant: unknown;
  #last: { given: readonly string[]; columns: string[]; stamped: string[] } | undefined;

  constructor(chain: Chain) {
    const table = (this.#table = tableOf(chain));
    const { view } = chain.context;
    if (table.tenant !== undefined && !isLifted(view, chain.query, TENANT))
      this.tenant = tenantOf(view, table.name);
  }

  /** Refuses a value for the tenant's column that could be another tenant's. */
  checkTenant(given: unknown): void {
    if (given === undefined) return;
    const { name, tenant: tenantColumn, codecs } = this.#table;
    const value = given instanceof Unchanged ? given.value : given;
    if (value instanceof Sql && !(value instanceof ReadKey))
      throw new UsageError(
        `"${tenantColumn}" holds the tenant of "${name}", so it takes a plain value, not SQL.`,
      );
    const { tenant } = this;
    if (tenant === undefined) return;
    const codec = codecs.get(tenantColumn as string);
    const same =
      value instanceof ReadKey
        ? spellsKey(codec ? codec.encode(tenant, undefined) : tenant, value.key)
        : identityOf(value) === identityOf(tenant) ||
          (typeof tenant !== 'object' && spellsKey(value, tenant));
    if (same) return;
    throw new UsageError(
      `"${tenantColumn}" of "${name}" was given another tenant than that of the context. Leave it out, or use unscoped('tenant').`,
    );
  }

  /** A record for an update, with its tenant checked. */
  checked(record: WriteRecord): WriteRecord {
    const { tenant } = this.#table;
    const at = tenant === undefined ? -1 : record.columns.indexOf(tenant);
    if (at < 0) return record;
    this.checkTenant(record.values[at]);
    // Another spelling, such as '1' for 1, could be stored as another value.
    if (this.tenant !== undefined) record.values[at] = this.tenant;
    return record;
  }

  /** A record for a new row. */
  stamped(record: WriteRecord): WriteRecord {
    const { name, tenant, timestamps } = this.#table;
    if (tenant === undefined && timestamps === undefined) return record;
    const { columns: given, values } = this.checked(record);
    if (tenant !== undefined && this.tenant === undefined && (values[given.indexOf(tenant)] ?? null) === null)
      throw new UsageError(`With the tenant's scope lifted, a new row of "${name}" must give "${tenant}".`);
    if (this.#last?.given !== given) {
      const ruled = new Set([tenant, timestamps?.created, timestamps?.updated]);
      const stamped = [...ruled].filter(
        (rule): rule is string => rule !== undefined && !given.includes(rule),
      );
      this.#last = { given, columns: [...given, ...stamped], stamped };
    }
    const { columns, stamped } = this.#last;
    for (const rule of stamped) values.push(rule === tenant ? this.tenant : NOW);
    return { columns, values, nested: record.nested, added: record.added, stamped };
  }
}

export function assignmentsOf({ columns, values }: WriteRecord): Assignment[] {
  return columns.map((name, i) => ({ column: name, value: expressionOf(values[i]) }));
}

/** Every update moves the version on, so that a row which was read before it is known to be stale. */
export function withStamps(
  { timestamps, version }: TableDefinition,
  given: readonly Assignment[],
): readonly Assignment[] {
  if (timestamps === undefined && version === undefined) return given;
  const set = given.filter((item) => item.column !== timestamps?.created);
  const add = (name: string | undefined, value: (name: string) => Expression): void => {
    if (name !== undefined && !set.some((item) => item.column === name))
      set.push({ column: name, value: value(name) });
  };
  add(timestamps?.updated, () => STAMP);
  add(version, (name) => text('coalesce(', column(name), ', 0) + 1'));
  return set;
}
