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

/** Whether a node, or any below it, is of one of these kinds. */
export function holdsKind(node: unknown, kinds: readonly string[]): boolean {
  if (!isNode(node)) return false;
  return (
    kinds.includes((node as { kind: string }).kind) ||
    Object.values(node).some((part) => holdsKind(part, kinds))
  );
}
