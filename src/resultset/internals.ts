/** The keys of the methods that the classes keep to themselves. Being symbols, they clash with no relationship. */
export const READER: unique symbol = Symbol('reader');
export const WITH_CALL: unique symbol = Symbol('with call');
export const CHAIN: unique symbol = Symbol('chain');
export const NEXT: unique symbol = Symbol('next');
