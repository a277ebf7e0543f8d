/** Gets the text of cells from the bytes of rows. */

/** A cell that is cut from a longer text keeps all of that alive. */
const LONGEST_SHARED = 1024;

const NO_BYTES = new DataView(new ArrayBuffer(0));

function isAscii(view: DataView, start: number, end: number): boolean {
  let all = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) all |= view.getInt32(at, true);
  for (; at < end; at++) all |= view.getUint8(at);
  return (all & 0x80808080) === 0;
}

/** Turns the bytes of a few short rows into one text to cut cells from, which saves a call into C++ for each. */
export class RowText {
  #bytes: Buffer | undefined;
  #view: DataView = NO_BYTES;
  #shared = '';
  #start = 0;
  #end = 0;

  /** Call it for each row in turn, before its cells are read. */
  enter(bytes: Buffer, start: number, end: number): void {
    if (bytes === this.#bytes && end <= this.#end) return;
    if (bytes !== this.#bytes) this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#bytes = bytes;
    this.#start = start;
    this.#end = end - start > LONGEST_SHARED ? start : Math.min(start + LONGEST_SHARED, bytes.length);
    this.#shared = bytes.toString('latin1', start, this.#end);
  }

  /** The UTF-8 text of a cell. */
  cell(bytes: Buffer, start: number, end: number): string {
    return end <= this.#end && isAscii(this.#view, start, end)
      ? this.#shared.slice(start - this.#start, end - this.#start)
      : bytes.toString('utf8', start, end);
  }
}
