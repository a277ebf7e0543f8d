/** The rules of a table, which every statement keeps, and the reading of the options that declare them. */
import { UsageError } from '../errors';
import {
  isPlainObject,
  kindOf,
  requireFunction,
  requireName,
  requireObject,
  requireOptions,
} from '../util/checks';

export const TENANT = 'tenant';
export const SOFT_DELETE = 'softDelete';

type Values = Record<string, unknown>;

interface ValidatorResult {
  readonly value?: unknown;
  readonly issues?: readonly {
    readonly message: string;
    readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
  }[];
}

/** What is used of a Standard Schema. */
export interface Validator {
  readonly '~standard': { validate(value: unknown): ValidatorResult | Promise<ValidatorResult> };
}

export interface Rules {
  readonly tenant?: string;
  readonly softDelete?: string;
  readonly timestamps?: { readonly created?: string; readonly updated?: string };
  /** Conditions as the program gave them, or functions of the context that give one. */
  readonly scopes?: ReadonlyMap<string, unknown>;
  readonly hidden?: readonly string[];
  readonly validate?: ReadonlyMap<string, Validator>;
  readonly beforeWrite?: (
    values: Values,
    info: { action: 'insert' | 'update' | 'upsert'; db: object },
  ) => unknown;
  readonly afterWrite?: (changes: { before?: Values; after?: Values }[], info: { db: object }) => unknown;
}

export const RULE_OPTIONS = [
  'tenant',
  'softDelete',
  'timestamps',
  'scopes',
  'hidden',
  'validate',
  'beforeWrite',
  'afterWrite',
] as const satisfies readonly (keyof Rules)[];

export function hasRules(table: Rules): boolean {
  return RULE_OPTIONS.some((name) => table[name] !== undefined);
}

export function hasScopes({ tenant, softDelete, scopes }: Rules): boolean {
  return tenant !== undefined || softDelete !== undefined || scopes !== undefined;
}

export function scopeNames({ tenant, softDelete, scopes }: Rules): string[] {
  return [...(tenant ? [TENANT] : []), ...(softDelete ? [SOFT_DELETE] : []), ...(scopes?.keys() ?? [])];
}

function parseScope(name: string, scope: unknown): unknown {
  if (requireName(name, "A scope's name") === TENANT || name === SOFT_DELETE)
    throw new UsageError(`The scope "${name}" is declared by the option of that name. Choose another name.`);
  if (typeof scope === 'function' || (typeof scope === 'object' && scope !== null)) return scope;
  throw new UsageError(
    `The scope "${name}" is a condition or a function that gives one, not ${kindOf(scope)}.`,
  );
}

function parseValidator(column: string, validator: unknown): Validator {
  if (typeof (validator as Validator | null)?.['~standard']?.validate === 'function')
    return validator as Validator;
  const hint =
    isPlainObject(validator) || typeof validator === 'function' ? ', such as one of zod or valibot' : '';
  throw new UsageError(`The validator of "${column}" must be a Standard Schema${hint}.`);
}

function merged<T>(
  before: ReadonlyMap<string, T> | undefined,
  given: unknown,
  option: string,
  parse: (name: string, value: unknown) => T,
): ReadonlyMap<string, T> {
  const entries = Object.entries(requireObject(given, `The option "${option}"`));
  return new Map([...(before ?? []), ...entries.map(([name, value]) => [name, parse(name, value)] as const)]);
}

const PARSERS: { [Name in keyof Rules]-?: (given: unknown, before: Rules) => Rules[Name] } = {
  tenant: (given) => requireName(given, 'The tenant column'),
  softDelete: (given) => requireName(given, 'The column of softDelete'),
  timestamps(given, before) {
    const columns = Object.entries(requireOptions(given as Values, ['created', 'updated'], 'timestamps'))
      .filter(([, column]) => column !== undefined)
      .map(([name, column]) => [name, requireName(column, `The column for "${name}"`)]);
    return { ...before.timestamps, ...Object.fromEntries(columns) };
  },
  scopes: (given, before) => merged(before.scopes, given, 'scopes', parseScope),
  hidden(given, before) {
    if (!Array.isArray(given)) throw new UsageError(`"hidden" is an array of columns, not ${kindOf(given)}.`);
    return [
      ...new Set([...(before.hidden ?? []), ...given.map((name) => requireName(name, 'A hidden column'))]),
    ];
  },
  validate: (given, before) => merged(before.validate, given, 'validate', parseValidator),
  beforeWrite(given, { beforeWrite: earlier }) {
    const hook = requireFunction(given as NonNullable<Rules['beforeWrite']>, 'beforeWrite');
    if (!earlier || earlier === hook) return hook;
    return async (values, info) =>
      hook(requireObject(await earlier(values, info), 'What beforeWrite gives'), info);
  },
  afterWrite(given, { afterWrite: earlier }) {
    const hook = requireFunction(given as NonNullable<Rules['afterWrite']>, 'afterWrite');
    if (!earlier || earlier === hook) return hook;
    return async (changes, info) => {
      await earlier(changes, info);
      await hook(changes, info);
    };
  },
};

/** The rules that the options change. Lists are added to, and a second hook runs after the first. */
export function parseRules(options: Readonly<Values>, before: Rules): Rules {
  const given = RULE_OPTIONS.filter((name) => options[name] !== undefined);
  return Object.fromEntries(given.map((name) => [name, PARSERS[name](options[name], before)]));
}
