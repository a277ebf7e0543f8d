import { stringify } from 'csv-stringify/sync';
import { UsageError } from '../index';
import type { RowSource } from '../index';
import { optionalFlag, requireOptions } from '../util/checks';
import { gridsOf } from './source';
import { spellsNumber, textOf } from './values';
import { writeAll } from './write';

/** The options of `writeCsv`. */
export interface CsvOptions {
  /** Whether text that a spreadsheet would run as a formula gets a leading `'`. Default: `true`. */
  escapeFormulas?: boolean;
  /** Whether the first line names the columns. Default: `true`. */
  header?: boolean;
  /** The character between fields. Default: `','`. */
  delimiter?: string;
  /** Whether to start with a byte-order mark, by which Excel knows UTF-8. Default: `false`. */
  bom?: boolean;
}

/** Some spreadsheets trim a field first, and some take the full-width signs too. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

function withDefaults(options: CsvOptions | undefined): Required<CsvOptions> {
  const given = requireOptions(options, ['escapeFormulas', 'header', 'delimiter', 'bom'], 'writeCsv');
  const { delimiter = ',' } = given;
  if (typeof delimiter !== 'string' || !/^[^"\r\n]$/u.test(delimiter)) {
    throw new UsageError('The delimiter must be one character, and neither a double quote nor a line break.');
  }
  return {
    delimiter,
    escapeFormulas: optionalFlag(given.escapeFormulas, 'escapeFormulas') ?? true,
    header: optionalFlag(given.header, 'header') ?? true,
    bom: optionalFlag(given.bom, 'bom') ?? false,
  };
}

export async function* csvChunks(source: RowSource, options?: CsvOptions): AsyncGenerator<string, void> {
  const { escapeFormulas, header, delimiter, bom } = withDefaults(options);
  const fieldOf = (value: unknown): string | null => {
    const text = textOf(value);
    return escapeFormulas && text && FORMULA.test(text) && !spellsNumber(text) ? `'${text}` : text;
  };
  let first = true;
  for await (const { names, rows } of gridsOf(source)) {
    if (names.length === 0) return;
    const records = (first && header ? [names, ...rows] : rows).map((row) => row.map(fieldOf));
    const text = stringify(records, {
      delimiter,
      record_delimiter: '\r\n',
      // Quotes tell empty text from NULL, and keep a lone NULL from being a blank line that readers skip.
      quoted_match: /^$|[\r\n]/,
      quoted_empty: names.length === 1 ? true : undefined,
    });
    yield first && bom ? `\uFEFF${text}` : text;
    first = false;
  }
}

/**
 * Streams the rows as CSV (RFC 4180), and leaves the writable open.
 * @example
 * await writeCsv(db.table('books').select('title', 'year'), process.stdout);
 */
export function writeCsv(
  source: RowSource,
  writable: NodeJS.WritableStream,
  options?: CsvOptions,
): Promise<void> {
  return writeAll(csvChunks(source, options), writable);
}
