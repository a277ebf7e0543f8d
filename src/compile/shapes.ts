/**
 * The shape cache. One walk over a statement collects its values and follows everything else, token
 * by token, down a trie. Two statements reach the same node only if they differ in nothing but their
 * values, and what is compiled for a node is a copy with the values taken out: the cache has no way
 * to confuse two queries.
 */
import { Bound } from '../query/state';

const OBJECT = Symbol('object');
const ARRAY = Symbol('array');
const END = Symbol('end');
const VALUE = Symbol('value');

/** The trie starts afresh when it is this heavy: a unit is a node, or 64 characters of text. */
const MAX_WEIGHT = 200_000;

export class Shape<Plan> {
  plan: Plan | undefined = undefined;
  // Most nodes have one child, and comparing a token beats looking it up.
  token: unknown = undefined;
  child: Shape<Plan> | undefined = undefined;
  others: Map<unknown, Shape<Plan>> | undefined = undefined;
}

export class Shapes<Plan> {
  #root = new Shape<Plan>();
  #weight = 0;

  /** The node of a statement's shape. Its values are appended to `values`. */
  find(statement: object, values: unknown[]): Shape<Plan> {
    if (this.#weight > MAX_WEIGHT) this.clear();
    return this.#walk(this.#root, statement, values);
  }

  /** Counts what a node keeps, in characters. */
  weigh(size: number): void {
    this.#weight += size >> 6;
  }

  clear(): void {
    this.#root = new Shape();
    this.#weight = 0;
  }

  #walk(from: Shape<Plan>, data: object, values: unknown[]): Shape<Plan> {
    let node = from;
    if (Array.isArray(data)) {
      node = this.#step(node, ARRAY);
      for (let i = 0; i < data.length; i++) node = this.#visit(node, data[i], values);
    } else {
      node = this.#step(node, OBJECT);
      for (const key in data) {
        const item = (data as Record<string, unknown>)[key];
        if (item !== undefined) node = this.#visit(this.#step(node, key), item, values);
      }
    }
    return this.#step(node, END);
  }

  #visit(node: Shape<Plan>, item: unknown, values: unknown[]): Shape<Plan> {
    if (typeof item !== 'object') return this.#step(node, item);
    if (!(item instanceof Bound)) return this.#walk(node, item as object, values);
    values.push(item.value);
    return this.#step(node, VALUE);
  }

  #step(node: Shape<Plan>, token: unknown): Shape<Plan> {
    if (node.token === token && node.child !== undefined) return node.child;
    return node.others?.get(token) ?? this.#grow(node, token);
  }

  #grow(node: Shape<Plan>, token: unknown): Shape<Plan> {
    const child = new Shape<Plan>();
    if (node.child) (node.others ??= new Map()).set(token, child);
    else [node.token, node.child] = [token, child];
    this.#weight++;
    if (typeof token === 'string') this.weigh(token.length);
    return child;
  }
}

/** Keeps something for each shape of statement, apart for each owner and in bounded memory. */
export class ShapeMemory<Kept> {
  readonly #byOwner = new WeakMap<object, Shapes<Kept>>();

  of(owner: object, statement: object): Shape<Kept> {
    let shapes = this.#byOwner.get(owner);
    if (!shapes) this.#byOwner.set(owner, (shapes = new Shapes()));
    return shapes.find(statement, []);
  }
}

/** A copy of a statement in which each `Bound` holds its value's position in the walk, not the value. */
export function structureOf<T extends object>(statement: T): T {
  let position = 0;
  const copy = (item: unknown): unknown => {
    if (typeof item !== 'object') return item;
    if (item instanceof Bound) return new Bound(position++);
    if (Array.isArray(item)) return item.map(copy);
    const result: Record<string, unknown> = {};
    for (const key in item) result[key] = copy((item as Record<string, unknown>)[key]);
    return result;
  };
  return copy(statement) as T;
}
