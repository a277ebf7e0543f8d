/** The TypeScript type of the values that a declared type gives. It imports no code, so that the command can use it. */
import type { DialectName } from '../types/options';

/** What a BIGINT gives with no mapping. */
export const BIG_INTEGER = 'number | string';

const POINT = '{ x: number; y: number }';

/** By the declared type; the first match counts, and a type with none is `unknown`. */
const TYPES: Record<DialectName, [RegExp, string][]> = {
  postgres: [
    [/^boolean$/, 'boolean'],
    [/^bigint$/, BIG_INTEGER],
    [/^(smallint|integer|oid|real|double precision)$/, 'number'],
    [/^timestamp(\(\d\))? with/, 'Date'],
    [/^jsonb?$/, 'unknown'],
    [/^bytea$/, 'Buffer'],
    [/^/, 'string'],
  ],
  mysql: [
    [/^tinyint\(1\)/, 'boolean'],
    [/^bigint/, BIG_INTEGER],
    [/^((tiny|small|medium)?int|float|double|year)\b/, 'number'],
    [/^(datetime|timestamp)/, 'Date'],
    [/^point\b/, POINT],
    [/^(linestring|multipoint)\b/, `${POINT}[]`],
    [/^(polygon|multilinestring)\b/, `${POINT}[][]`],
    [/^multipolygon\b/, `${POINT}[][][]`],
    [/^vector\b/, 'number[]'],
    [/^((var)?binary|(tiny|medium|long)?blob|bit)\b/, 'Buffer'],
    [/^((var)?char|(tiny|medium|long)?text|decimal|date|time|set|uuid|inet[46])\b/, 'string'],
  ],
  sqlite: [
    [/^bool|^tinyint ?\(1\)/, 'boolean'],
    [/^json/, 'unknown'],
    [/^(datetime|timestamp)/, 'Date'],
    [/^(date$|time$|uuid$|decimal|numeric)/, 'string'],
    [/big ?int|int8/, BIG_INTEGER],
    [/int(eger|\d)?\b|real|floa|doub/, 'number'],
    [/char|clob|text/, 'string'],
    [/blob|binary|bytea/, 'Buffer'],
  ],
};

const MYSQL_ESCAPES: Record<string, string> = { n: '\n', r: '\r', 0: '\0' };

function labelsOf(declared: string, dialect: DialectName): string[] {
  const labels = [...declared.matchAll(/'((?:[^']|'')*)'/g)].map(([, label]) => label.replaceAll("''", "'"));
  if (dialect !== 'mysql') return labels;
  return labels.map((label) => label.replace(/\\(.)/gs, (_, mark: string) => MYSQL_ESCAPES[mark] ?? mark));
}

/** `literal` writes an enum's label as a type. */
export function valueType(
  declared: string,
  dialect: DialectName,
  literal: (label: string) => string,
): string {
  if (dialect === 'postgres' && declared.endsWith('[]')) {
    const item = valueType(declared.slice(0, -2), dialect, literal);
    return item.includes(' | ') ? `(${item})[]` : `${item}[]`;
  }
  if (declared.startsWith("enum('")) return labelsOf(declared, dialect).map(literal).join(' | ');
  return TYPES[dialect].find(([pattern]) => pattern.test(declared))?.[1] ?? 'unknown';
}
