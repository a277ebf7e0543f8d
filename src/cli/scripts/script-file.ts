/** Reads a script of any size, as often as needed, with line feeds and with no byte-order mark. */
import { readSync } from 'node:fs';
import { mkdtemp, open, rm } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ChainsetError, UsageError } from '../../index';
import { fileError } from '../failures';
import { markedEncoding, notAsMarked, notText } from '../text-files';

export interface ScriptSource {
  /** What an error calls it. */
  readonly name: string;
  /** It has a byte-order mark, so it is Unicode whatever it declares. */
  readonly isMarked: boolean;
  /** A chunk is good only until the next is asked for. */
  chunks(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

/** The text of a larger chunk would be a large object to V8, which maps fresh pages for each. */
const CHUNK_BYTES = 96 * 1024;
const [LINE_FEED, CARRIAGE_RETURN, CONTROL_Z] = [0x0a, 0x0d, 0x1a];

const NOT_SCRIPTS: [start: string, reason: string][] = [
  ['PGDMP', 'is an archive of pg_dump. Load it with pg_restore, or pass on what "pg_restore -f -" writes'],
  ['\x1f\x8b', 'is compressed. Pass on what "gunzip -c" writes, with - as the file'],
  ['SQLite format 3\0', 'is a SQLite database. Pass on what "sqlite3 FILE .dump" writes'],
];

/** A pipe can be read only once, so it is copied to a file, which has no name by the time it holds anything. */
async function spooled(pipe: AsyncIterable<Buffer>): Promise<FileHandle> {
  const folder = await mkdtemp(join(tmpdir(), 'chainset-'));
  const file = await open(join(folder, 'script'), 'w+', 0o600);
  await rm(folder, { recursive: true, force: true });
  for await (const chunk of pipe) await file.writeFile(chunk);
  return file;
}

async function rereadable(path: string): Promise<FileHandle> {
  if (path === '-') return spooled(process.stdin);
  const file = await open(path);
  return (await file.stat()).isFile() ? file : spooled(file.createReadStream());
}

/** Two buffers take turns, since `withoutMarks` looks one chunk ahead. */
async function* chunksOf({ fd }: FileHandle): AsyncGenerator<Buffer> {
  const buffers = [Buffer.allocUnsafe(CHUNK_BYTES), Buffer.allocUnsafe(CHUNK_BYTES)];
  for (let position = 0; ; buffers.reverse()) {
    const size = readSync(fd, buffers[0], 0, CHUNK_BYTES, position);
    if (size === 0) return;
    position += size;
    yield buffers[0].subarray(0, size);
  }
}

async function* asUtf8(
  chunks: AsyncIterable<Buffer>,
  encoding: string,
  name: string,
): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decoded = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw notAsMarked(name, encoding);
    }
  };
  for await (const chunk of chunks) yield decoded(chunk);
  decoded();
}

async function hasBareLineFeed(chunks: AsyncIterable<Buffer>): Promise<boolean> {
  let last: number | undefined;
  for await (const chunk of chunks) {
    for (let at = chunk.indexOf(LINE_FEED); at >= 0; at = chunk.indexOf(LINE_FEED, at + 1))
      if ((at > 0 ? chunk[at - 1] : last) !== CARRIAGE_RETURN) return true;
    last = chunk.at(-1) ?? last;
  }
  return false;
}

async function* withLineFeeds(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const converted = (bytes: string): Buffer => Buffer.from(bytes.replace(/\r\r?\n|\r/g, '\n'), 'latin1');
  let held = '';
  for await (const chunk of chunks) {
    const bytes = held + chunk.toString('latin1');
    held = bytes.endsWith('\r\r') ? '\r\r' : bytes.endsWith('\r') ? '\r' : '';
    yield converted(bytes.slice(0, bytes.length - held.length));
  }
  yield converted(held);
}

/** Windows' `copy a + b` ends its result with Ctrl-Z. */
async function* withoutMarks(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  let previous: Buffer | undefined;
  for await (const chunk of chunks) {
    if (chunk.includes(0)) throw notText(name);
    if (chunk.length === 0) continue;
    if (previous) yield previous;
    const marks = previous ? 0 : (/^(\xef\xbb\xbf)*/.exec(chunk.toString('latin1', 0, 30))?.[0].length ?? 0);
    previous = chunk.subarray(marks);
  }
  if (previous) yield previous.at(-1) === CONTROL_Z ? previous.subarray(0, -1) : previous;
}

async function sourceOf(file: FileHandle, name: string): Promise<ScriptSource> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(16), 0, 16, 0);
  const start = buffer.subarray(0, bytesRead);
  const other = NOT_SCRIPTS.find(([mark]) => start.toString('latin1').startsWith(mark));
  if (other) throw new UsageError(`${name} ${other[1]}.`);
  const encoding = markedEncoding(start, name);
  const bytes = (): AsyncIterable<Buffer> =>
    withoutMarks(encoding ? asUtf8(chunksOf(file), encoding, name) : chunksOf(file), name);
  // Where some lines end in a bare line feed, a carriage return may be data in a literal, and stays.
  const keepsReturns = await hasBareLineFeed(bytes());
  return {
    name,
    isMarked: encoding !== undefined || start.toString('hex', 0, 3) === 'efbbbf',
    chunks: () => (keepsReturns ? bytes() : withLineFeeds(bytes())),
  };
}

/** The path `-` is standard input. */
export async function withScriptFile<T>(
  path: string,
  work: (source: ScriptSource) => Promise<T>,
): Promise<T> {
  const name = path === '-' ? 'standard input' : path;
  const unreadable = (error: unknown): never => {
    throw error instanceof ChainsetError ? error : fileError('read', name, error);
  };
  const file = await rereadable(path).catch(unreadable);
  try {
    return await work(await sourceOf(file, name).catch(unreadable));
  } finally {
    await file.close();
  }
}
