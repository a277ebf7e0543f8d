/**
 * Reads a prepared statement's rows into the very cells that mysql2 would give, in less time: mysql2 calls into C++ for
 * each cell's text, and puts a moment's text together from pieces that are slow to read.
 */
import type { EventEmitter } from 'node:events';
import type { Cells } from '../connection';
import { sharedText, textIn } from '../row-text';
import type { Field } from './driver';
import { BINARY_CHARSET } from './values';

/** mysql2's view of one row's bytes. Each method reads on from `offset`. */
interface Packet {
  readonly buffer: Buffer;
  readonly end: number;
  offset: number;
  readInt8(): number;
  readSInt8(): number;
  readInt16(): number;
  readSInt16(): number;
  readInt32(): number;
  readSInt32(): number;
  readInt64(): number | string;
  readSInt64(): number | string;
  readFloat(): number;
  readDouble(): number;
  readLengthCodedNumber(): number;
  readLengthCodedBuffer(): Buffer;
  readDateTimeString(decimals: number, separator: null, type: number): string;
  ensureWithinPacket(): void;
}

type Parser = new (fields: readonly Field[]) => { next(packet: Packet): Cells };

interface Command {
  buildParserFromFields?(fields: readonly Field[], connection: unknown): Parser;
}

const [TINY, SHORT, LONG, FLOAT, DOUBLE, LONGLONG, INT24] = [1, 2, 3, 4, 5, 8, 9];
const [TIMESTAMP, DATE, DATETIME] = [7, 10, 12];
/** JSON and DECIMAL come as text whatever their character set. The types after them are strings of text or bytes. */
const [JSON_TEXT, FIRST_STRING, LAST_STRING] = [245, 247, 254];
const FIXED = [TINY, SHORT, LONG, FLOAT, DOUBLE, LONGLONG, INT24, TIMESTAMP, DATE, DATETIME];
const UNSIGNED = 32;

function isRead({ columnType, characterSet, encoding, extendedFormat }: Field): boolean {
  if (columnType < JSON_TEXT || columnType > LAST_STRING) return FIXED.includes(columnType);
  if (columnType < FIRST_STRING) return true;
  return characterSet === BINARY_CHARSET ? extendedFormat === undefined : encoding === 'utf8';
}

/** A moment starts with its length, which is this where it has a time of day and no fraction. */
const TO_THE_SECOND = 7;
const [ZERO, HYPHEN, SPACE, COLON] = [0x30, 0x2d, 0x20, 0x3a];
const tens = (number: number): number => ZERO + (((number / 10) | 0) % 10);
const ones = (number: number): number => ZERO + (number % 10);

function momentIn(packet: Packet, { decimals, columnType }: Field): string {
  const { buffer, offset } = packet;
  if (buffer[offset] !== TO_THE_SECOND || decimals !== 0)
    return packet.readDateTimeString(decimals, null, columnType);
  packet.offset++;
  const year = packet.readInt16();
  const century = (year / 100) | 0;
  const month = packet.readInt8();
  const day = packet.readInt8();
  const hour = packet.readInt8();
  const minute = packet.readInt8();
  const second = packet.readInt8();
  // prettier-ignore
  return String.fromCharCode(
    tens(century), ones(century), tens(year), ones(year), HYPHEN,
    tens(month), ones(month), HYPHEN, tens(day), ones(day), SPACE,
    tens(hour), ones(hour), COLON, tens(minute), ones(minute), COLON, tens(second), ones(second),
  );
}

class RowReader {
  constructor(private readonly fields: readonly Field[]) {}

  next(packet: Packet): Cells {
    const { fields } = this;
    const { buffer, offset: start, end } = packet;
    const row = sharedText(buffer, start, end);
    const cells: Cells = new Array(fields.length);
    // After one byte, there is a bit for each column that is null, from the third bit on.
    packet.offset += 1 + ((fields.length + 9) >> 3);
    for (let i = 0; i < fields.length; i++) {
      const isNull = buffer[start + 1 + ((i + 2) >> 3)] & (1 << ((i + 2) & 7));
      cells[i] = isNull ? null : cellIn(packet, fields[i], row, start);
    }
    packet.ensureWithinPacket();
    return cells;
  }
}

function cellIn(packet: Packet, field: Field, row: string | undefined, start: number): unknown {
  const unsigned = field.flags & UNSIGNED;
  switch (field.columnType) {
    case TINY:
      return unsigned ? packet.readInt8() : packet.readSInt8();
    case SHORT:
      return unsigned ? packet.readInt16() : packet.readSInt16();
    case LONG:
    case INT24:
      return unsigned ? packet.readInt32() : packet.readSInt32();
    case LONGLONG:
      return unsigned ? packet.readInt64() : packet.readSInt64();
    case FLOAT:
      return packet.readFloat();
    case DOUBLE:
      return packet.readDouble();
    case DATE:
    case DATETIME:
    case TIMESTAMP:
      return momentIn(packet, field);
  }
  if (field.columnType >= FIRST_STRING && field.characterSet === BINARY_CHARSET)
    return packet.readLengthCodedBuffer();
  const length = packet.readLengthCodedNumber();
  const from = packet.offset;
  return textIn(packet.buffer, from, (packet.offset += length), row, start);
}

/** No closure: V8 makes one that is assigned to a property in the old space, where it would keep the rows alive. */
function parserFor(this: Command, fields: readonly Field[], connection: unknown): Parser {
  if (fields.every(isRead)) return RowReader;
  return (Object.getPrototypeOf(this) as Required<Command>).buildParserFromFields.call(
    this,
    fields,
    connection,
  );
}

/** mysql2 still reads a result with a rarer type, and all results if it no longer has this method. */
export function takeOverRows(command: EventEmitter & Command): void {
  if (command.buildParserFromFields) command.buildParserFromFields = parserFor;
}
