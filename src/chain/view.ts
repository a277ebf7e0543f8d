/** A view of a Database: its context, the scopes that it lifts, and the conditions that follow from them. */
import { UsageError } from '../errors';
import { equalsValue } from '../query/column-tests';
import { isAlways, parseCondition } from '../query/conditions';
import { EVERY_SCOPE, allOf, column, isNull } from '../query/nodes';
import type { Condition, Query } from '../query/state';
import type { Definitions, TableDefinition } from '../schema/definitions';
import { SOFT_DELETE, TENANT, scopeNames } from '../schema/rules';
import { isBytes, isDate, kindOf, requireObject } from '../util/checks';

type Values = Readonly<Record<string, unknown>>;

export interface View {
  readonly definitions: Definitions;
  readonly values: Values;
  /** The scopes that hold nowhere. */
  readonly lifted: readonly string[] | undefined;
}

/** What one mention of a table changes of its scopes. */
export type Lifting = Pick<Query, 'lifted' | 'onlyDeleted'>;

export function rootView(definitions: Definitions): View {
  return { definitions, values: Object.freeze({}), lifted: undefined };
}

export function withValues({ definitions, values, lifted }: View, given: unknown): View {
  const added = requireObject(given, 'The argument of withContext');
  return { definitions, values: Object.freeze({ ...values, ...added }), lifted };
}

/** Checks the arguments of `unscoped` against the names that there are. */
export function requireScopeNames(
  given: readonly unknown[],
  known: Iterable<string>,
  owner: string,
): string[] {
  const names = [...known];
  const wrong = given.findIndex((name) => !names.includes(name as string));
  if (given.length > 0 && wrong < 0) return given as string[];
  const shown = typeof given[wrong] === 'string' ? `"${given[wrong]}"` : `that is ${kindOf(given[wrong])}`;
  const problem =
    wrong < 0 ? 'unscoped needs the names of the scopes to lift.' : `There is no scope ${shown}.`;
  throw new UsageError(
    `${problem} ${owner} has ${names.length > 0 ? `these: ${names.join(', ')}` : 'none'}.`,
  );
}

export function withoutScopes(view: View, given: readonly unknown[]): View {
  const names = requireScopeNames(given, view.definitions.scopeNames, 'The schema');
  return { ...view, lifted: [...(view.lifted ?? []), ...names] };
}

export function isLifted(view: View, { lifted }: Lifting, name: string): boolean {
  if (view.lifted?.includes(name)) return true;
  return lifted !== undefined && (lifted.includes(name) || lifted.includes(EVERY_SCOPE[0]));
}

/** The `lifted` of a statement on one known row, which only the tenant limits, unless the row was read without it. */
export function liftedForOwnRow(table: TableDefinition, readWith: Lifting): readonly string[] | undefined {
  const names = scopeNames(table);
  if (names.length === 0) return undefined;
  return readWith.lifted?.includes(TENANT) ? names : names.filter((name) => name !== TENANT);
}

function isPlainValue(value: unknown): boolean {
  if (typeof value === 'object') return isBytes(value) || (isDate(value) && !Number.isNaN(value.getTime()));
  return typeof value === 'number'
    ? Number.isFinite(value)
    : ['string', 'bigint', 'boolean'].includes(typeof value);
}

/** The view's tenant, for a table that needs one. */
export function tenantOf({ values: { tenant } }: View, table: string): unknown {
  if (isPlainValue(tenant)) return tenant;
  throw new UsageError(
    tenant === undefined
      ? `"${table}" belongs to a tenant, and the context has none. Use db.withContext({ tenant }), or unscoped('tenant').`
      : `"${table}" belongs to a tenant, which must be a plain value such as a string or a number, not ${typeof tenant === 'number' ? tenant : kindOf(tenant)}.`,
  );
}

/** The context as a scope sees it: a key that is missing must not turn into a condition that is missing. */
function guarded(values: Values, scope: string, table: string): Values {
  return new Proxy(values, {
    get(target, key): unknown {
      const value: unknown = Reflect.get(target, key);
      if (value !== undefined || typeof key === 'symbol') return value;
      throw new UsageError(
        `The scope "${scope}" of "${table}" reads "${key}", which the context lacks. Use db.withContext({ ${key} }), or unscoped('${scope}').`,
      );
    },
  });
}

/** What the rows of a table must meet at one mention, in terms of its own columns. */
export function scopeOf(view: View, table: TableDefinition, lifting: Lifting): Condition | undefined {
  const { name, tenant, softDelete, scopes } = table;
  const conditions: Condition[] = [];
  if (tenant !== undefined && !isLifted(view, lifting, TENANT))
    conditions.push(equalsValue(column(tenant), tenantOf(view, name), tenant));
  if (softDelete !== undefined && (lifting.onlyDeleted || !isLifted(view, lifting, SOFT_DELETE)))
    conditions.push(isNull(column(softDelete), lifting.onlyDeleted === true));
  for (const [scope, given] of scopes ?? []) {
    if (isLifted(view, lifting, scope)) continue;
    const condition = parseCondition(
      typeof given === 'function' ? given(guarded(view.values, scope, name)) : given,
      { definitions: view.definitions, name },
    );
    if (!isAlways(condition)) conditions.push(condition);
  }
  return conditions.length > 0 ? allOf(conditions) : undefined;
}
