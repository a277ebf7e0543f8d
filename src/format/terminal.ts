/** Text on a terminal. */
import stringWidth from 'string-width';

/** Control characters, and the marks that break a line or reverse the text after them. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Keeps text on one line, and from giving the terminal orders. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (mark) => ESCAPES[mark] ?? `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The number of terminal cells that printable text takes. */
export function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : stringWidth(text);
}
