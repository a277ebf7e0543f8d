/** Reads text as editors and shells save it. */
import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { UsageError } from '../index';
import { fileError } from './failures';

/** By a file's first bytes, in hex. The mark of UTF-32LE starts like that of UTF-16LE. */
const MARKS: [string, string][] = [
  ['fffe0000', 'UTF-32'],
  ['0000feff', 'UTF-32'],
  ['fffe', 'UTF-16LE'],
  ['feff', 'UTF-16BE'],
];

const LINE_FEED = 0x0a;

function firstInvalidLine(bytes: Buffer): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(LINE_FEED, start);
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}

function decode(bytes: Buffer, name: string): string {
  const refusal = (reason: string): UsageError => new UsageError(`${name} ${reason}. Save it as UTF-8.`);
  const start = bytes.toString('hex', 0, 4);
  const encoding = MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  if (encoding === 'UTF-32') throw refusal('is in UTF-32');
  if (encoding) {
    try {
      return new TextDecoder(encoding, { fatal: true }).decode(bytes);
    } catch {
      throw refusal(`has the byte-order mark of ${encoding}, but is not valid ${encoding}`);
    }
  }
  if (bytes.includes(0)) throw refusal('has NUL bytes: it is binary, or UTF-16 with no byte-order mark');
  if (isUtf8(bytes)) return bytes.toString();
  throw refusal(
    `is not valid UTF-8 at line ${firstInvalidLine(bytes)}: it may be in a code page such as Windows-1252`,
  );
}

/** Where some lines end in a bare line feed, a carriage return may be data in a literal, and stays. */
function withLineFeeds(text: string): string {
  return /(?<!\r)\n/.test(text) ? text : text.replace(/\r\r?\n|\r/g, '\n');
}

/** `name` is what an error calls the bytes. */
export function textFrom(bytes: Buffer, name: string): string {
  const text = decode(bytes, name).replace(/^\uFEFF+/, '');
  // Windows' `copy a + b` ends its result with Ctrl-Z.
  return withLineFeeds(text.endsWith('\x1a') ? text.slice(0, -1) : text);
}

/** The path `-` is standard input. */
export async function readText(path: string): Promise<string> {
  const name = path === '-' ? 'standard input' : path;
  const bytes = await (path === '-' ? buffer(process.stdin) : readFile(path)).catch((error: unknown) => {
    throw fileError('read', name, error);
  });
  return textFrom(bytes, name);
}
