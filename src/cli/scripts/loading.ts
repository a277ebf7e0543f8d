/** Checks all of a script, and then runs it, each time as a stream. */
import { isUtf8 } from 'node:buffer';
import type { Knex } from 'knex';
import type { Engine } from '../../engines/engine';
import type { Dumps, Loader } from '../../engines/loader';
import { DUMPS } from '../../engines/loaders';
import { ScriptReader, changesRows } from '../../sql/script';
import type { ScriptPiece } from '../../sql/script';
import { ScriptOutline } from '../../sql/script-outline';
import { runScript } from '../../sql/script-runner';
import type { ScriptRun } from '../../sql/script-runner';
import { isAsciiBytes, isUtf8Bytes, textOfBytes } from '../../util/bytes';
import { firstInvalidLine, notUtf8 } from '../text-files';
import type { ScriptSource } from './script-file';

export interface CheckedScript {
  readonly engine: Engine;
  readonly source: ScriptSource;
  readonly outline: ScriptOutline;
  readonly isDump: boolean;
}

const LONG_STRETCH_BYTES = 4 * 2 ** 20;
const IS_UTF8 = /^(utf-?8|unicode|default)/i;

/** The pieces of each stretch of the file, with its bytes. */
async function* stretches(
  source: ScriptSource,
  { dialect }: Engine,
): AsyncGenerator<{ pieces: ScriptPiece[]; bytes: Buffer }> {
  const reader = new ScriptReader(dialect.syntax);
  let window = Buffer.alloc(0);
  let size = 0;
  let enough = 0;
  for await (const chunk of source.chunks()) {
    if (size + chunk.length > window.length) window = Buffer.concat([window], 2 * (size + chunk.length));
    size += chunk.copy(window, size);
    if (size < enough) continue;
    const { pieces, used } = reader.read(window.toString('latin1', 0, size), false);
    yield { pieces, bytes: window.subarray(0, used) };
    size = window.copy(window, 0, used, size);
    // What is left over is scanned again, so a stretch should be long beside the file's statements.
    enough = Math.max(2 * size, Math.min(Math.max(enough, 8 * size), LONG_STRETCH_BYTES));
  }
  const bytes = window.subarray(0, size);
  yield { pieces: reader.read(bytes.toString('latin1'), true).pieces, bytes };
}

/** Follows the encoding that a script declares, and refuses bytes that nothing accounts for. */
class EncodingCheck {
  #declared: string | undefined;

  constructor(
    private readonly dumps: Dumps,
    private readonly script: Omit<CheckedScript, 'engine'>,
  ) {}

  take({ text, line, rows }: ScriptPiece, surelyUtf8: boolean): void {
    const { source, outline, isDump } = this.script;
    const declared = rows || changesRows(text) ? undefined : this.dumps.declaredEncoding?.(text);
    if (declared !== undefined) this.#declared = IS_UTF8.test(declared) ? undefined : declared;
    if (this.#declared === undefined) {
      if (surelyUtf8 || isDump || isUtf8Bytes(text) || this.dumps.marksBytes?.(text)) return;
      throw notUtf8(source.name, line + firstInvalidLine(Buffer.from(text, 'latin1')) - 1);
    }
    const unreadable = this.dumps.unreadableEncodings?.test(this.#declared);
    if ((!unreadable && !source.isMarked) || isAsciiBytes(text)) return;
    throw outline.refusal(
      line,
      source.isMarked
        ? `is declared to be in ${this.#declared}, but the file has a byte-order mark. Correct the declaration`
        : `is in ${this.#declared}, in which a backslash cannot be told from half a character. Dump it as utf8mb4`,
    );
  }
}

/** Throws for whatever is known to keep the script from running to its end. */
export async function checkScript(source: ScriptSource, engine: Engine): Promise<CheckedScript> {
  const dumps = DUMPS[engine.name];
  let isDump = false;
  for await (const chunk of source.chunks()) {
    isDump = dumps.isDump(chunk.toString('latin1', 0, 4096));
    break;
  }
  const outline = new ScriptOutline(engine.dialect.syntax, engine.endsTransaction, source.name);
  const script = { engine, source, outline, isDump };
  const encoding = new EncodingCheck(dumps, script);
  for await (const { pieces, bytes } of stretches(source, engine)) {
    const surelyUtf8 = isUtf8(bytes);
    for (const piece of pieces) {
      encoding.take(piece, surelyUtf8);
      outline.take(piece);
    }
  }
  if (outline.clientFileAt === undefined) return script;
  throw outline.refusal(
    outline.clientFileAt,
    "reads or writes a file of the client's. Run it with the engine's own client",
  );
}

/** Works on a connection of knex's pool, or on that of a transaction of knex's. */
export async function withLoader(
  knex: Knex,
  { engine, isDump }: CheckedScript,
  work: (loader: Loader) => Promise<void>,
): Promise<void> {
  const client = knex.client as Knex.Client;
  const connection: unknown = await client.acquireConnection();
  const loader = DUMPS[engine.name].open(connection, isDump);
  try {
    await work(loader);
  } finally {
    loader.close();
    await client.releaseConnection(connection);
  }
}

export function loadScript(
  { engine, source, outline }: CheckedScript,
  target: Loader,
  { transaction, onProgress }: { transaction: boolean; onProgress?: ScriptRun['onProgress'] },
): Promise<void> {
  async function* batches(): AsyncGenerator<ScriptPiece[]> {
    for await (const { pieces } of stretches(source, engine)) yield pieces;
  }
  const begin = transaction && outline.fitsTransaction ? engine.begin({}) : undefined;
  return runScript({ outline, batches: batches(), target, begin, onProgress, textOf: textOfBytes });
}
