/** Walks the plain data of a statement, whatever kinds of node it has. */
import { Bound } from './state';

/** A node with `change` applied to each of its parts. It is copied only if one of them changes. */
export function withParts<T extends object, Extra>(
  node: T,
  change: (part: object, extra: Extra) => unknown,
  extra: Extra,
): T {
  let copy: T | undefined;
  if (Array.isArray(node)) {
    for (let i = 0; i < node.length; i++) {
      const part: unknown = node[i];
      const changed = isNode(part) ? change(part, extra) : part;
      if (changed !== part) ((copy ??= node.slice() as T) as unknown[])[i] = changed;
    }
    return copy ?? node;
  }
  for (const key in node) {
    const part = node[key];
    const changed = isNode(part) ? change(part, extra) : part;
    if (changed !== part) (copy ??= { ...node })[key] = changed as typeof part;
  }
  return copy ?? node;
}

function isNode(part: unknown): part is object {
  return typeof part === 'object' && part !== null && !(part instanceof Bound);
}

/** Whether a node, or any below it, passes a test. */
export function holds(node: unknown, test: (node: object) => boolean): boolean {
  return isNode(node) && (test(node) || Object.values(node).some((part) => holds(part, test)));
}

export function holdsKind(node: unknown, kinds: readonly string[]): boolean {
  return holds(node, (some) => kinds.includes((some as { kind: string }).kind));
}
