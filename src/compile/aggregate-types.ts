import type { ColumnType } from '../engines/catalog';
import type { Origin } from '../query/origins';

/** Being `combined`, a sum is read by this type, and not by the wider one that the engine gives it. */
function typeOfSum({ kind, scale, big, interval }: ColumnType): ColumnType {
  if (kind === 'integer' || kind === 'boolean') return { kind: 'integer', big, combined: true };
  return kind === 'decimal' ? { kind, scale, combined: true } : { kind, interval };
}

/** The type of what a function of `fn` makes of a column with this type. */
export function typeThrough({ through }: Origin, type: ColumnType | undefined): ColumnType | undefined {
  switch (through) {
    case 'count':
      return { kind: 'integer', combined: true };
    case 'avg':
      return { kind: 'float' };
    case 'startOf':
      return { kind: 'date' };
    case 'sum':
      return type && typeOfSum(type);
    default:
      return through && type ? { ...type, sortsByPosition: false } : type;
  }
}
