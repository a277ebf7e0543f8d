/**
 * Reads the commonest answers from the socket ahead of pg, whose parser makes an object and an event of each, and a call
 * into C++ for each cell's text. Every other message goes on to pg, and so does one that is split between two chunks.
 */
import type { EventEmitter } from 'node:events';
import type { Cells } from '../connection';
import { RowText } from '../row-text';

/** Takes messages as a custom query of pg does. */
export interface Receiver {
  handleBindComplete(): void;
  handleDataRow(message: { fields: Cells }): void;
  handleCommandComplete(message: { text: string }): void;
}

const [BIND_COMPLETE, COMMAND_COMPLETE, DATA_ROW] = [0x32, 0x43, 0x44];
/** A message starts with its type, and a length that counts its own four bytes. */
const HEAD_BYTES = 5;

function int32(bytes: Buffer, at: number): number {
  return (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}

function cellsIn(bytes: Buffer, start: number, end: number, text: RowText): Cells {
  const cells: Cells = new Array((bytes[start] << 8) | bytes[start + 1]);
  text.enter(bytes, start, end);
  for (let i = 0, at = start + 2; i < cells.length; i++) {
    const length = int32(bytes, at);
    const from = at + 4;
    at = from + Math.max(length, 0);
    cells[i] = length < 0 ? null : text.cell(bytes, from, at);
  }
  return cells;
}

function deliver(receiver: Receiver, bytes: Buffer, at: number, end: number, text: RowText): void {
  const body = at + HEAD_BYTES;
  if (bytes[at] === DATA_ROW) receiver.handleDataRow({ fields: cellsIn(bytes, body, end, text) });
  else if (bytes[at] === BIND_COMPLETE) receiver.handleBindComplete();
  else receiver.handleCommandComplete({ text: bytes.toString('latin1', body, end - 1) });
}

/**
 * Call it between two messages. `receiverNow` gives nothing while the messages answer a query of pg's own. A stream
 * that someone else listens to is left as it is.
 */
export function readAnswersFrom(stream: EventEmitter, receiverNow: () => Receiver | undefined): void {
  const listeners = stream.listeners?.('data') ?? [];
  if (listeners.length !== 1) return;
  const passOn = listeners[0] as (chunk: Buffer) => void;
  /** The start of a message's head, at the end of the last chunk. */
  let held: Buffer | undefined;
  /** How many bytes are still to come of a message that pg has the start of. */
  let owed = 0;

  function read(received: Buffer): void {
    const chunk = held ? Buffer.concat([held, received]) : received;
    const text = new RowText();
    let [passed, at] = [0, owed];
    while (at + HEAD_BYTES <= chunk.length) {
      const end = at + 1 + int32(chunk, at + 1);
      // pg has the last word on a stream that makes no sense.
      if (end < at + HEAD_BYTES) return passOn(chunk.subarray(passed));
      const type = chunk[at];
      if ((type === DATA_ROW || type === BIND_COMPLETE || type === COMMAND_COMPLETE) && end <= chunk.length) {
        // What came before may decide whose message this is.
        if (passed < at) passOn(chunk.subarray(passed, at));
        const receiver = receiverNow();
        if (receiver) deliver(receiver, chunk, at, end, text);
        passed = receiver ? end : at;
      }
      at = end;
    }
    held = at < chunk.length ? chunk.subarray(at) : undefined;
    owed = Math.max(0, at - chunk.length);
    const whole = Math.min(at, chunk.length);
    if (passed < whole) passOn(chunk.subarray(passed, whole));
  }

  stream.on('data', read).removeListener('data', passOn);
}
