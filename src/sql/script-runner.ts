/** Runs a script whose outline is known, on one connection. */
import { UsageError } from '../errors';
import { ignore } from '../util/objects';
import type { ScriptPiece } from './script';
import type { OutsideSetting, ScriptOutline } from './script-outline';

/** The connection that a script runs on. */
export interface ScriptTarget {
  /** Runs the script's statement of that number, from 1. Gives no promise if it is done already. */
  run(statement: string, number: number, rows?: AsyncIterable<string>): Promise<unknown> | undefined;
  /** Runs a statement that is not the script's, and gives its first cell. */
  ask(sql: string): Promise<unknown>;
  inTransaction(): Promise<boolean> | boolean;
}

export interface ScriptRun {
  readonly outline: ScriptOutline;
  readonly batches: Iterable<readonly ScriptPiece[]> | AsyncIterable<readonly ScriptPiece[]>;
  readonly target: ScriptTarget;
  /** The statements that start a transaction, if the script is to get one. */
  readonly begin?: readonly string[];
  readonly onProgress?: (progress: { done: number; total: number }) => void;
  /** For a message, where the pieces are bytes. */
  readonly textOf?: (bytes: string) => string;
}

/** The same error, with a message that says where it happened. */
export function located(error: unknown, place: string): unknown {
  if (!(error instanceof Error) && typeof Object(error).message !== 'string') return error;
  const failure = error as Error;
  const message = `${place}: ${failure.message}`;
  failure.stack = failure.stack?.replace(failure.message, () => message);
  failure.message = message;
  return failure;
}

/** Up to its first literal, which may be a secret. */
function startOf(statement: string): string {
  return statement.replace(/'[^]*|\s+/g, (match) => (match[0] === "'" ? '…' : ' ')).slice(0, 60);
}

/** Hands out pieces one by one, and waits only between batches. */
class Pieces {
  #batch: readonly ScriptPiece[] = [];
  #taken = 0;
  readonly #batches: AsyncGenerator<readonly ScriptPiece[]>;

  constructor(batches: ScriptRun['batches']) {
    this.#batches = (async function* (): AsyncGenerator<readonly ScriptPiece[]> {
      yield* batches;
    })();
  }

  atHand(): ScriptPiece | undefined {
    return this.#taken < this.#batch.length ? this.#batch[this.#taken++] : undefined;
  }

  async next(): Promise<ScriptPiece | undefined> {
    while (this.#taken === this.#batch.length) {
      const { done, value } = await this.#batches.next();
      if (done) return undefined;
      [this.#batch, this.#taken] = [value, 0];
    }
    return this.atHand();
  }

  async *rows(): AsyncGenerator<string> {
    for (let piece = await this.next(); piece; piece = await this.next()) {
      if (piece.text) yield piece.text;
      if (piece.rows === 'last') return;
    }
  }

  async close(): Promise<void> {
    await this.#batches.return(undefined);
  }
}

async function runStatements(run: ScriptRun, pieces: Pieces): Promise<void> {
  const { outline, target, begin, onProgress, textOf = String } = run;
  const { total } = outline;
  const outside = begin ? outline.outsideSettings : new Map<number, OutsideSetting>();
  let done = 0;
  const report = (): void => onProgress?.({ done: ++done, total });
  const failure = (error: unknown, { text, line }: ScriptPiece, number: number): unknown =>
    located(
      error,
      `Statement ${number} of ${outline.name}, at line ${line} (${startOf(textOf(text.slice(0, 200)))})`,
    );
  const runSetting = async (piece: ScriptPiece, number: number): Promise<void> => {
    try {
      await target.run(piece.text, number);
    } catch (error) {
      throw failure(error, piece, number);
    }
    report();
  };
  const runSettings = async (wanted: OutsideSetting['place']): Promise<void> => {
    for (const [number, { piece, place }] of outside) if (place === wanted) await runSetting(piece, number);
  };
  const start = async (): Promise<void> => {
    for (const sql of begin ?? []) await target.ask(sql);
  };

  await runSettings('before');
  await start();
  for (let number = 1; ; number++) {
    const piece = pieces.atHand() ?? (await pieces.next());
    if (!piece) break;
    const setting = outside.size > 0 ? outside.get(number) : undefined;
    if (setting?.place === 'between') {
      await target.ask('commit');
      await runSetting(piece, number);
      await start();
    }
    if (setting) continue;
    try {
      const running = target.run(piece.text, number, piece.takesRows && pieces.rows());
      if (running) await running;
    } catch (error) {
      throw failure(error, piece, number);
    }
    report();
  }
  if (begin) await target.ask('commit');
  await runSettings('after');
}

/** Leaves no transaction of the script's open, and gives back the settings that it changed. */
export async function runScript(run: ScriptRun): Promise<void> {
  const { outline, target } = run;
  const ownsTransactions = !(await target.inTransaction());
  const restoring: string[] = [];
  for (const query of outline.restoring) restoring.push((await target.ask(query)) as string);
  const tidy = async (): Promise<void> => {
    if (ownsTransactions && (await target.inTransaction())) await target.ask('rollback');
    for (const sql of restoring) await target.ask(sql);
  };
  const pieces = new Pieces(run.batches);
  try {
    await runStatements(run, pieces);
    if (ownsTransactions && (await target.inTransaction()))
      throw new UsageError(
        'The script left a transaction open, which is rolled back. Does it lack a COMMIT?',
      );
  } catch (error) {
    // The connection may be lost, and the first error tells more.
    await tidy().catch(ignore);
    throw error;
  } finally {
    await pieces.close();
  }
  await tidy();
}
