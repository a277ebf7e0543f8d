/** The TypeScript type of the values that a column gives. */
import { BIG_INTEGER, valueType } from '../../engines/value-types';
import type { ColumnDescription, DialectName } from '../../index';
import { literal } from './literals';

export const BIGINT_MAPPINGS = ['number', 'string', 'bigint'] as const;
export type BigintMapping = (typeof BIGINT_MAPPINGS)[number];

export function isBigint({ type }: ColumnDescription, dialect: DialectName): boolean {
  return valueType(type, dialect, literal) === BIG_INTEGER;
}

/** JSON is `unknown` by its nature. */
export function isUntyped({ type }: ColumnDescription, dialect: DialectName): boolean {
  return valueType(type, dialect, literal).startsWith('unknown') && !type.startsWith('json');
}

export function isOptional(column: ColumnDescription): boolean {
  return column.generated || (column.default !== null && !/^null(::|$)/i.test(column.default));
}

export function columnType(column: ColumnDescription, dialect: DialectName, bigint: BigintMapping): string {
  const value = isBigint(column, dialect) ? bigint : valueType(column.type, dialect, literal);
  const type = column.nullable && value !== 'unknown' ? `${value} | null` : value;
  return isOptional(column) ? `Generated<${type}>` : type;
}
