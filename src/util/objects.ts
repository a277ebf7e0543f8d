import { isBytes, isDate } from './checks';

/** Sets an own property, whatever the prototype has under that name (`__proto__`, a getter). */
export function setOwn(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, writable: true, enumerable: true, configurable: true });
}

/** Text that is equal for two values exactly when the values are. */
export function identityOf(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return `${typeof value} ${String(value)}`;
  if (isDate(value)) return `date ${value.getTime()}`;
  if (isBytes(value)) return `bytes ${Buffer.from(value).toString('hex')}`;
  return `[${(Array.isArray(value) ? value : Object.entries(value)).map(identityOf).join()}]`;
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function sameMembers(some: readonly string[], others: readonly string[]): boolean {
  return some.length === others.length && some.every((item) => others.includes(item));
}

export function ignore(): void {}
