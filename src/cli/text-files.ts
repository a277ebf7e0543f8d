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

export function firstInvalidLine(bytes: Buffer): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(LINE_FEED, start);
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}

function refusal(name: string, reason: string): UsageError {
  return new UsageError(`${name} ${reason}. Save it as UTF-8.`);
}

export function notAsMarked(name: string, encoding: string): UsageError {
  return refusal(name, `has the byte-order mark of ${encoding}, but is not valid ${encoding}`);
}

export function notText(name: string): UsageError {
  return refusal(name, 'has NUL bytes: it is binary, or UTF-16 with no byte-order mark');
}

export function notUtf8(name: string, line: number): UsageError {
  return refusal(name, `is not valid UTF-8 at line ${line}: it may be in a code page such as Windows-1252`);
}

/** The encoding, other than UTF-8, that a byte-order mark stands for. */
export function markedEncoding(bytes: Buffer, name: string): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  const encoding = MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  if (encoding === 'UTF-32') throw refusal(name, 'is in UTF-32');
  return encoding;
}

function decode(bytes: Buffer, name: string): string {
  const encoding = markedEncoding(bytes, name);
  if (encoding) {
    try {
      return new TextDecoder(encoding, { fatal: true }).decode(bytes);
    } catch {
      throw notAsMarked(name, encoding);
    }
  }
  if (bytes.includes(0)) throw notText(name);
  if (isUtf8(bytes)) return bytes.toString();
  throw notUtf8(name, firstInvalidLine(bytes));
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
