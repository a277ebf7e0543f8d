import { writeAll } from '../format/write';

/** Writes to standard output at its reader's pace, and rejects if that fails. */
export function print(text: string | AsyncIterable<string>): Promise<void> {
  return writeAll(typeof text === 'string' ? [text] : text, process.stdout);
}
