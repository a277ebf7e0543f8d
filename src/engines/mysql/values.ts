import type { ValueKind } from '../../schema/codecs';
import { splitAtMarks } from '../../sql/placeholders';
import { exactInteger } from '../../util/decimal';
import { parseLocalMoment, parseMoment } from '../../util/time';
import type { TimeZone } from '../../util/time-zone';
import type { ColumnType } from '../catalog';
import type { ResultColumn } from '../connection';
import type { ValueRules } from '../dialect';
import { refineUnion } from '../unions';
import type { Driver, Field } from './driver';
import { syntax } from './syntax';

type Reading = Omit<ResultColumn, 'name'>;

const plain = (kind: ValueKind): Reading => ({ kind, decode: undefined });

/** The shortest number that stands for a single-precision value: 0.1, not 0.10000000149. */
function shortestSingle(cell: number): number {
  const single = Math.fround(cell);
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(single.toPrecision(digits));
    if (Math.fround(short) === single) return short;
  }
  return Number(single.toPrecision(9));
}

const BOOLEAN: Reading = { kind: 'boolean', decode: (cell: number) => cell !== 0 };
const JSON_TEXT: Reading = { kind: 'json', decode: (cell: string) => JSON.parse(cell) as unknown };
/** A zero date has no Date, and stays text. */
const MOMENT: Reading = { kind: 'datetime', decode: (cell: string) => parseMoment(cell) ?? cell };

const TINY = 1;
export const BINARY_CHARSET = 63;

const BY_TYPE: Record<number, Reading> = {
  0: plain('decimal'),
  [TINY]: plain('integer'),
  2: plain('integer'),
  3: plain('integer'),
  4: { kind: 'float', decode: shortestSingle },
  5: plain('float'),
  7: MOMENT,
  8: { kind: 'integer', decode: exactInteger },
  9: plain('integer'),
  10: plain('date'),
  11: plain('other'),
  12: MOMENT,
  13: plain('integer'),
  16: plain('bits'),
  245: JSON_TEXT,
  246: plain('decimal'),
};

function readingOf({ columnType, columnLength, characterSet, extendedFormat }: Field): Reading {
  if (extendedFormat === 'json') return JSON_TEXT;
  if (columnType === TINY && columnLength === 1) return BOOLEAN;
  return BY_TYPE[columnType] ?? (characterSet === BINARY_CHARSET ? BYTES : TEXT);
}

const BYTES = plain('binary');
const TEXT = plain('text');

/** The columns of a result: the `earlier` array itself, if nothing in it has changed. */
export function resultColumns(
  fields: readonly Field[],
  earlier?: readonly ResultColumn[],
): readonly ResultColumn[] {
  const unchanged = (field: Field, i: number): boolean => {
    const { kind, decode } = readingOf(field);
    return earlier?.[i].kind === kind && earlier[i].decode === decode && earlier[i].name === field.name;
  };
  if (earlier?.length === fields.length && fields.every(unchanged)) return earlier;
  return fields.map((field) => ({ name: field.name, ...readingOf(field) }));
}

/** A UNION forgets that a TINYINT had the width 1. */
export function refine(column: ResultColumn, origin: ColumnType): ResultColumn {
  return origin.kind === 'boolean' && column.kind === 'integer'
    ? { ...column, ...BOOLEAN }
    : refineUnion(column, origin);
}

export function inZone(column: ResultColumn, zone: TimeZone): ResultColumn {
  const decode = (cell: string): unknown => parseLocalMoment(cell, zone) ?? cell;
  return column.kind === 'datetime' ? { ...column, decode } : column;
}

/** MySQL keeps a decimal in JSON, and reads its text as a double. */
const DECIMAL_IN_JSON = /\.\d+0\b|[\d.]{17}/;

export function isWhole(cell: unknown, type: ColumnType | undefined, { zone }: ValueRules): boolean {
  // The driver has taken a geometry apart, and dropped its kind and its SRID.
  if (typeof cell !== 'string') return typeof cell !== 'object' || Buffer.isBuffer(cell);
  if (type?.kind === 'json') return !DECIMAL_IN_JSON.test(cell);
  // A strict server refuses the zero date and the empty label that a lenient one has stored.
  if (type?.kind !== 'datetime' && type?.kind !== 'date') return cell !== '' || !type?.sortsByPosition;
  const local = parseMoment(cell)?.getTime();
  return local !== undefined && !zone?.changesNear(local);
}

/** Integers go as integers: as doubles or strings, they would turn `bigint + ?` into a double. */
export function toWire(binding: unknown, { TypedParameter: { LONGLONG } }: Driver): unknown {
  if (typeof binding === 'number') return Number.isSafeInteger(binding) ? LONGLONG(binding) : binding;
  if (typeof binding !== 'bigint') return binding;
  if (BigInt.asIntN(64, binding) === binding) return LONGLONG(binding);
  return BigInt.asUintN(64, binding) === binding ? LONGLONG.unsigned(binding) : String(binding);
}

/** Text goes in hex, which needs no escaping under any sql_mode or character set. */
export function literal(binding: unknown): string {
  if (Buffer.isBuffer(binding)) return `x'${binding.toString('hex')}'`;
  if (typeof binding !== 'string') return String(binding);
  return /^[\w .:-]*$/.test(binding) ? `'${binding}'` : `_utf8mb4 x'${Buffer.from(binding).toString('hex')}'`;
}

/** The statement with its values written in, for when it cannot be prepared. */
export function withLiterals(sql: string, bindings: readonly unknown[]): string {
  if (bindings.length === 0) return sql;
  const { pieces } = splitAtMarks(sql, syntax, 'positional');
  return pieces.map((piece, i) => (i === 0 ? piece : ` ${literal(bindings[i - 1])} ${piece}`)).join('');
}
