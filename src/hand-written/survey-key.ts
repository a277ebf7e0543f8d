/** The key under which a Database gives the command what the public API does not. It is the same in every bundle. */
export const FOR_COMMAND: unique symbol = Symbol.for('chainset.command');
