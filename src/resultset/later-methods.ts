/** The methods that are younger than the list of reserved names. types/later-methods.ts has their signatures. */
import { recursivelyFromRow, selectRelated, traverseRecursively } from '../chain/related-steps';
import { unscoped, withDeleted } from '../chain/unscoping';
import { parseHint } from '../query/clauses';
import { stateOf } from '../rows/keys';
import type { StoredRow } from '../rows/stored-row';
import type { LaterResultSetMethods, LaterRowMethods } from '../types/later-methods';
import * as write from '../writing';
import { resultSetOf } from './chained';
import type { Chained } from './chained';
import { CHAIN, NEXT } from './internals';

type Implementing<Signatures, Self> = Record<keyof Signatures, (this: Self, ...args: unknown[]) => unknown>;

export const laterResultSetMethods: Implementing<
  LaterResultSetMethods<unknown, unknown, unknown>,
  Chained<unknown, unknown, unknown>
> = {
  unscoped(...names) {
    return this[NEXT](unscoped(this[CHAIN], names));
  },
  withDeleted() {
    return this[NEXT](withDeleted(this[CHAIN], false));
  },
  onlyDeleted() {
    return this[NEXT](withDeleted(this[CHAIN], true));
  },
  hint(text) {
    return this[NEXT]({ ...this[CHAIN].query, hint: parseHint(text) });
  },
  relatedRecursively(name, options) {
    return resultSetOf(traverseRecursively(this[CHAIN], name, options));
  },
  selectRelated(name, aggregates) {
    return this[NEXT](selectRelated(this[CHAIN], name, aggregates));
  },
  async updateMany(rows, options) {
    return await write.updateMany(this[CHAIN], rows, options);
  },
  async restore(options) {
    return await write.restore(this[CHAIN], options);
  },
};

export const laterRowMethods: Implementing<LaterRowMethods<unknown, unknown>, StoredRow> = {
  async restore() {
    await write.restoreRow(this);
    return this;
  },
  async setLinks(name, others) {
    return await write.setLinks(this, name, others);
  },
  relatedRecursively(name, options) {
    return resultSetOf(recursivelyFromRow(stateOf(this), name, options));
  },
};

/** Adds methods to a class, as if it had declared them. */
export function addMethods({ prototype }: { readonly prototype: object }, methods: object): void {
  for (const [name, value] of Object.entries(methods))
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
}
