/** Holds more rows than memory should: a connection cannot write, nor a hook run, while it streams them. */
import type { FileHandle } from 'node:fs/promises';
import type { Cells } from '../engines/connection';

const ROWS_IN_MEMORY = 20_000;

/** A file that only this process can reach: its name is gone before anything is written to it. */
async function openNameless(): Promise<FileHandle> {
  const [fs, os, path] = await Promise.all([
    import('node:fs/promises'),
    import('node:os'),
    import('node:path'),
  ]);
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
  #file: FileHandle | undefined;

  constructor(
    private readonly batchRows: number,
    private readonly rowsInMemory: number = ROWS_IN_MEMORY,
  ) {}

  async add(rows: readonly Cells[]): Promise<void> {
    for (const cells of rows) {
      if (this.count++ < this.rowsInMemory) this.#inMemory.push(cells);
      else if (this.#waiting.push(cells) === this.batchRows) await this.#write();
    }
  }

  async *batches(): AsyncGenerator<Cells[], void> {
    while (this.#inMemory.length > 0) yield this.#inMemory.splice(0, this.batchRows);
    let position = 0;
    for (const length of this.#lengths) {
      const bytes = Buffer.allocUnsafe(length);
      await this.#file?.read(bytes, 0, length, position);
      position += length;
      yield (await import('node:v8')).deserialize(bytes) as Cells[];
    }
    if (this.#waiting.length > 0) yield this.#waiting;
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }

  async #write(): Promise<void> {
    const bytes = (await import('node:v8')).serialize(this.#waiting);
    this.#waiting = [];
    this.#file ??= await openNameless();
    await this.#file.writeFile(bytes);
    this.#lengths.push(bytes.length);
  }
}
