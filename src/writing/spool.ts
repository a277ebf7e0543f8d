/** Holds more rows than memory should: a connection cannot write, nor a hook run, while it streams them. */
import type * as fs from 'node:fs/promises';
import type * as os from 'node:os';
import type * as path from 'node:path';
import type * as v8 from 'node:v8';
import type { Cells } from '../engines/connection';

export const ROWS_IN_MEMORY = 20_000;

/** Few programs ever need these modules, so they are loaded at their first use. */
function node(): { fs: typeof fs; os: typeof os; path: typeof path; v8: typeof v8 } {
  /* eslint-disable @typescript-eslint/no-require-imports */
  return {
    fs: require('node:fs/promises'),
    os: require('node:os'),
    path: require('node:path'),
    v8: require('node:v8'),
  };
  /* eslint-enable @typescript-eslint/no-require-imports */
}

/** A file that only this process can reach: its name is gone before anything is written to it. */
async function openNameless(): Promise<fs.FileHandle> {
  const { fs, os, path } = node();
  const name = path.join(os.tmpdir(), `chainset-${crypto.randomUUID()}`);
  const file = await fs.open(name, 'wx+', 0o600);
  await fs.unlink(name);
  return file;
}

export class Spool {
  count = 0;
  readonly #inMemory: Cells[] = [];
  #waiting: Cells[] = [];
  readonly #lengths: number[] = [];
  #file: fs.FileHandle | undefined;

  constructor(
    private readonly batchRows: number,
    private readonly rowsInMemory: number = ROWS_IN_MEMORY,
  ) {}

  /** Gives a promise only when it writes. */
  add(cells: Cells): Promise<void> | undefined {
    if (this.count++ < this.rowsInMemory) this.#inMemory.push(cells);
    else if (this.#waiting.push(cells) === this.batchRows) return this.#write();
    return undefined;
  }

  async *batches(): AsyncGenerator<Cells[], void> {
    while (this.#inMemory.length > 0) yield this.#inMemory.splice(0, this.batchRows);
    let position = 0;
    for (const length of this.#lengths) {
      const bytes = Buffer.allocUnsafe(length);
      await this.#file?.read(bytes, 0, length, position);
      position += length;
      yield node().v8.deserialize(bytes) as Cells[];
    }
    if (this.#waiting.length > 0) yield this.#waiting;
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }

  async #write(): Promise<void> {
    const bytes = node().v8.serialize(this.#waiting);
    this.#waiting = [];
    this.#file ??= await openNameless();
    await this.#file.writeFile(bytes);
    this.#lengths.push(bytes.length);
  }
}
