/** Bytes that are held as a string, a character for each, so that they can be scanned as text is. */
import { isUtf8 } from 'node:buffer';

const BEYOND_ASCII = /[\x80-\xff]/;

export function isAsciiBytes(bytes: string): boolean {
  return !BEYOND_ASCII.test(bytes);
}

export function isUtf8Bytes(bytes: string): boolean {
  return isAsciiBytes(bytes) || isUtf8(Buffer.from(bytes, 'latin1'));
}

/** What is not UTF-8 becomes U+FFFD. */
export function textOfBytes(bytes: string): string {
  return isAsciiBytes(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString();
}
