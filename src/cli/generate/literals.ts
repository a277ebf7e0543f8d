/** Writes any name as TypeScript. */
import { printable } from '../../format/terminal';

export function literal(text: string): string {
  return `'${printable(text.replace(/['\\]/g, '\\$&'))}'`;
}

export function listOf(items: readonly string[]): string {
  return `[${items.map(literal).join(', ')}]`;
}

export function oneOrList(items: readonly string[]): string {
  return items.length === 1 ? literal(items[0]) : listOf(items);
}

export function propertyName(name: string): string {
  // Written plainly in an object, it would set the prototype.
  if (name === '__proto__') return `[${literal(name)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : literal(name);
}
