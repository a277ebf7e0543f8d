/** Writes geometries and vectors from the objects and arrays that mysql2 reads them as. */
import { UsageError } from '../../errors';
import { isPlainObject } from '../../util/checks';
import type { ColumnType } from '../catalog';

/** By their numbers in Well-Known Binary, from 1. */
const SHAPES = ['point', 'linestring', 'polygon', 'multipoint', 'multilinestring', 'multipolygon'];
const LITTLE_ENDIAN = Buffer.of(1);

function malformed(): UsageError {
  return new UsageError(
    'A geometry is { x, y } or arrays of them, as its column gives it, and a vector an array of numbers. For any other, use a fragment: sql`st_geomfromtext(${text})`.',
  );
}

function count(number: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(number);
  return bytes;
}

function point(value: unknown): Buffer {
  const { x, y, ...more } = isPlainObject(value) ? value : ({} as Record<string, unknown>);
  if (!Number.isFinite(x) || !Number.isFinite(y) || Object.keys(more).length > 0) throw malformed();
  const bytes = Buffer.alloc(16);
  bytes.writeDoubleLE(x as number);
  bytes.writeDoubleLE(y as number, 8);
  return bytes;
}

function list(value: unknown, item: (value: unknown) => Buffer): Buffer {
  if (!Array.isArray(value)) throw malformed();
  return Buffer.concat([count(value.length), ...value.map(item)]);
}

const line = (value: unknown): Buffer => list(value, point);

function bodyOf(name: string, value: unknown): Buffer {
  if (name === 'point') return point(value);
  if (name === 'linestring') return line(value);
  return list(
    value,
    name === 'polygon' ? line : (part): Buffer => wellKnown(name.slice('multi'.length), part),
  );
}

function wellKnown(name: string, value: unknown): Buffer {
  return Buffer.concat([LITTLE_ENDIAN, count(SHAPES.indexOf(name) + 1), bodyOf(name, value)]);
}

function vector(value: unknown): Buffer {
  if (!Array.isArray(value) || !value.every(Number.isFinite)) throw malformed();
  const bytes = Buffer.alloc(4 * value.length);
  value.forEach((item: number, i) => bytes.writeFloatLE(item, 4 * i));
  return bytes;
}

/** In a column for any geometry, only a point can be told from its value. */
export function shapeBinding(value: unknown, { shape }: ColumnType): Buffer | undefined {
  if (!shape || !(Array.isArray(value) || isPlainObject(value))) return undefined;
  if (shape.name === 'vector') return vector(value);
  return Buffer.concat([
    count(shape.srid),
    wellKnown(SHAPES.includes(shape.name) ? shape.name : 'point', value),
  ]);
}
