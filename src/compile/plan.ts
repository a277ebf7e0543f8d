import { MISFIT, Wide } from '../engines/fits';
import type { Fit } from '../engines/fits';
import type { Effect, Statement } from '../query/state';
import type { KnownTable } from './known-tables';

/** How one of a statement's values becomes bindings. */
export interface Slot {
  /** The position of the value. */
  readonly position: number;
  /** May give a `Wide` or `MISFIT`, which call for other SQL. */
  readonly convert: (value: unknown, all: readonly unknown[]) => unknown;
  /** The converted value is a list that fills this many marks; its last item is repeated as needed. */
  readonly marks?: number;
  /** The SQL was written for a `Wide` value. */
  readonly expectsWide?: boolean;
  /** Turns the converted value into its binding. */
  readonly pack?: (converted: unknown) => unknown;
}

/** One binding of a statement: a slot, or an item of a slot's list. */
export interface Use {
  readonly slot: Slot;
  readonly item: number | undefined;
}

/** The values that do not simply fit their columns, by position. */
export type Fits = Map<number, Fit>;

export interface Plan {
  /** The statement with no values in it. */
  readonly structure: Statement;
  readonly sql: string;
  readonly uses: readonly Use[];
  readonly effect: Effect;
  /** Data may be other after it. */
  readonly changes: boolean;
  readonly locks: boolean;
  /** A subquery asks for the primary. */
  readonly primary: boolean;
  readonly reusable: boolean;
  /** See `Request`. */
  readonly keptBriefly: boolean;
  /** A value stands in a fragment, where SQL may compute with it. */
  readonly computes: boolean;
  /** What the SQL was compiled from. */
  readonly tables: readonly KnownTable[];
  /** Why the statement cannot run, unless the catalog has more to say. */
  readonly refusal: string | undefined;
  /** It names a column that the catalog did not have, which may be new. */
  namesUnknownColumn: boolean;
  /** The plans for values that do not simply fit. */
  variants: Map<string, Plan> | undefined;
  /** For the reader of the results, to keep what it has worked out about them. */
  layout: unknown;
}

/** Fills `bindings`, and gives the values that call for a variant of the plan, if there are any. */
export function bind(
  { uses }: Pick<Plan, 'uses'>,
  values: readonly unknown[],
  bindings: unknown[],
): Fits | undefined {
  let fits: Fits | undefined;
  let list: unknown[] = [];
  let last: Slot | undefined;
  let fresh: unknown;
  for (let i = 0; i < uses.length; i++) {
    const { slot, item } = uses[i];
    if (!item) {
      // Several marks in a row may be worked out from one value, which may be a long list.
      if (slot.convert !== last?.convert || slot.position !== last.position)
        fresh = slot.convert(values[slot.position], values);
      last = slot;
      let converted = fresh;
      if (converted === MISFIT || converted instanceof Wide) {
        (fits ??= new Map()).set(slot.position, converted === MISFIT ? 'misfit' : converted.fit);
        // These bindings are of no use: they are made again for the variant.
        if (converted === MISFIT || !slot.expectsWide) {
          list = [];
          continue;
        }
        converted = converted.binding;
      }
      if (item === undefined) {
        bindings.push(slot.pack ? slot.pack(converted) : converted);
        continue;
      }
      list = converted as unknown[];
    }
    bindings.push(list[Math.min(item, list.length - 1)]);
  }
  return fits;
}
