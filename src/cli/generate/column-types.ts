/** The TypeScript type of the values that a column gives. */
import type { ColumnDescription, DialectName } from '../../index';
import { literal } from './literals';

export const BIGINT_MAPPINGS = ['number', 'string', 'bigint'] as const;
export type BigintMapping = (typeof BIGINT_MAPPINGS)[number];

/** What a BIGINT gives with no mapping. */
const BIG_INTEGER = 'number | string';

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

function unmappedType(declared: string, dialect: DialectName): string {
  if (dialect === 'postgres' && declared.endsWith('[]')) {
    const item = unmappedType(declared.slice(0, -2), dialect);
    return item.includes(' | ') ? `(${item})[]` : `${item}[]`;
  }
  if (declared.startsWith("enum('")) return labelsOf(declared, dialect).map(literal).join(' | ');
  return TYPES[dialect].find(([pattern]) => pattern.test(declared))?.[1] ?? 'unknown';
}

export function isBigint({ type }: ColumnDescription, dialect: DialectName): boolean {
  return unmappedType(type, dialect) === BIG_INTEGER;
}

export function isOptional(column: ColumnDescription): boolean {
  return column.generated || (column.default !== null && !/^null(::|$)/i.test(column.default));
}

export function columnType(column: ColumnDescription, dialect: DialectName, bigint: BigintMapping): string {
  const value = isBigint(column, dialect) ? bigint : unmappedType(column.type, dialect);
  const type = column.nullable && value !== 'unknown' ? `${value} | null` : value;
  return isOptional(column) ? `Generated<${type}>` : type;
}
