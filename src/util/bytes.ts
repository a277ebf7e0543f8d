/** Bytes that are held as a string, a character for each, so that they can be scanned as text is. */
import { isUtf8 } from 'node:buffer';

const BEYOND_ASCII = /[\x80-\xff]/;

export function isAsciiBytes(bytes: string): boolean {
  return !BEYOND_ASCII.test(bytes);
}

export function isUtf8Bytes(bytes: string): boolean {
  return isAsciiBytes(bytes) || isUtf8(Buffer.from(bytes, 'latin1'));
}

/** Quicker than a Buffer's own `toString`, and checks as it goes. */
const STRICT_UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const SCRATCH = Buffer.allocUnsafeSlow(64 * 1024);

/** Nothing if the bytes are not UTF-8. */
export function exactTextOfBytes(bytes: string): string | undefined {
  if (isAsciiBytes(bytes)) return bytes;
  try {
    const fits = bytes.length <= SCRATCH.length;
    return STRICT_UTF8.decode(
      fits ? SCRATCH.subarray(0, SCRATCH.write(bytes, 'latin1')) : Buffer.from(bytes, 'latin1'),
    );
  } catch {
    return undefined;
  }
}

/** What is not UTF-8 becomes U+FFFD. */
export function textOfBytes(bytes: string): string {
  return isAsciiBytes(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString();
}
