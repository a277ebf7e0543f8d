/** Gets the text of cells from the bytes of rows. */

/** A cell that is cut from its row's text keeps all of that alive. */
const LONGEST_SHARED_ROW = 1024;

const NO_BYTES = new DataView(new ArrayBuffer(0));

function isAscii(view: DataView, start: number, end: number): boolean {
  let all = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) all |= view.getInt32(at, true);
  for (; at < end; at++) all |= view.getUint8(at);
  return (all & 0x80808080) === 0;
}

/** Turns a short row's bytes into one text to cut cells from, which saves a call into C++ for each. */
export class RowText {
  #bytes: Buffer | undefined;
  #view: DataView = NO_BYTES;
  #shared = '';
  #start = 0;

  /** Call it for each row, before its cells are read. */
  enter(bytes: Buffer, start: number, end: number): void {
    if (bytes !== this.#bytes) this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#bytes = bytes;
    this.#start = start;
    this.#shared = end - start <= LONGEST_SHARED_ROW ? bytes.toString('latin1', start, end) : '';
  }

  /** The UTF-8 text of a cell. */
  cell(bytes: Buffer, start: number, end: number): string {
    return end - this.#start <= this.#shared.length && isAscii(this.#view, start, end)
      ? this.#shared.slice(start - this.#start, end - this.#start)
      : bytes.toString('utf8', start, end);
  }
}
