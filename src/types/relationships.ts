import type { RESERVED_NAMES } from '../schema/reserved-names';
import type { Get, Names } from './helpers';
import type { DefinitionsOf, IfUntyped, TablesOf } from './tables';

/** A table's relationships by name. */
export type Relationships<S, N> =
  DefinitionsOf<S, N> extends infer D ? { [Way in Extract<D, { name: string }> as Way['name']]: Way } : never;

/** `Yes` if the table may have relationships that the compiler has not seen, else `No`. */
export type IfAnyRelationship<S, N, Yes, No> = [N] extends [string] ? IfUntyped<TablesOf<S>, Yes, No> : Yes;

/** The names of the recorded relationships that have one of the roles `R`. */
export type NamesWithRole<S, N, R> =
  DefinitionsOf<S, N> extends infer D
    ? D extends { name: infer Name extends string; role: R }
      ? Name
      : never
    : never;

/** The name of a relationship, optionally of one with a role in `R`. */
export type RelationshipName<S, N, R = string> = IfAnyRelationship<S, N, string, NamesWithRole<S, N, R>>;

/** The names of the relationships that get an accessor. */
export type AccessorName<S, N> = Exclude<Names<Relationships<S, N>>, (typeof RESERVED_NAMES)[number]>;

/** One fact about a relationship, or `Otherwise` if it was not recorded. */
type Fact<S, N, Name, K, Otherwise> = string extends Name
  ? Otherwise
  : Name extends keyof Relationships<S, N>
    ? Get<Relationships<S, N>[Name], K>
    : Otherwise;

/** The table that a relationship leads to. */
export type Far<S, N, Name> = Fact<S, N, Name, 'to', unknown>;

/** The far table's columns that an insert through the relationship fills in. */
export type ForeignKey<S, N, Name> = Fact<S, N, Name, 'foreignKey', never>;

/** `Many` or `One`, by how many rows a relationship leads to; either, if it was not recorded. */
export type ByCount<S, N, Name, Many, One> =
  Fact<S, N, Name, 'role', 'children' | 'child'> extends infer R
    ? R extends 'child' | 'parent'
      ? One
      : Many
    : never;
