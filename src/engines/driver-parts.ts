import { UsageError } from '../errors';

/** Paths into an object, such as `connection.parse`, each with the `typeof` that it must have. */
export type Parts = Readonly<Record<string, 'function' | 'number' | 'object' | 'string'>>;

/** Refuses a driver that lacks a part which is no public API of it, before it can give wrong values. */
export function requireParts(object: unknown, parts: Parts, driver: string, remedy: string): void {
  for (const [path, type] of Object.entries(parts)) {
    const part = path.split('.').reduce((at, name) => (at as Record<string, unknown>)?.[name], object);
    if (typeof part !== type || part === null)
      throw new UsageError(`This ${driver} has no "${path}", which Chainset needs. ${remedy}`);
  }
}
