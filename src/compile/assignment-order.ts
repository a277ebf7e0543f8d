/** For an engine on which an assignment sees those before it. */
import type { Assignment, Column, SqlText } from '../query/state';
import { isIncoming } from '../query/write-statements';
import type { Names } from './names';

/** Whether SQL has a name as a word of its own. */
export function mentions(sql: string, name: string): boolean {
  const escaped = name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`(?<![\\w$])${escaped}(?![\\w$])`, 'i').test(sql);
}

/** Errs on the side of yes: any column or word of that name counts. */
export function mayRead(names: Names, node: unknown, name: string): boolean {
  if (typeof node !== 'object' || node === null || isIncoming(node)) return false;
  const { kind } = node as { kind?: string };
  if (kind === 'value') return false;
  if (kind === 'column') return names.keyOf((node as Column).name) === names.keyOf(name);
  if (kind !== 'sql' && kind !== 'name')
    return Object.values(node).some((part) => mayRead(names, part, name));
  return (node as SqlText).parts.some((part) =>
    typeof part === 'string'
      ? mentions(part, names.inDatabase(name)) || mentions(part, name)
      : mayRead(names, part, name),
  );
}

/** An order in which no assignment reads a column that an earlier one has set; none if they read each other's. */
export function inSafeOrder<T extends Assignment>(names: Names, assignments: readonly T[]): T[] | undefined {
  const left = [...assignments];
  if (left.every(({ value }) => isIncoming(value))) return left;
  const ordered: T[] = [];
  while (left.length > 0) {
    const next = left.findIndex((candidate) =>
      left.every((other) => other === candidate || !mayRead(names, other.value, candidate.column)),
    );
    if (next < 0) return undefined;
    ordered.push(...left.splice(next, 1));
  }
  return ordered;
}
