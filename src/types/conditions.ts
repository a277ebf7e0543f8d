import type { Fragment } from '../query/fragment';
import type { AnyResultSet } from './brands';
import type { BuiltIn, IfOpen, Names, OneOrMany } from './helpers';
import type { Far, IfAnyRelationship, RelationshipName } from './relationships';
import type { Scope } from './shape';
import type { Comparable, Expression, Scalar } from './values';

/** Another column. A qualified one may belong to an enclosing query, so it cannot be checked. */
interface Ident<Column> {
  '-ident': Column | `${string}.${string}`;
}

/** What stands on the right of an operator. */
type Operand<V, Column> = V | Expression | Ident<Column>;

/** What `in` and `notIn` take. */
type List<V> = readonly (V | null)[] | ReadonlySet<V | null> | Expression;

/** What `between` and `notBetween` take. */
type Range<V, Column> = readonly [low: Operand<V, Column>, high: Operand<V, Column>];

/** `T` if the column holds text, else nothing. */
type ForText<V, T> = [Extract<V, string>] extends [never] ? never : T;

/** The operators on a column whose values are `V`. All that are given must hold. */
interface Operators<V, Column> extends Partial<Ident<Column>> {
  '='?: Operand<V, Column> | null;
  '!='?: Operand<V, Column> | null;
  '<>'?: Operand<V, Column> | null;
  '<'?: Operand<V, Column>;
  '<='?: Operand<V, Column>;
  '>'?: Operand<V, Column>;
  '>='?: Operand<V, Column>;
  /** Equals a plain value and nothing else, so it is safe for a value from a request. */
  eq?: V | null;
  in?: List<V>;
  notIn?: List<V>;
  between?: Range<V, Column>;
  notBetween?: Range<V, Column>;
  /** Matches a pattern, by the engine's rule for case. */
  like?: ForText<V, OneOrMany<Operand<string, Column>>>;
  notLike?: ForText<V, Operand<string, Column>>;
  /** Matches a pattern, ignoring case. */
  ilike?: this['like'];
  /** Starts with the literal text, ignoring case. */
  startsWith?: ForText<V, string>;
  /** Ends with the literal text, ignoring case. */
  endsWith?: ForText<V, string>;
  /** Contains the literal text, ignoring case. */
  contains?: ForText<V, string>;
  '-in'?: this['in'];
  '-not_in'?: this['notIn'];
  '-between'?: this['between'];
  '-not_between'?: this['notBetween'];
  '-like'?: this['like'];
  '-not_like'?: this['notLike'];
  'not like'?: this['notLike'];
}

/** A test on values of the type `V`. An array means any of its members. */
type Test<V, Column> =
  | V
  | null
  | Expression
  | Operators<V, Column>
  | readonly Test<V, Column>[]
  | readonly ['-and' | '-or', ...Test<V, Column>[]];

/** A test on a column of the type `V`. */
export type ColumnTest<V, Column> = unknown extends V ? unknown : Test<Comparable<V>, Column>;

/** Paths into the columns that can hold JSON, such as `'meta->address->city'`. */
type JsonPath<C> = {
  [K in Names<C>]: unknown extends C[K]
    ? `${K}->${string}`
    : [Exclude<C[K], Scalar | null | undefined>] extends [never]
      ? never
      : `${K}->${string}`;
}[Names<C>];

/** The keys of a condition that are not columns. */
export interface Connectives<S, N, C> {
  /** All of these hold. */
  '-and'?: ConditionOn<S, N, C>;
  /** One of these holds. */
  '-or'?: ConditionOn<S, N, C>;
  '-not'?: ConditionOn<S, N, C>;
  /** The ResultSet has a row. */
  '-exists'?: AnyResultSet;
  /** There is a related row that meets the condition. */
  '-has'?: IfAnyRelationship<
    S,
    N,
    object,
    { [Name in RelationshipName<S, N>]?: Condition<S, Far<S, N, Name>> }
  >;
}

/** An object is AND, an array is OR, and a fragment is itself. */
type Where<C, S, N> =
  | ({ [K in keyof C]?: ColumnTest<C[K], Names<C>> | BuiltIn<K> } & {
      [Path in JsonPath<C>]?: Test<string | number | bigint | boolean, Names<C>>;
    } & Connectives<S, N, C>)
  | Fragment
  | readonly Where<C, S, N>[];

/** A condition on the columns `C`. */
export type ConditionOn<S, N, C> = IfOpen<C, object, Where<C, S, N>>;

/** A condition on a table, as `search` takes it. */
export type Condition<S, N, Q = object> = ConditionOn<S, N, Scope<S, N, Q>>;
