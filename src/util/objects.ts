import { isBytes, isDate, isPlainObject } from './checks';
import { JsonText } from './json';

/** Sets an own property, whatever the prototype has under that name (`__proto__`, a getter). */
export function setOwn(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, writable: true, enumerable: true, configurable: true });
}

const instanceNumbers = new WeakMap<object, number>();
let instances = 0;

/** Text that is equal for two values only when the values are. */
export function identityOf(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return `${typeof value} ${String(value)}`;
  if (isDate(value)) return `date ${value.getTime()}`;
  if (isBytes(value)) return `bytes ${Buffer.from(value).toString('hex')}`;
  if (value instanceof JsonText) return `json ${identityOf(value.text)}`;
  if (Array.isArray(value)) return `[${value.map(identityOf).join()}]`;
  if (isPlainObject(value)) return `{${identityOf(Object.entries(value))}}`;
  // An instance may keep its value in private fields, so it equals only itself.
  if (!instanceNumbers.has(value)) instanceNumbers.set(value, ++instances);
  return `instance ${instanceNumbers.get(value)}`;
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
