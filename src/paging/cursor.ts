/**
 * The text of a cursor, version 1: "1", then base64url of an 8-byte checksum and a JSON array of
 * cells. The checksum is the start of SHA-256 over the order's description, a NUL and the JSON.
 * It catches damage and mix-ups; it is no signature.
 */
import { RequestError, UsageError } from '../errors';
import { crypto } from '../util/crypto';

const VERSION = '1';
const CHECKSUM_BYTES = 8;
const MAX_CURSOR_LENGTH = 8000;

function checksum(order: string, json: Buffer): Buffer {
  const { createHash, hash } = crypto();
  const bytes = Buffer.concat([Buffer.from(`${order}\0`), json]);
  // Node has the quicker `hash` since 20.12.
  const digest = hash ? hash('sha256', bytes, 'buffer') : createHash('sha256').update(bytes).digest();
  return digest.subarray(0, CHECKSUM_BYTES);
}

/** What JSON has no exact form for is a pair: a letter for the type, and text. */
function packCell(cell: unknown): unknown {
  if (typeof cell === 'bigint') return ['i', String(cell)];
  if (Buffer.isBuffer(cell)) return ['b', cell.toString('base64url')];
  return typeof cell === 'number' && !Number.isFinite(cell) ? ['n', String(cell)] : cell;
}

function unpackCell(packed: unknown): unknown {
  if (packed === null || typeof packed === 'string' || typeof packed === 'number') return packed;
  const [type, text] = packed as [unknown, unknown];
  if (typeof text === 'string') {
    if (type === 'i') return BigInt(text);
    if (type === 'b') return Buffer.from(text, 'base64url');
    if (type === 'n' && /^-?Infinity$/.test(text)) return Number(text);
  }
  throw new TypeError('Not a cell.');
}

export function encodeCursor(order: string, cells: readonly unknown[]): string {
  const json = Buffer.from(JSON.stringify(cells.map(packCell)));
  const cursor = VERSION + Buffer.concat([checksum(order, json), json]).toString('base64url');
  if (cursor.length <= MAX_CURSOR_LENGTH) return cursor;
  throw new UsageError(
    `A row's sort values do not fit a cursor of ${MAX_CURSOR_LENGTH} characters. Order by shorter columns.`,
  );
}

export function invalidCursor(parameter: string): RequestError {
  return new RequestError(
    `The cursor in "${parameter}" is damaged, or belongs to another order. Start again from the first page.`,
    parameter,
  );
}

export function decodeCursor(order: string, cursor: unknown, count: number, parameter: string): unknown[] {
  if (typeof cursor !== 'string' || cursor.length > MAX_CURSOR_LENGTH) throw invalidCursor(parameter);
  const bytes = Buffer.from(cursor.slice(VERSION.length), 'base64url');
  const json = bytes.subarray(CHECKSUM_BYTES);
  const intact =
    VERSION + bytes.toString('base64url') === cursor &&
    checksum(order, json).equals(bytes.subarray(0, CHECKSUM_BYTES));
  try {
    const cells = intact ? (JSON.parse(json.toString()) as unknown[]).map(unpackCell) : undefined;
    if (cells?.length === count) return cells;
  } catch {
    // Someone has built a cursor with a right checksum and wrong contents.
  }
  throw invalidCursor(parameter);
}
