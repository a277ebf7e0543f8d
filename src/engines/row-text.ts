/** Gets the text of cells from the bytes of a row. */

/** A cell that is cut from its row's text keeps all of that alive. */
const LONGEST_SHARED_ROW = 1024;

/** A row's bytes as text to cut cells from, which saves a call into C++ for each; nothing for a long row. */
export function sharedText(bytes: Buffer, start: number, end: number): string | undefined {
  return end - start <= LONGEST_SHARED_ROW ? bytes.toString('latin1', start, end) : undefined;
}

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  let all = 0;
  for (let at = start; at < end; at++) all |= bytes[at];
  return all < 0x80;
}

/** The UTF-8 text of a cell. `row` is the `sharedText` from `rowStart` on. */
export function textIn(
  bytes: Buffer,
  start: number,
  end: number,
  row: string | undefined,
  rowStart: number,
): string {
  return row !== undefined && isAscii(bytes, start, end)
    ? row.slice(start - rowStart, end - rowStart)
    : bytes.toString('utf8', start, end);
}
