/** The server describes a result's columns anew each time. For a few rows, that is most of its answer. */
import type { Field, Packet } from './driver';

export const HEADER_BYTES = 4;
/** The byte after the header. */
const [COLUMN, EOF] = [3, 0xfe];

/** The packets from this one to the mark of their end; nothing if they have not all come in one piece. */
export function descriptionBytesFrom({ buffer, start, end }: Packet): Buffer | undefined {
  let at = end;
  while (buffer[at + HEADER_BYTES] === COLUMN) at += HEADER_BYTES + buffer.readUIntLE(at, 3);
  return buffer[at + HEADER_BYTES] === EOF ? buffer.subarray(start, at + HEADER_BYTES + 1) : undefined;
}

function copyOf(field: Field): Field {
  const { name, columnType, columnLength, characterSet, encoding, flags, decimals, extendedFormat } = field;
  return { name, columnType, columnLength, characterSet, encoding, flags, decimals, extendedFormat };
}

/** It holds copies, since mysql2's own objects would keep alive all that came from the socket with them. */
export class Description {
  readonly #bytes: Uint8Array;
  readonly fields: readonly Field[];

  constructor(bytes: Buffer, fields: readonly Field[]) {
    this.#bytes = new Uint8Array(bytes);
    this.fields = fields.map(copyOf);
  }

  /** Whether the same description, byte for byte, starts with this packet. */
  isRepeatedAt({ buffer, start }: Packet): boolean {
    const { length } = this.#bytes;
    return (
      start + length <= buffer.length && buffer.compare(this.#bytes, 0, length, start, start + length) === 0
    );
  }
}
