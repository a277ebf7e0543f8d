/**
 * Reads the bulk of a prepared statement's answer ahead of mysql2, which takes each packet through several layers: it skips
 * a description that is known, and puts the rows straight into mysql2's list. Every other packet goes on to mysql2, which
 * so keeps the order, the errors and the end.
 */
import { ROWS_PER_NOTICE } from '../connection';
import type { Cells, ResultColumn, RowListener } from '../connection';
import { Description, HEADER_BYTES, descriptionBytesFrom } from './description';
import type { DriverConnection, Field, Packet } from './driver';
import { RowReader, isRead } from './row-reader';
import { resultColumns } from './values';

export interface Described {
  /** That of the statement's last answer. */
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

/** The byte that a row starts with. */
const ROW = 0;

const original = (command: Command): Command => Object.getPrototypeOf(command) as Command;

// No closures: V8 makes one that is assigned to a property in the old space, where it would keep the rows alive.

function firstField(this: Command, packet: Packet, connection: unknown): unknown {
  const known = this.described?.description;
  if (this._currentFields && known?.isRepeatedAt(packet)) {
    this._currentFields.push(...known.fields);
    this.answers.skip(known.fields.length - 1);
    return skipField;
  }
  this.descriptionBytes = descriptionBytesFrom(packet);
  return original(this).readField.call(this, packet, connection);
}

function skipField(this: Command, packet: Packet, connection: unknown): unknown {
  return packet.isEOF() ? this.fieldsEOF(packet, connection) : skipField;
}

function parserFor(this: Command, fields: readonly Field[], connection: unknown): Parser {
  const { described, descriptionBytes: bytes } = this;
  this.descriptionBytes = undefined;
  if (!fields.every(isRead)) return original(this).buildParserFromFields.call(this, fields, connection);
  if (described && bytes) described.description = new Description(bytes, fields);
  if (described && this._currentRows)
    this.answers.expect(new Arrivals(this._currentRows, fields, this.listener));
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
      if (this.#takes(packet)) {
        this.#tookSome = true;
        return;
      }
      // Or mysql2 would warn of the packets that it has missed.
      if (this.#tookSome) connection.sequenceId = packet.sequenceId;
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

  /** The next packets say nothing new. */
  skip(packets: number): void {
    if (this.#passing) this.#toSkip = packets;
  }

  /** The next packets are rows. */
  expect(arrivals: Arrivals): void {
    if (this.#passing) this.#arrivals = arrivals;
  }

  #takes(packet: Packet): boolean {
    if (this.#toSkip === 0) return this.#arrivals?.takes(packet) ?? false;
    this.#toSkip--;
    return true;
  }
}
