/**
 * Keeps error messages short. The compiler prints a type's arguments in full, and a schema's run to thousands of
 * characters. But it prints what it inferred back through two mapped types as `{ _: { _: ...; }; }`.
 *
 * So a type that appears in errors is an alias with a folded argument. Such an alias is never exported: emitted
 * declarations then spell the type out, rather than copy the dots.
 */
import type { Box } from './helpers';

type Inner<T> = { [K in keyof T]: Box<T[K]> };
type Outer<T> = { [K in keyof T]: Inner<T[K]> };

interface Pair<A, B> {
  first: A;
  second: B;
}

/** `Folded`, for types that are known not to be generic. With `object`, the compiler need not check what it inferred. */
export type Fold<A, B> = Box<Box<Box<Pair<A, B>>>> extends object | Outer<infer F> ? F : never;

/** Holds `A` and `B` out of sight. */
export type Folded<A, B = never> = [A, B] extends [unknown, unknown] ? Fold<A, B> : never;

/** What every `Folded` is. */
export type Folding = Box<Box<Pair<unknown, unknown>>>;

/** The `A` of a `Folded<A, B>`. */
export type First<F> = F extends Folding ? F['_']['_']['first'] : never;

/** The `B` of a `Folded<A, B>`. */
export type Second<F> = F extends Folding ? F['_']['_']['second'] : never;
