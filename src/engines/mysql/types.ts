/** What a declared type of MySQL or MariaDB means for the values that meet it. */
import { isIPv4, isIP } from 'node:net';
import { scaleIn } from '../catalog';
import type { ColumnType } from '../catalog';

const HEX_TEXT = 'text character set ascii';

/** Comparing a column with text beyond its character set is an error. */
const REPERTOIRES: Record<string, RegExp> = {
  utf8: /^[^\ud800-\udfff]*$/,
  utf8mb3: /^[^\ud800-\udfff]*$/,
  ucs2: /^[^\ud800-\udfff]*$/,
  ascii: /^[^\u0080-\uffff]*$/,
  latin1: /^(?:[^\u0100-\uffff]|[€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ])*$/,
};

const OTHERS: Record<string, ColumnType> = {
  date: { kind: 'date', comparesAs: 'date' },
  datetime: { kind: 'datetime', comparesAs: 'datetime(6)' },
  timestamp: { kind: 'datetime', comparesAs: 'datetime(6)' },
  float: { kind: 'float', singlePrecision: true, comparesAs: 'double' },
  double: { kind: 'float', comparesAs: 'double' },
  json: { kind: 'json' },
  bit: { kind: 'bits', sortsByPosition: true },
  // MariaDB reads any other text as NULL, which is neither equal nor unequal.
  uuid: { kind: 'text', comparesAs: 'uuid', accepts: /^[\da-f](?:-*[\da-f]){31}$/i },
  inet4: {
    kind: 'text',
    comparesAs: 'inet4',
    accepts: { test: (text) => isIPv4(text.replace(/\b0+\B/g, '')) },
  },
  inet6: {
    kind: 'text',
    comparesAs: 'inet6',
    respell: (address) => (isIPv4(address as string) ? `::ffff:${address as string}` : address),
    accepts: { test: (text) => isIP(text) > 0 && !text.includes('%') },
  },
  // The server would read any other text as a zero, or by its first digits.
  year: {
    kind: 'other',
    doubts: /^\d{4}-\d/,
    respell: (year) => (year === 0 ? '0000' : year),
    accepts: /^\s*\d+(\.0*)?\s*$/,
  },
  time: { kind: 'other', accepts: /^\s*-?(\d+ )?\d+(:\d\d?){0,2}(\.\d+)?\s*$/, doubts: /\d:\d/ },
};

const SHAPES = /^(geometry|geom(etry)?collection|(multi)?(point|linestring|polygon)|vector)$/;

/** A type with room for every value of the column, and for as many more decimal places as are left. */
function decimalType(declared: string): ColumnType {
  const scale = scaleIn(declared) ?? 0;
  const wholeDigits = Number(/\d+/.exec(declared)?.[0]) - scale;
  const places = Math.max(scale, Math.min(30, 64 - wholeDigits));
  return { kind: 'decimal', scale, comparesAs: `decimal(65,${places})`, room: [65 - places, places] };
}

export function typeOf(declared: string, collation: string | null, srid: number | null): ColumnType {
  const [base] = declared.split(/[( ]/);
  if (declared === 'tinyint(1)') return { kind: 'boolean', comparesAs: 'bigint' };
  if (/^(tiny|small|medium|big)?int$/.test(base))
    return { kind: 'integer', big: base === 'bigint', comparesAs: 'decimal(20,0)' };
  if (base === 'decimal') return decimalType(declared);
  if (Object.hasOwn(OTHERS, base)) return OTHERS[base];
  if (/binary|blob/.test(base)) return { kind: 'binary', comparesAs: HEX_TEXT };
  if (SHAPES.test(base)) return { kind: 'other', shape: { name: base, srid: Number(srid) } };
  if (!collation) return { kind: 'other' };
  const [charset] = collation.split('_');
  const sortsByPosition = base === 'enum' || base === 'set';
  return {
    kind: 'text',
    accepts: REPERTOIRES[charset],
    sortsByPosition,
    collation: sortsByPosition ? undefined : collation,
    length: /char$/.test(base) ? Number(/\d+/.exec(declared)?.[0]) : undefined,
    comparesAs: `text character set ${charset} collate ${collation}`,
  };
}
