/** `db.script`. */
import type { Context } from '../chain/chain';
import { decodeCell } from '../engines/connection';
import type { Result } from '../engines/connection';
import { UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import type { Call } from '../execution/router';
import { splitScript } from '../sql/script';
import { ScriptOutline } from '../sql/script-outline';
import { runScript } from '../sql/script-runner';
import type { ScriptRun, ScriptTarget } from '../sql/script-runner';
import type { ExecuteResult } from '../types/results';
import { kindOf, optionalFlag, requireFunction, requireOptions } from '../util/checks';
import { plainRows } from './statements';

interface ScriptOptions {
  readonly onProgress?: ScriptRun['onProgress'];
  readonly results?: boolean;
}

function firstCell({ columns, rows }: Result): unknown {
  return rows.length > 0 ? decodeCell(columns[0], rows[0][0]) : undefined;
}

export async function script(
  context: Context,
  source: unknown,
  given: unknown,
): Promise<ExecuteResult[] | undefined> {
  if (typeof source !== 'string')
    throw new UsageError(
      `A script is text, not ${kindOf(source)}. Read a file with an encoding: readFile(path, 'utf8').`,
    );
  const options = requireOptions(given as ScriptOptions, ['onProgress', 'results'], 'script');
  const { onProgress } = options;
  if (onProgress !== undefined) requireFunction(onProgress, 'onProgress');
  const results: ExecuteResult[] | undefined = optionalFlag(options.results, 'results') ? [] : undefined;
  const { session } = context;
  const { engine } = session.setting;
  const { syntax } = engine.dialect;
  const pieces = splitScript(source, syntax);
  const outline = new ScriptOutline(syntax, engine.endsTransaction, 'the script');
  for (const piece of pieces) outline.take(piece);
  const enclosed = session.router.isEnclosed(PLAIN_CALL);
  if (enclosed && outline.apartAt !== undefined) {
    throw new UsageError(
      `The script's statement at line ${outline.apartAt} cannot be part of a transaction. Run the script outside.`,
    );
  }

  const run = (call: Call, begin?: readonly string[]): Promise<void> =>
    session.onOneConnection(call, (send, lease) => {
      lease.spoiled ||= outline.changesSession;
      const target: ScriptTarget = {
        async run(statement, number, rows) {
          const result = await send(syntax.scripts?.asText?.(statement) ?? statement, rows);
          const { affected, insertId } = result;
          if (results) results[number - 1] = { affected, insertId, rows: plainRows(context, result) };
        },
        ask: async (sql) => firstCell(await send(sql)),
        inTransaction: () => call.pinned !== undefined || lease.connection.transaction !== 'none',
      };
      return runScript({ outline, batches: [pieces], target, begin, onProgress });
    });
  if (enclosed || (outline.fitsTransaction && outline.outsideSettings.size === 0))
    await session.transactions.atomic(PLAIN_CALL, (call) => run(call));
  // The connection is held from the first setting to the last, so that no other task meets them.
  else await run(PLAIN_CALL, outline.fitsTransaction ? engine.begin({}) : undefined);
  return results;
}
