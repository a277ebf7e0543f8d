/** Finds the paths into a JSON column that an index has as text. */
import type { IndexedPath } from '../catalog';

const NAME = String.raw`\w+|"(?:[^"]|"")+"`;
const STEP = /\s*(->>?|#>>?) (?:'([^'\\]*)'::text(?:\[\])?|(\d+))\)*/gy;
const PLAIN_KEYS = /^\{[^"{}]+\}$/;

function pathIn(column: string, expression: string): IndexedPath | undefined {
  const [head, name] = new RegExp(`^\\(*(${NAME})`).exec(expression) ?? [];
  if (head === undefined || name.replace(/^"|"$/g, '').replaceAll('""', '"') !== column) return undefined;
  const rest = expression.slice(head.length);
  const parts = [...rest.matchAll(STEP)];
  if (parts.map(([text]) => text).join('') !== rest || !parts.at(-1)?.[1].endsWith('>>')) return undefined;
  const steps: string[] = [];
  for (const [, operator, key, index] of parts) {
    // After -> a number finds nothing in an object, and text nothing in an array; a condition's path finds both.
    if (operator[0] === '-' && (index !== undefined || /^\d+$/.test(key))) return undefined;
    if (operator[0] === '#' && !PLAIN_KEYS.test(key)) return undefined;
    steps.push(...(operator[0] === '#' ? key.slice(1, -1).split(',') : [key]));
  }
  return { steps, operators: parts.map(([, operator, key]) => `${operator} '${key}'`).join(' ') };
}

/** `expressions` are those of the table's indexes, as the server prints them. */
export function indexedPaths(column: string, expressions: readonly string[]): IndexedPath[] {
  return expressions.flatMap((expression) => pathIn(column, expression) ?? []);
}
