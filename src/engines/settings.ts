import { UsageError } from '../errors';
import { kindOf, requireObject } from '../util/checks';
import type { Settings } from './connection';
import type { Engine } from './engine';

const NAME = /^[\p{L}_][\p{L}\d_$]*(\.[\p{L}_][\p{L}\d_$]*)*$/u;

const REFUSED: readonly [names: RegExp, reason: string][] = [
  [/^search_path$/, 'what is known of a table is shared by all views. Put ?schema= in the URL'],
  [/^session_authorization$/, 'it cannot be taken back safely. Set role'],
  [/^transaction_/, 'a transaction has it from its start. Pass options to db.transaction()'],
  [
    /^(client_encoding|datestyle|extra_float_digits|array_nulls|chainset\..*)$/,
    'Chainset needs it to read and write values',
  ],
];

function textOf(name: string, value: unknown): string {
  const isText = typeof value === 'string' && !value.includes('\0');
  if (isText || typeof value === 'boolean' || typeof value === 'bigint' || Number.isFinite(value))
    return String(value);
  throw new UsageError(
    `The setting "${name}" must be a string with no NUL, a finite number or a boolean, not ${kindOf(value)} like this.`,
  );
}

/** Checks what `withSettings` is given, and puts it over the settings that a view has. */
export function settingsFrom(
  engine: Engine,
  given: unknown,
  outer: Settings | undefined,
): Settings | undefined {
  if (engine.name !== 'postgres')
    throw new UsageError(
      `withSettings is for PostgreSQL: ${engine.name} has no settings that end with a statement.`,
    );
  const settings = new Map(outer);
  for (const [spelling, value] of Object.entries(requireObject(given, 'The settings'))) {
    const name = spelling.toLowerCase();
    if (!NAME.test(name))
      throw new UsageError(`"${spelling}" is not the name of a setting, as role and app.tenant are.`);
    const refusal = REFUSED.find(([names]) => names.test(name) && name !== 'transaction_timeout');
    if (refusal) throw new UsageError(`withSettings cannot set ${name}: ${refusal[1]}.`);
    settings.set(name, textOf(spelling, value));
  }
  return settings.size > 0 ? settings : undefined;
}

export function mergedSettings(
  outer: Settings | undefined,
  inner: Settings | undefined,
): Settings | undefined {
  return outer && inner && outer !== inner ? new Map([...outer, ...inner]) : (inner ?? outer);
}

/** Those of the `wanted` settings that are not in force already. */
export function settingsBeyond(
  inForce: Settings | undefined,
  wanted: Settings | undefined,
): Settings | undefined {
  if (!inForce || !wanted) return wanted;
  const lacking = [...wanted].filter(([name, value]) => inForce.get(name) !== value);
  return lacking.length > 0 ? new Map(lacking) : undefined;
}
