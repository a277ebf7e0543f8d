/** Writes a flight's messages of the extended protocol into one buffer, which goes out in one write. */
import { toWire } from './values';

const FIRST_BYTES = 256;
/** Up to this length, a loop copies ASCII faster than a call into C++. */
const SHORT_TEXT = 64;
const [TEXT, BINARY] = [0, 1];

/** A prepared statement or a portal. */
type Target = 'S' | 'P';

export class Messages {
  #bytes = Buffer.allocUnsafe(FIRST_BYTES);
  #end = 0;

  parse(name: string, sql: string): void {
    const length = this.#begin('P');
    this.#name(name);
    this.#name(sql);
    this.#int16(0);
    this.#finish(length, 0);
  }

  bind(portal: string, statement: string, bindings: readonly unknown[]): void {
    const length = this.#begin('B');
    this.#name(portal);
    this.#name(statement);
    const values = bindings.map(toWire);
    this.#int16(values.length);
    for (let i = 0; i < values.length; i++)
      this.#int16(values[i] === null || typeof values[i] === 'string' ? TEXT : BINARY);
    this.#int16(values.length);
    for (let i = 0; i < values.length; i++) this.#value(values[i]);
    // No formats for the result's columns: all come as text.
    this.#int16(0);
    this.#finish(length, 0);
  }

  describePortal(name: string): void {
    this.#about('D', 'P', name);
  }

  /** With no `rows`, all of them. */
  execute(portal: string, rows: number = 0): void {
    const length = this.#begin('E');
    this.#name(portal);
    this.#int32(rows);
    this.#finish(length, 0);
  }

  close(target: Target, name: string): void {
    this.#about('C', target, name);
  }

  flush(): void {
    this.#finish(this.#begin('H'), 0);
  }

  sync(): void {
    this.#finish(this.#begin('S'), 0);
  }

  get bytes(): Buffer {
    return this.#bytes.subarray(0, this.#end);
  }

  #about(type: string, target: Target, name: string): void {
    const length = this.#begin(type);
    this.#name(target + name);
    this.#finish(length, 0);
  }

  /** Gives the place of the message's length. */
  #begin(type: string): number {
    this.#reserve(1);
    this.#bytes[this.#end++] = type.charCodeAt(0);
    return this.#int32(0);
  }

  /** Fills in the number of bytes from a place on, `less` some. */
  #finish(place: number, less: number): void {
    this.#bytes.writeInt32BE(this.#end - place - less, place);
  }

  #value(value: string | Buffer | null): void {
    const length = this.#int32(-1);
    if (value === null) return;
    if (!ArrayBuffer.isView(value)) this.#text(value);
    else {
      this.#reserve(value.length);
      this.#bytes.set(value, this.#end);
      this.#end += value.length;
    }
    this.#finish(length, 4);
  }

  #name(name: string): void {
    this.#text(name);
    this.#reserve(1);
    this.#bytes[this.#end++] = 0;
  }

  #text(text: string): void {
    const isShort = text.length <= SHORT_TEXT;
    this.#reserve(isShort ? 3 * text.length : Buffer.byteLength(text));
    const bytes = this.#bytes;
    let all = 0;
    for (let i = 0; isShort && i < text.length; i++) all |= bytes[this.#end + i] = text.charCodeAt(i);
    this.#end += isShort && all < 0x80 ? text.length : bytes.write(text, this.#end);
  }

  #int16(number: number): void {
    this.#reserve(2);
    this.#bytes[this.#end++] = number >> 8;
    this.#bytes[this.#end++] = number;
  }

  /** Gives its place. */
  #int32(number: number): number {
    this.#int16(number >> 16);
    this.#int16(number);
    return this.#end - 4;
  }

  #reserve(count: number): void {
    if (this.#end + count <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * this.#end + count + FIRST_BYTES);
    this.#bytes.copy(larger, 0, 0, this.#end);
    this.#bytes = larger;
  }
}
