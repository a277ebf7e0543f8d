/**
 * Reads a prepared statement's rows into the very cells that mysql2 would give, in less time: mysql2 calls into C++ for
 * each cell's text, and puts a moment's text together from pieces that are slow to read.
 */
import type { Cells } from '../connection';
import { RowText } from '../row-text';
import type { Field, Packet } from './driver';
import { BINARY_CHARSET } from './values';

/** An enum, so that the numbers are written into the code that tests each cell. */
const enum Type {
  Tiny = 1,
  Short = 2,
  Long = 3,
  Float = 4,
  Double = 5,
  Timestamp = 7,
  LongLong = 8,
  Int24 = 9,
  Date = 10,
  DateTime = 12,
  /** It and DECIMAL come as text whatever their character set. The types after them are strings of text or bytes. */
  Json = 245,
  FirstString = 247,
  LastString = 254,
}

const NUMBERS = [Type.Tiny, Type.Short, Type.Long, Type.Float, Type.Double, Type.LongLong, Type.Int24];
const FIXED = [...NUMBERS, Type.Timestamp, Type.Date, Type.DateTime];
const UNSIGNED = 32;

/** Whether a `RowReader` can read the column. */
export function isRead({ columnType, characterSet, encoding, extendedFormat }: Field): boolean {
  if (columnType < Type.Json || columnType > Type.LastString) return FIXED.includes(columnType);
  if (columnType < Type.FirstString) return true;
  return characterSet === BINARY_CHARSET ? extendedFormat === undefined : encoding === 'utf8';
}

/** A moment starts with its length, which is this where it has a time of day and no fraction. */
const TO_THE_SECOND = 7;

const enum Char {
  Zero = 0x30,
  Hyphen = 0x2d,
  Space = 0x20,
  Colon = 0x3a,
}

const tens = (number: number): number => Char.Zero + (((number / 10) | 0) % 10);
const ones = (number: number): number => Char.Zero + (number % 10);

function momentAt(bytes: Buffer, at: number): string {
  const year = bytes[at + 1] | (bytes[at + 2] << 8);
  const century = (year / 100) | 0;
  const month = bytes[at + 3];
  const day = bytes[at + 4];
  const hour = bytes[at + 5];
  const minute = bytes[at + 6];
  const second = bytes[at + 7];
  // prettier-ignore
  return String.fromCharCode(
    tens(century), ones(century), tens(year), ones(year), Char.Hyphen,
    tens(month), ones(month), Char.Hyphen, tens(day), ones(day), Char.Space,
    tens(hour), ones(hour), Char.Colon, tens(minute), ones(minute), Char.Colon, tens(second), ones(second),
  );
}

/** The rarer cells, and those that mysql2 reads as fast. */
function cellIn(packet: Packet, { columnType, flags, decimals }: Field): unknown {
  if (columnType === Type.LongLong) return flags & UNSIGNED ? packet.readInt64() : packet.readSInt64();
  if (columnType === Type.Float) return packet.readFloat();
  if (columnType === Type.Double) return packet.readDouble();
  return columnType < Type.Json
    ? packet.readDateTimeString(decimals, null, columnType)
    : packet.readLengthCodedBuffer();
}

/** A length below this is given in one byte. */
const SHORT_LENGTHS = 251;

export class RowReader {
  readonly #text = new RowText();

  constructor(private readonly fields: readonly Field[]) {}

  next(packet: Packet): Cells {
    const { fields } = this;
    const { buffer: bytes, offset: start, end } = packet;
    const text = this.#text;
    text.enter(bytes, start, end);
    const cells: Cells = new Array(fields.length);
    // After one byte, there is a bit for each column that is null, from the third bit on.
    let at = start + 1 + ((fields.length + 9) >> 3);
    for (let i = 0; i < fields.length; i++) {
      const field = fields[i];
      const type = field.columnType;
      if (bytes[start + 1 + ((i + 2) >> 3)] & (1 << ((i + 2) & 7))) cells[i] = null;
      else if (type === Type.Long || type === Type.Int24) {
        const bits = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
        cells[i] = bits < 0 && field.flags & UNSIGNED ? bits >>> 0 : bits;
        at += 4;
      } else if (type === Type.Tiny || type === Type.Short) {
        const size = type === Type.Tiny ? 1 : 2;
        const bits = size === 1 ? bytes[at] : bytes[at] | (bytes[at + 1] << 8);
        const unused = 32 - 8 * size;
        cells[i] = field.flags & UNSIGNED ? bits : (bits << unused) >> unused;
        at += size;
      } else if (type >= Type.Json && (type < Type.FirstString || field.characterSet !== BINARY_CHARSET)) {
        let length = bytes[at++];
        if (length >= SHORT_LENGTHS) {
          packet.offset = at - 1;
          length = packet.readLengthCodedNumber();
          at = packet.offset;
        }
        cells[i] = text.cell(bytes, at, (at += length));
      } else if (
        (type === Type.DateTime || type === Type.Timestamp) &&
        bytes[at] === TO_THE_SECOND &&
        field.decimals === 0
      ) {
        cells[i] = momentAt(bytes, at);
        at += 1 + TO_THE_SECOND;
      } else {
        packet.offset = at;
        cells[i] = cellIn(packet, field);
        at = packet.offset;
      }
    }
    packet.offset = at;
    packet.ensureWithinPacket();
    return cells;
  }
}
