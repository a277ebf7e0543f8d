/** Runs SQL that a program has written itself. */
import type { Result } from '../engines/connection';
import { ChainsetError, UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import type { Call } from '../execution/router';
import type { Session } from '../execution/session';
import type { Effect, HandWritten } from '../query/state';
import { plainObjects } from '../rows/build';
import type { Context } from '../chain/chain';
import { Layout, foundIn } from '../rows/layout';
import { CONTROLS_TRANSACTION } from '../sql/script-outline';
import { located } from '../sql/script-runner';
import { leadingWords, looksLikeQuery, parseStatement } from '../sql/statement';
import type { ExecuteResult } from '../types/results';
import { kindOf } from '../util/checks';
import { forEachRow, requireRows } from '../util/iterables';

/** Refuses what would end a transaction behind the library's back. */
export function checked(session: Session, statement: HandWritten, call: Call): HandWritten {
  const words = leadingWords(statement.body, session.setting.engine.dialect.syntax);
  if (CONTROLS_TRANSACTION.test(words)) {
    throw new UsageError(
      'The next statement may get another connection, so begin and end transactions with db.transaction().',
    );
  }
  if (session.setting.engine.endsTransaction.test(words) && session.router.isEnclosed(call)) {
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

export function plainRows(context: Context, { columns, rows }: Result): Record<string, unknown>[] {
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
  const reads = looksLikeQuery(parsed.body, session.setting.engine.dialect.syntax);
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
  let index = 0;
  await context.session.transactions.run(() =>
    forEachRow(sets, async (values) => {
      try {
        affected += (await execute(context, statement, values ?? null)).affected;
      } catch (error) {
        if (!(error instanceof ChainsetError)) throw error;
        throw located(error, `Set ${index + 1} of executeMany (index ${index})`);
      }
      index++;
    }),
  );
  return affected;
}
