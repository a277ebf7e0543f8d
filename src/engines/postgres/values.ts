/** Reads and writes PostgreSQL's text format, untouched by whatever a program has set in `pg.types`. */
import type { ValueKind } from '../../schema/codecs';
import { exactInteger } from '../../util/decimal';
import { parseLocalMoment, parseMoment } from '../../util/time';
import type { TimeZone } from '../../util/time-zone';
import type { ResultColumn } from '../connection';

type Decode = (text: string) => unknown;

function decodeBytes(text: string): Buffer {
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  const unescape = (_: string, code: string): string =>
    code === '\\' ? code : String.fromCharCode(parseInt(code, 8));
  return Buffer.from(text.replace(/\\(\\|\d{3})/g, unescape), 'latin1');
}

/** What each decoder of arrays was made of. */
const arraysOf = new WeakMap<object, [item: Decode | undefined, delimiter: string]>();

export function arrayDecoder(decodeItem: Decode | undefined, delimiter: string = ','): Decode {
  const tokens = new RegExp(
    String.raw`[{}]|"((?:[^"\\]+|\\.)*)"|[^\x${delimiter.charCodeAt(0).toString(16).padStart(2, '0')}{}]+`,
    'gs',
  );
  const decode: Decode = (text) => {
    const open: unknown[][] = [[]];
    for (const [token, quoted] of text.slice(text.indexOf('{')).matchAll(tokens)) {
      const list = open[open.length - 1];
      if (token === '{') list.push(open[open.push([]) - 1]);
      else if (token === '}') open.pop();
      else if (token === 'NULL') list.push(null);
      else {
        const item = quoted?.replace(/\\(.)/gs, '$1') ?? token;
        list.push(decodeItem ? decodeItem(item) : item);
      }
    }
    return open[0][0];
  };
  arraysOf.set(decode, [decodeItem, delimiter]);
  return decode;
}

/** 'infinity' has no Date, and stays text. */
const decodeMoment: Decode = (text) => parseMoment(text) ?? text;
const decodeJson: Decode = (text) => JSON.parse(text) as unknown;

const BUILT_IN: [type: number, arrayType: number, kind: ValueKind, decode?: Decode][] = [
  [16, 1000, 'boolean', (text): boolean => text === 't'],
  [17, 1001, 'binary', decodeBytes],
  [19, 1003, 'text'],
  [20, 1016, 'integer', exactInteger],
  [21, 1005, 'integer', Number],
  [23, 1007, 'integer', Number],
  [25, 1009, 'text'],
  [26, 1028, 'integer', Number],
  [114, 199, 'json', decodeJson],
  [700, 1021, 'float', Number],
  [701, 1022, 'float', Number],
  [1042, 1014, 'text'],
  [1043, 1015, 'text'],
  [1082, 1182, 'date'],
  [1114, 1115, 'datetime', decodeMoment],
  [1184, 1185, 'datetime', decodeMoment],
  [1700, 1231, 'decimal'],
  [2950, 2951, 'text'],
  [3802, 3807, 'json', decodeJson],
];

const BY_TYPE = new Map<number, Omit<ResultColumn, 'name'>>(
  BUILT_IN.flatMap(([type, arrayType, kind, decode]) => [
    [type, { kind, decode }],
    [arrayType, { kind: 'array', decode: arrayDecoder(decode) }],
  ]),
);

const CHARACTER = 1042;

export function kindOfType(type: number): ValueKind {
  return BY_TYPE.get(type)?.kind ?? 'other';
}

export function decoderOfType(type: number): Decode | undefined {
  return BY_TYPE.get(type)?.decode as Decode | undefined;
}

export interface TypedColumn extends ResultColumn {
  /** The number of its type, if only the catalog can say whether that is an array. */
  readonly unknownType?: number;
}

export function resultColumn({ name, dataTypeID }: { name: string; dataTypeID: number }): TypedColumn {
  return {
    name,
    kind: kindOfType(dataTypeID),
    decode: BY_TYPE.get(dataTypeID)?.decode,
    padded: dataTypeID === CHARACTER,
    unknownType: BY_TYPE.has(dataTypeID) ? undefined : dataTypeID,
  };
}

function zonedDecoder(decode: Decode | undefined, zone: TimeZone): Decode | undefined {
  if (decode === decodeMoment) return (text) => parseLocalMoment(text, zone) ?? text;
  const [item, delimiter] = (decode && arraysOf.get(decode)) ?? [];
  return item ? arrayDecoder(zonedDecoder(item, zone), delimiter) : decode;
}

export function inZone(column: ResultColumn, zone: TimeZone): ResultColumn {
  return { ...column, decode: zonedDecoder(column.decode as Decode | undefined, zone) };
}

export function delimited(items: readonly unknown[], delimiter: string): string {
  return `{${items.map((item) => (typeof item === 'string' && item[0] === '{' ? item : arrayItem(item))).join(delimiter)}}`;
}

function arrayItem(item: unknown): string {
  if (item === null) return 'NULL';
  if (typeof item === 'string') return `"${item.replace(/["\\]/g, '\\$&')}"`;
  return Buffer.isBuffer(item) ? `"\\\\x${item.toString('hex')}"` : (toWire(item) as string);
}

export function toWire(binding: unknown): string | Buffer | null {
  if (typeof binding !== 'object') return String(binding);
  return Array.isArray(binding) ? `{${binding.map(arrayItem).join()}}` : (binding as Buffer | null);
}
