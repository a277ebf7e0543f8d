/** Turns what mysql2 hands a callback into a Result. */
import { exactInteger } from '../../util/decimal';
import { NO_COLUMNS } from '../connection';
import type { Cells, Request, Result, ResultColumn } from '../connection';
import type { Described } from './answers';
import type { Field, Header, Options } from './driver';
import { resultColumns } from './values';

export interface Prepared extends Described {
  readonly options: Options;
  columns?: readonly ResultColumn[];
  hasRun?: boolean;
}

function resultOf(rows: unknown, fields: Field[] | undefined, prepared?: Prepared): Result {
  if (prepared) prepared.hasRun = true;
  if (!fields) {
    const { affectedRows, insertId } = rows as Header;
    return {
      columns: NO_COLUMNS,
      rows: [],
      affected: affectedRows,
      insertId: insertId ? exactInteger(insertId) : undefined,
    };
  }
  const columns = resultColumns(fields, prepared?.columns);
  if (prepared) prepared.columns = columns;
  return { columns, rows: rows as Cells[], affected: 0 };
}

/** Without the flag FOUND_ROWS, an UPDATE counts only the rows whose values differ. */
export function withMatched(header: Header, { sql }: Request): Header {
  const matched = /^(\/\*[^]*?\*\/ )?update\b/i.test(sql) && /\d+/.exec(header.info);
  return matched ? { ...header, affectedRows: Number(matched[0]) } : header;
}

export function answerTo(
  { sql, effect }: Request,
  rows: unknown,
  fields: Field[] | (Field[] | undefined)[] | undefined,
  prepared: Prepared | undefined,
): Result {
  if (!fields || (fields[0] && !Array.isArray(fields[0]))) {
    const result = resultOf(rows, fields as Field[] | undefined, prepared);
    const returned = fields && effect !== 'read' && /^\s*(insert|replace|delete)\b/i.test(sql);
    return returned ? { ...result, affected: result.rows.length } : result;
  }
  const [first, ...more] = (rows as unknown[]).map((set, i) =>
    resultOf(set, fields[i] as Field[] | undefined),
  );
  return { ...first, more };
}
