import { UsageError } from '../../errors';
import { qualified } from '../catalog';
import { commaSeparated, skippingOutputs } from '../routines';
import type { ArgumentKind, Routines } from '../routines';
import { dialect } from './dialect';

const ROUTINES = `
  select prokind = 'p', coalesce(array_to_string(proargmodes, ''), ''), pronargdefaults
  from pg_proc p join pg_namespace n on n.oid = p.pronamespace
  where proname = $1 and coalesce(n.nspname = $2, pg_function_is_visible(p.oid))`;

/** `modes` has a letter for each parameter: `o` is OUT, `v` is VARIADIC. */
type RoutineRow = [isProcedure: boolean, modes: string, defaults: number];

/** A procedure needs a null for each OUT parameter and a function takes none; either is given what it needs. */
function fitted(
  [isProcedure, modes, defaults]: RoutineRow,
  args: readonly ArgumentKind[],
): (string | number)[] {
  const positions = args.map((_, i) => i);
  const isOutput = [...modes].map((mode) => mode === 'o');
  if (defaults > 0 || modes.includes('v')) return positions;
  if (isProcedure) {
    const skips = modes.includes('o') && args.length === isOutput.filter((output) => !output).length;
    return skips ? skippingOutputs(isOutput).map((position) => position ?? 'null') : positions;
  }
  const padded = args.length === modes.length && args.every((kind, i) => !isOutput[i] || kind === 'null');
  return padded ? positions.filter((i) => !isOutput[i]) : positions;
}

export const routines: Routines = {
  async call(lookup, name, args) {
    const found = await lookup.rows<RoutineRow>(ROUTINES, name.name, name.schema ?? null);
    const procedures = found.filter(([isProcedure]) => isProcedure).length;
    if (procedures > 0 && procedures < found.length) {
      throw new UsageError(`"${name.name}" is both a procedure and a function. Call it with db.execute.`);
    }
    const list = found.length === 1 ? fitted(found[0], args) : args.map((_, i) => i);
    const start = `${procedures > 0 ? 'call' : 'select * from'} ${qualified(name, dialect.quote)}(`;
    return { call: [start, ...commaSeparated(list), ')'] };
  },
  nextValue: async (_, name) => ({
    sql: ['select nextval(', 0, ')'],
    args: [qualified(name, dialect.quote)],
  }),
};
