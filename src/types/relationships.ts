import type { RESERVED_NAMES } from '../schema/reserved-names';
import type { First, Folded } from './folded';
import type { Box, Get, Names } from './helpers';
import type { DefinitionsOf, IfUntyped, OptionOf, TablesOf } from './tables';

/** What a relationship leads to. `many` and `one` are named relationships, through which nothing is nested or linked. */
export type Role = 'children' | 'child' | 'parent' | 'linked' | 'many' | 'one' | 'polymorphic';

/** The roles that lead to one table, and so can be joined and traversed. */
export type Followable = Exclude<Role, 'polymorphic'>;

/** A table's relationships by name. */
export type Relationships<S, N> =
  DefinitionsOf<S, N> extends infer D
    ? { [Way in Extract<D, { kind: Role; value: string }> as Way['value']]: Way }
    : never;

/** `Yes` if the table may have relationships that the compiler has not seen, else `No`. */
export type IfAnyRelationship<S, N, Yes, No> = [N] extends [string] ? IfUntyped<TablesOf<S>, Yes, No> : Yes;

/** The names of the recorded relationships that have one of the roles `R`. */
export type NamesWithRole<S, N, R> = Extract<OptionOf<S, N, R & Role>, string>;

/** The names in `F`. `_N` is there for error messages. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- it is there for error messages
type RelationshipOf<_N, F> = First<F> & string;

/** `Names`, as error messages show them in a few characters. */
export type Listed<N, Names> = Folded<Names> extends infer F ? RelationshipOf<N, F> : never;

/** The name of a relationship that has a role in `R`. */
export type RelationshipName<S, N, R = Followable> = (N extends unknown
  ? Box<IfAnyRelationship<S, N, string, Listed<N, NamesWithRole<S, N, R>>>>
  : never)['_'];

/** The name of a relationship of a table to itself. */
export type RecursiveName<S, N> = (N extends unknown
  ? Box<
      IfAnyRelationship<
        S,
        N,
        string,
        Listed<
          N,
          DefinitionsOf<S, N> extends infer D
            ? D extends { kind: Followable; value: infer Name; to: N }
              ? Name
              : never
            : never
        >
      >
    >
  : never)['_'];

/** The names of the relationships that get an accessor. */
export type AccessorName<S, N> = Exclude<Names<Relationships<S, N>>, (typeof RESERVED_NAMES)[number]>;

/** One fact about a relationship, or `Otherwise` if it was not recorded. */
type Fact<S, N, Name, K, Otherwise> = string extends Name
  ? Otherwise
  : Name extends keyof Relationships<S, N>
    ? Get<Relationships<S, N>[Name], K>
    : Otherwise;

/** The table that a relationship leads to; of a polymorphic one, all of them. */
export type Far<S, N, Name> = Fact<S, N, Name, 'to', unknown>;

/** The role of a relationship. If it was not recorded, it may lead to many rows or to one. */
export type RoleOf<S, N, Name> = Fact<S, N, Name, 'kind', 'children' | 'child'>;

/** The `detail` of a relationship. */
export type DetailOf<S, N, Name> = Fact<S, N, Name, 'detail', never>;

/** The far table's columns that an insert through the relationship fills in. */
export type ForeignKey<S, N, Name> = Extract<DetailOf<S, N, Name>, string>;

/** The link table of a many-to-many relationship. */
export type LinkTable<S, N, Name> = Extract<Fact<S, N, Name, 'detail', [unknown]>, [unknown]>[0];

/** `Many` or `One`, by how many rows a relationship leads to; either, if it was not recorded. */
export type ByCount<S, N, Name, Many, One> =
  RoleOf<S, N, Name> extends infer R ? (R extends 'children' | 'linked' | 'many' ? Many : One) : never;
