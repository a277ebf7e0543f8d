/** The type of a column that a union fills from several. Each engine would pick another. */
import { exactInteger, isNumeral, scaleOf, withScale } from '../util/decimal';
import type { ColumnType } from './catalog';
import type { ResultColumn } from './connection';

/** For a column whose sides have no type in common, or are computed. */
export const MIXED: ColumnType = { kind: 'other', combined: true };

/** The type that holds the values of all; nothing if they are of different kinds. */
export function unionOf(types: readonly ColumnType[]): ColumnType | undefined {
  const [first] = types;
  const allAre = (...kinds: string[]): boolean => types.every(({ kind }) => kinds.includes(kind));
  if (types.length < 2) return first;
  if (allAre('integer')) return { ...first, big: types.some(({ big }) => big), combined: true };
  if (allAre('integer', 'decimal')) {
    const scales = types.map(({ kind, scale }) => (kind === 'integer' ? 0 : scale));
    const scale = scales.includes(undefined) ? undefined : Math.max(...(scales as number[]));
    const widest = types.find((type) => type.kind === 'decimal' && type.scale === scale);
    return { ...widest, kind: 'decimal', scale, combined: true };
  }
  if (!allAre(first.kind)) return undefined;
  return { ...first, singlePrecision: types.every(({ singlePrecision }) => singlePrecision) };
}

/** For a server, which gives decimals as text: it widens integers to them, or leaves each side its own scale. */
export function refineUnion(column: ResultColumn, { combined, kind, scale }: ColumnType): ResultColumn {
  if (!combined || column.kind !== 'decimal') return column;
  if (kind === 'integer')
    return { ...column, kind, decode: (cell: string) => (cell.includes('.') ? cell : exactInteger(cell)) };
  const padded = (cell: string): string =>
    isNumeral(cell) ? withScale(cell, Math.max(scale ?? 0, scaleOf(cell))) : cell;
  return scale ? { ...column, decode: padded } : column;
}
