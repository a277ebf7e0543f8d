/**
 * Reads the bulk of a prepared statement's answer ahead of mysql2, which takes each packet through several layers. The rows
 * go straight into its list. The server describes the columns anew each time, and a description that is the same, byte for
 * byte, is not read again. Every other packet goes on to mysql2, which so keeps the order, the errors and the end.
 */
import { ROWS_PER_NOTICE } from '../connection';
import type { Cells, ResultColumn, RowListener } from '../connection';
import type { DriverConnection, Field } from './driver';
import { RowReader, isRead } from './row-reader';
import type { Packet } from './row-reader';
import { resultColumns } from './values';

/** The columns of a statement's last answer. */
interface Description {
  readonly bytes: Buffer;
  readonly fields: readonly Field[];
}

export interface Described {
  description?: Description;
}

type Parser = new (fields: readonly Field[]) => { next(packet: Packet): Cells };

/** Takes a packet, and gives the step for the next one. */
type Step = (this: Command, packet: Packet, connection: unknown) => unknown;

/** mysql2's command for one run of a prepared statement. */
interface Command {
  readField: Step;
  fieldsEOF: Step;
  buildParserFromFields(fields: readonly Field[], connection: unknown): Parser;
  readonly _currentFields: Field[] | null;
  readonly _currentRows: Cells[] | null;
  /** These are ours. A stream has no `described`. */
  answers: Answers;
  described: Described | undefined;
  listener: RowListener | undefined;
  descriptionBytes: Buffer | undefined;
}

const HEADER_BYTES = 4;
const [ROW, EOF] = [0, 0xfe];

const original = (command: Command): Command => Object.getPrototypeOf(command) as Command;

/** The packets from this one to the mark of their end; nothing if they have not all come. */
function descriptionFrom({ buffer, start }: Packet): Buffer | undefined {
  for (let at = start; at + HEADER_BYTES < buffer.length; at += HEADER_BYTES + buffer.readUIntLE(at, 3)) {
    if (buffer[at + HEADER_BYTES] === EOF) return buffer.subarray(start, at + HEADER_BYTES + 1);
  }
  return undefined;
}

function startsWith({ buffer, start }: Packet, bytes: Buffer): boolean {
  const end = start + bytes.length;
  return end <= buffer.length && bytes.compare(buffer, start, end) === 0;
}

/** mysql2's own object would keep alive all that came from the socket with it. */
function copyOf({ name, columnType, columnLength, characterSet, encoding, flags, decimals, extendedFormat }: Field): Field {
  return { name, columnType, columnLength, characterSet, encoding, flags, decimals, extendedFormat };
}

// No closures: V8 makes one that is assigned to a property in the old space, where it would keep the rows alive.

function firstField(this: Command, packet: Packet, connection: unknown): unknown {
  const known = this.described?.description;
  if (known && this._currentFields && startsWith(packet, known.bytes)) {
    this._currentFields.push(...known.fields);
    this.answers.skip(known.fields.length - 1);
    return skipField;
  }
  this.descriptionBytes = descriptionFrom(packet);
  return original(this).readField.call(this, packet, connection);
}

function skipField(this: Command, packet: Packet, connection: unknown): unknown {
  return packet.isEOF() ? this.fieldsEOF(packet, connection) : skipField;
}

function parserFor(this: Command, fields: readonly Field[], connection: unknown): Parser {
  const { described, descriptionBytes: bytes } = this;
  this.descriptionBytes = undefined;
  if (!fields.every(isRead)) return original(this).buildParserFromFields.call(this, fields, connection);
  if (described && bytes) described.description = { bytes: Buffer.from(bytes), fields: fields.map(copyOf) };
  if (described && this._currentRows) this.answers.expect(new Arrivals(this._currentRows, fields, this.listener));
  return RowReader;
}

/** The rows of one result, as they arrive. */
class Arrivals {
  readonly #reader: RowReader;
  #columns: readonly ResultColumn[] | undefined;

  constructor(
    private readonly rows: Cells[],
    private readonly fields: readonly Field[],
    private readonly listener: RowListener | undefined,
  ) {
    this.#reader = new RowReader(fields);
  }

  /** Whether the packet was a row. */
  takes(packet: Packet): boolean {
    const { buffer, offset } = packet;
    if (buffer[offset] !== ROW) return false;
    try {
      this.rows.push(this.#reader.next(packet));
    } catch {
      // mysql2 meets the same failure, and reports it.
      packet.offset = offset;
      return false;
    }
    if (this.rows.length % ROWS_PER_NOTICE === 0)
      this.listener?.rowsSoFar((this.#columns ??= resultColumns(this.fields)), this.rows);
    return true;
  }
}

/** For one connection. mysql2 still reads a result with a rarer type, and all results if its private parts are gone. */
export class Answers {
  /** A packet is passing through here. Those that were compressed, or kept during a pause, reach mysql2 another way. */
  #passing = false;
  #toSkip = 0;
  #arrivals: Arrivals | undefined;
  #tookSome = false;

  constructor(connection: DriverConnection) {
    const parser = connection.packetParser;
    if (parser?.packetHeaderLength !== HEADER_BYTES || typeof connection.sequenceId !== 'number') return;
    const passOn = parser.onPacket;
    if (!passOn) return;
    parser.onPacket = (packet): void => {
      if (this.#takes(packet as Packet)) return void (this.#tookSome = true);
      if (this.#tookSome) connection.sequenceId = (packet as Packet).sequenceId;
      this.#tookSome = false;
      this.#arrivals = undefined;
      this.#passing = true;
      try {
        passOn(packet);
      } finally {
        this.#passing = false;
      }
    };
  }

  /** `described` keeps the description from run to run. With it, the command must have a callback, and no listeners. */
  takeOver(command: object & Partial<Command>, described?: Described, listener?: RowListener): void {
    if (!command.buildParserFromFields) return;
    command.buildParserFromFields = parserFor;
    command.answers = this;
    command.described = described;
    command.listener = listener;
    command.descriptionBytes = undefined;
    if (described && command.readField && command.fieldsEOF) command.readField = firstField;
  }

  skip(packets: number): void {
    if (this.#passing) this.#toSkip = packets;
  }

  expect(arrivals: Arrivals): void {
    if (this.#passing) this.#arrivals = arrivals;
  }

  #takes(packet: Packet): boolean {
    if (this.#toSkip === 0) return this.#arrivals?.takes(packet) ?? false;
    this.#toSkip--;
    return true;
  }
}
