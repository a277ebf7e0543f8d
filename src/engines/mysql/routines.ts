import { UsageError } from '../../errors';
import { qualified } from '../catalog';
import type { Lookup, TableName } from '../catalog';
import type { ResultColumn } from '../connection';
import { commaSeparated, skippingOutputs } from '../routines';
import type { RoutineCall, Routines } from '../routines';
import { isAtLeast } from '../server';
import { dialect } from './dialect';

/** A function has a parameter 0, its result. */
const PARAMETERS = `
  select cast(routine_type as char), cast(parameter_mode as char), cast(parameter_name as char), cast(dtd_identifier as char)
  from information_schema.parameters where specific_schema = coalesce(?, database()) and specific_name = ?
  order by ordinal_position`;

const PROCEDURES = `
  select 1 from information_schema.routines
  where routine_schema = coalesce(?, database()) and routine_name = ? and routine_type = 'PROCEDURE'`;

type Parameter = [routine: string, mode: string, name: string, type: string];

const BOOLEAN: Partial<ResultColumn> = { kind: 'boolean', decode: (cell: unknown) => Number(cell) !== 0 };

/** A variable holds only integers, decimals, doubles and strings. */
function withType(variable: string, type: string): string {
  const target = /^(datetime|timestamp)/.test(type)
    ? 'datetime(6)'
    : /^(decimal\(\d+,\d+\)|date|float|json|time(\(\d\))?)/.exec(type)?.[0];
  return target ? `cast(${variable} as ${target})` : variable;
}

/**
 * The protocol has its own way for OUT parameters, but only on a connection that asked for it when it was
 * opened, and a borrowed one has not.
 */
function throughVariables(start: string, parameters: readonly Parameter[], given: number): RoutineCall {
  const positions =
    given === parameters.length
      ? parameters.map((_, i) => i)
      : skippingOutputs(parameters.map(([, mode]) => mode === 'OUT'));
  const all = parameters.map(([, mode, name, type], i) => ({
    mode,
    name,
    type,
    variable: `@chainset_out_${i}`,
    argument: positions[i] ?? 'null',
  }));
  const outputs = all.filter(({ mode }) => mode !== 'IN');
  const assignments = outputs.map(({ mode, variable, argument }) => [
    `${variable} = `,
    mode === 'OUT' ? 'null' : argument,
  ]);
  const columns = outputs.map(
    ({ variable, type, name }) => `${withType(variable, type)} as ${dialect.quote(name)}`,
  );
  return {
    call: [start, ...commaSeparated(all.map((it) => (it.mode === 'IN' ? it.argument : it.variable))), ')'],
    variables: {
      fill: ['set ', ...commaSeparated(assignments)],
      read: `select ${columns.join(', ')}`,
      readings: outputs.map(({ type }) => (type === 'tinyint(1)' ? BOOLEAN : {})),
      clear: `set ${outputs.map(({ variable }) => `${variable} = null`).join(', ')}`,
    },
  };
}

/** A procedure wins over a function of its name. */
async function parametersOf(lookup: Lookup, { schema, name }: TableName): Promise<Parameter[] | 'function'> {
  const rows = await lookup.rows<Parameter>(PARAMETERS, schema ?? null, name);
  const own = rows.filter(([routine]) => routine === 'PROCEDURE');
  if (own.length > 0 || rows.length === 0) return own;
  return (await lookup.rows(PROCEDURES, schema ?? null, name)).length > 0 ? [] : 'function';
}

export const routines: Routines = {
  async call(lookup, name, args) {
    const quoted = qualified(name, dialect.quote);
    const list = commaSeparated(args.map((_, i) => i));
    const parameters = await parametersOf(lookup, name);
    if (parameters === 'function')
      return { call: [`select ${quoted}(`, ...list, `) as ${dialect.quote(name.name)}`] };
    const start = `call ${quoted}(`;
    // A program that names variables of its own reads them itself.
    const ownVariables = parameters.some(([, mode], i) => mode !== 'IN' && args[i] === 'variable');
    if (ownVariables || parameters.every(([, mode]) => mode === 'IN')) return { call: [start, ...list, ')'] };
    const inputs = parameters.filter(([, mode]) => mode !== 'OUT').length;
    if (args.length === parameters.length || args.length === inputs)
      return throughVariables(start, parameters, args.length);
    throw new UsageError(
      `"${name.name}" has ${parameters.length} parameter(s), and ${args.length} argument(s) were given. Pass null for an OUT parameter.`,
    );
  },
  async nextValue(lookup, name) {
    if (!isAtLeast(lookup.server, 'mariadb', 10, 3))
      throw new UsageError('MySQL has no sequences. Use an auto-increment column.');
    return { sql: [`select nextval(${qualified(name, dialect.quote)})`], args: [] };
  },
};
