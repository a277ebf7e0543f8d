/** Runs SQL that a program has written itself. */
import type { Result } from '../engines/connection';
import { ChainsetError, DatabaseError, UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import type { Call } from '../execution/router';
import type { Session } from '../execution/session';
import { joined } from '../sql/tag';
import { text } from '../query/nodes';
import { Bound } from '../query/state';
import type { Effect, Expression, HandWritten } from '../query/state';
import { plainObjects } from '../rows/build';
import type { Context } from '../chain/chain';
import { Layout, foundIn } from '../rows/layout';
import { splitScript } from '../sql/script';
import { leadingWords, parseStatement } from '../sql/statement';
import type { ExecuteResult } from '../types/results';
import { kindOf, requireFunction, requireName, requireOptions } from '../util/checks';
import { forEachRow, requireRows } from '../util/iterables';
import { firstValue } from '../reading/chain-reader';

const CONTROLS_TRANSACTION =
  /^(begin(?! not atomic)|start transaction|commit|end|abort|rollback(?!( work| transaction)? to)|xa)\b/;
const ONLY_READS = /^(select|values|show|explain|describe|table|with)\b/;
const CHANGES_SESSION = /^(set|use|lock|prepare)\b|\bset_config\(/;

function endsTransaction({ setting }: Session, words: string): boolean {
  return setting.engine.endsTransaction.test(words);
}

/** Refuses what would end a transaction behind the library's back. */
export function checked(session: Session, statement: HandWritten, call: Call): HandWritten {
  const words = leadingWords(statement.body, session.setting.engine.dialect.syntax);
  if (CONTROLS_TRANSACTION.test(words)) {
    throw new UsageError(
      'The next statement may get another connection, so begin and end transactions with db.transaction().',
    );
  }
  if (endsTransaction(session, words) && session.router.admit(call)) {
    throw new UsageError(
      `On ${session.setting.engine.name}, "${words.split(' ', 2).join(' ')}" cannot be part of a transaction. Run it outside.`,
    );
  }
  return statement;
}

export function handWritten(
  { session }: Context,
  statement: unknown,
  values: unknown,
  effect: Effect,
): HandWritten {
  return {
    kind: 'handWritten',
    body: parseStatement(statement, values, session.setting.engine.dialect.syntax),
    effect,
  };
}

function plainRows(context: Context, { columns, rows }: Result): Record<string, unknown>[] {
  return plainObjects(context, { layout: new Layout(context.session.setting, columns, undefined), rows });
}

export async function execute(
  context: Context,
  given: unknown,
  values: unknown,
  call: Call = PLAIN_CALL,
): Promise<ExecuteResult> {
  const { session } = context;
  const parsed = handWritten(context, given, values, 'write');
  const reads = ONLY_READS.test(leadingWords(parsed.body, session.setting.engine.dialect.syntax));
  const outcome = await session.run(
    checked(session, reads ? { ...parsed, effect: 'mayWrite' } : parsed, call),
    call,
  );
  const { affected, insertId } = outcome.result;
  return { affected, insertId, rows: plainObjects(context, foundIn(session.setting, outcome, undefined)) };
}

export async function executeMany(context: Context, statement: unknown, valueSets: unknown): Promise<number> {
  if (typeof statement !== 'string')
    throw new UsageError(`executeMany takes text with ? or :name marks, not ${kindOf(statement)}.`);
  const sets = requireRows(valueSets, 'executeMany');
  let affected = 0;
  await context.session.transactions.run(() =>
    forEachRow(sets, async (values) => {
      affected += (await execute(context, statement, values ?? null)).affected;
    }),
  );
  return affected;
}

/** The same error, saying where in the script it happened. */
function located(error: unknown, number: number, line: number): unknown {
  if (!(error instanceof ChainsetError)) return error;
  const start =
    error instanceof DatabaseError && error.sql
      ? ` (${error.sql.replace(/'[^]*|\s+/g, (match) => (match[0] === "'" ? '…' : ' ')).slice(0, 60)})`
      : '';
  const message = `Statement ${number} of the script, at line ${line}${start}: ${error.message}`;
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
  return error;
}

export async function script(context: Context, source: unknown, options: unknown): Promise<void> {
  if (typeof source !== 'string')
    throw new UsageError(
      `A script is text, not ${kindOf(source)}. Read a file with an encoding: readFile(path, 'utf8').`,
    );
  const { onProgress } = requireOptions(
    options as { onProgress?: (progress: { done: number; total: number }) => void },
    ['onProgress'],
    'script',
  );
  const report = onProgress === undefined ? undefined : requireFunction(onProgress, 'onProgress');
  const { session } = context;
  const { syntax } = session.setting.engine.dialect;
  const statements = splitScript(source, syntax).map((statement) => ({
    ...statement,
    words: leadingWords(statement.text, syntax),
  }));
  const unwrappable = statements.find(
    ({ words }) => CONTROLS_TRANSACTION.test(words) || endsTransaction(session, words),
  );
  if (unwrappable && session.router.admit(PLAIN_CALL)) {
    throw new UsageError(
      `The script's statement at line ${unwrappable.line} cannot be part of a transaction. Run the script outside.`,
    );
  }
  const run = (call: Call): Promise<void> =>
    session.onOneConnection(call, async (send, lease) => {
      for (const [i, { text: sql, line, words }] of statements.entries()) {
        lease.spoiled ||= CHANGES_SESSION.test(words) || sql.startsWith('/*!');
        await send(sql).catch((error: unknown) => Promise.reject(located(error, i + 1, line) as Error));
        report?.({ done: i + 1, total: statements.length });
      }
    });
  await (unwrappable ? run(PLAIN_CALL) : session.transactions.atomic(PLAIN_CALL, run));
}

function runPieces({ session }: Context, body: Expression, call: Call): ReturnType<Session['run']> {
  return session.run({ kind: 'handWritten', body, effect: 'write' }, call);
}

export async function callRoutine(
  context: Context,
  given: unknown,
  args: unknown = [],
): Promise<Record<string, unknown>[][]> {
  const { session } = context;
  const { engine, names } = session.setting;
  const name = requireName(given, "A routine's name");
  const list = joined(args as unknown[], ', ');
  return session.router.operation({ primary: true }, async (call) => {
    const [before, after] = await session.lookUp(call, (lookup) =>
      engine.catalog.routineCall(lookup, names.table(name)),
    );
    const { result } = await runPieces(context, text(before, list, after), call);
    return [result, ...(result.more ?? [])]
      .filter(({ columns }) => columns.length > 0)
      .map((set) => plainRows(context, set));
  });
}

export async function nextValue(context: Context, given: unknown): Promise<number | string> {
  const { session } = context;
  const { engine, names } = session.setting;
  const name = requireName(given, "A sequence's name");
  return session.router.operation({ primary: true }, async (call) => {
    const { pieces, values } = await session.lookUp(call, (lookup) =>
      engine.catalog.nextValue(lookup, names.table(name)),
    );
    const body = text(
      ...pieces.flatMap((piece, i) => (i < values.length ? [piece, new Bound(values[i])] : [piece])),
    );
    return firstValue(foundIn(session.setting, await runPieces(context, body, call), undefined)) as
      number | string;
  });
}
