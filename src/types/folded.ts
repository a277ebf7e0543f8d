/**
 * Keeps error messages short. The compiler prints a type's arguments in full, and a schema's run to thousands of
 * characters. But it prints what it inferred back through two mapped types as `{ _: { _: ...; }; }`.
 *
 * So a type that appears in errors is an alias with a folded argument. Such an alias is never exported: emitted
 * declarations then spell the type out, rather than copy the dots.
 */
import type { Box, Get } from './helpers';

type Inner<T> = { [K in keyof T]: Box<T[K]> };
type Outer<T> = { [K in keyof T]: Inner<T[K]> };

interface Pair<A, B> {
  first: A;
  second: B;
}

/** `Folded`, for types that are known not to be generic. */
export type Fold<A, B> = Box<Box<Box<Pair<A, B>>>> extends Outer<infer F> ? F : never;

/** Holds `A` and `B` out of sight. */
export type Folded<A, B = never> = [A, B] extends [unknown, unknown] ? Fold<A, B> : never;

/** The `A` of a `Folded<A, B>`. */
export type First<F> = Get<Get<Get<F, '_'>, '_'>, 'first'>;

/** The `B` of a `Folded<A, B>`. */
export type Second<F> = Get<Get<Get<F, '_'>, '_'>, 'second'>;
