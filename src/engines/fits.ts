/** What a value that does not simply fit its column becomes. Each calls for other SQL. */

/** It is certain that no row of the column equals the value, as no integer equals '1abc'. */
export const MISFIT: unique symbol = Symbol('misfit');

export type Fit = 'misfit' | 'wide' | 'above' | 'below' | 'forms';

/** The value compares with the column only in a wider type, as 1.5 does with an integer. */
export class Wide {
  constructor(
    readonly binding: unknown,
    readonly fit: Exclude<Fit, 'misfit'> = 'wide',
  ) {}
}

/** The value equals none that the column can hold, and lies next to this one, as noon does to its day. */
export function nextTo(binding: unknown, side: 'above' | 'below'): Wide {
  return new Wide(binding, side);
}

/** The value is what each of these is read as. An order goes by the first. */
export function anyForm(...bindings: unknown[]): Wide {
  return new Wide(bindings, 'forms');
}
