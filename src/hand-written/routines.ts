/** Stored routines and sequences. */
import type { Context } from '../chain/chain';
import type { Result } from '../engines/connection';
import type { ArgumentKind, RoutineCall, SqlWithArguments } from '../engines/routines';
import { UsageError } from '../errors';
import type { Call } from '../execution/router';
import { send } from '../execution/sender';
import { text } from '../query/nodes';
import type { Expression, HandWritten } from '../query/state';
import { writtenText } from '../query/traits';
import { exportSql } from '../reading/export-sql';
import { firstValue } from '../reading/chain-reader';
import { foundIn } from '../rows/layout';
import { embed } from '../sql/tag';
import { kindOf, requireName } from '../util/checks';
import { ignore } from '../util/objects';
import { plainRows } from './statements';

const ON_PRIMARY = { primary: true };

function statementOf(sql: SqlWithArguments, args: readonly Expression[]): HandWritten {
  const body = text(...sql.map((part) => (typeof part === 'number' ? args[part] : part)));
  return { kind: 'handWritten', body, effect: 'write' };
}

function requireArguments(given: unknown): unknown[] {
  if (typeof given === 'object' && given !== null && Symbol.iterator in given && !('get' in given))
    return [...(given as Iterable<unknown>)];
  throw new UsageError(
    `A routine's arguments are an array, in the order of its parameters, not ${kindOf(given)}.`,
  );
}

function kindOfArgument(value: unknown, embedded: Expression): ArgumentKind {
  if (value === null) return 'null';
  return embedded.kind === 'sql' && /^\s*@\S+\s*$/.test(writtenText(embedded)) ? 'variable' : 'other';
}

function setsOf(result: Result): Result[] {
  return [result, ...(result.more ?? [])].filter(({ columns }) => columns.length > 0);
}

/** On one connection, but in no transaction of its own: the routine may commit. */
function callThroughVariables(
  context: Context,
  routine: Required<RoutineCall>,
  args: readonly Expression[],
  call: Call,
): Promise<Result[]> {
  const { session } = context;
  const { fill, read, readings, clear } = routine.variables;
  const statements = [fill, routine.call].map((sql) => exportSql(context, statementOf(sql, args)));
  return session.onOneConnection(call, async (run, lease) => {
    const runBound = async ({ sql, bindings }: (typeof statements)[number]): Promise<Result> =>
      await send(
        session.observers,
        lease,
        { sql, bindings, effect: 'write', reusable: false, computes: true },
        session.router.deadlineFor(call),
      );
    try {
      await runBound(statements[0]);
      const sets = setsOf(await runBound(statements[1]));
      const { columns, rows } = await run(read);
      return [
        ...sets,
        { columns: columns.map((column, i) => ({ ...column, ...readings[i] })), rows, affected: 0 },
      ];
    } finally {
      session.changes.noteHandWritten(statements[1].sql);
      // The next user of the connection is not to see the values.
      await run(clear).catch(ignore);
    }
  });
}

export async function callRoutine(
  context: Context,
  given: unknown,
  values: unknown = [],
): Promise<Record<string, unknown>[][]> {
  const { session } = context;
  const { engine, names } = session.setting;
  const name = names.table(requireName(given, "A routine's name"));
  const list = requireArguments(values);
  const args = list.map((value) => embed(value));
  const kinds = args.map((embedded, i) => kindOfArgument(list[i], embedded));
  return session.router.operation(ON_PRIMARY, async (call) => {
    const { call: sql, variables } = await session.lookUp(call, (lookup) =>
      engine.routines.call(lookup, name, kinds),
    );
    const sets = variables
      ? await callThroughVariables(context, { call: sql, variables }, args, call)
      : setsOf((await session.run(statementOf(sql, args), call)).result);
    return sets.map((set) => plainRows(context, set));
  });
}

export async function nextValue({ session }: Context, given: unknown): Promise<number | string> {
  const { engine, names } = session.setting;
  const name = names.table(requireName(given, "A sequence's name"));
  return session.router.operation(ON_PRIMARY, async (call) => {
    const { sql, args } = await session.lookUp(call, (lookup) => engine.routines.nextValue(lookup, name));
    const outcome = await session.run(statementOf(sql, args.map(embed)), call);
    return firstValue(foundIn(session.setting, outcome, undefined)) as number | string;
  });
}
