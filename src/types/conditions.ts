import type { Fragment } from '../query/fragment';
import type { AnyResultSet } from './brands';
import type { First, Folded, Second } from './folded';
import type { Box, BuiltIn, IfOpen, Names, NoFunction, OneOrMany, Structural } from './helpers';
import type { Far, IfAnyRelationship, RelationshipName } from './relationships';
import type { OutputScope, Scope } from './shape';
import type { Comparable, Scalar } from './values';

/** Another column. A qualified one may belong to an enclosing query, so it cannot be checked. */
interface Ident<Column> {
  '-ident': Column | `${string}.${string}`;
}

/** A fragment. If it is one of `fn`, it is over one of these columns. */
interface Sql<Column> extends Fragment {
  readonly '~column'?: Column | `${string}.${string}`;
}

/** What stands on the right of an operator. `F` is as in `Test`. */
type Operand<V, F> = V | Sql<Second<F>> | AnyResultSet | Ident<Second<F>>;

/** What `in` and `notIn` take. */
type List<V> = readonly (V | null)[] | ReadonlySet<V | null> | Fragment | AnyResultSet;

/** What `between` and `notBetween` take. */
type Range<Operand> = readonly [low: Operand, high: Operand];

/** `T` if the column holds text, else nothing. */
type ForText<V, T> = [Extract<V, string>] extends [never] ? never : T;

/** The operators on a column whose values are `V`. All that are given must hold. */
type Operators<V, F> = Structural<{
  '-ident'?: Second<F> | `${string}.${string}`;
  '='?: Operand<V, F> | null;
  '!='?: Operand<V, F> | null;
  '<>'?: Operand<V, F> | null;
  '<'?: Operand<V, F>;
  '<='?: Operand<V, F>;
  '>'?: Operand<V, F>;
  '>='?: Operand<V, F>;
  /** Equals a plain value and nothing else, so it is safe for a value from a request. */
  eq?: V | null;
  in?: List<V>;
  notIn?: List<V>;
  between?: Range<Operand<V, F>>;
  notBetween?: Range<Operand<V, F>>;
  /** Matches a pattern, by the engine's rule for case. */
  like?: ForText<V, OneOrMany<Operand<string, F>>>;
  notLike?: ForText<V, Operand<string, F>>;
  /** Matches a pattern, ignoring case. */
  ilike?: ForText<V, OneOrMany<Operand<string, F>>>;
  /** Starts with the literal text, ignoring case. */
  startsWith?: ForText<V, string>;
  /** Ends with the literal text, ignoring case. */
  endsWith?: ForText<V, string>;
  /** Contains the literal text, ignoring case. */
  contains?: ForText<V, string>;
  '-in'?: List<V>;
  '-not_in'?: List<V>;
  '-between'?: Range<Operand<V, F>>;
  '-not_between'?: Range<Operand<V, F>>;
  '-like'?: ForText<V, OneOrMany<Operand<string, F>>>;
  '-not_like'?: ForText<V, Operand<string, F>>;
  'not like'?: ForText<V, Operand<string, F>>;
}>;

/**
 * A test other than a value. An array means any of its members. `F` holds the column's values and the names of
 * the other columns. `Name` is there for error messages.
 */
type Test<Name, F> =
  | Sql<Second<F>>
  | AnyResultSet
  | Operators<First<F>, F>
  | readonly (First<F> | null | Test<Name, F>)[]
  | readonly ['-and' | '-or', ...(First<F> | null | Test<Name, F>)[]];

/** A test on the column `Name`, of the type `V`. A bare value cannot be one of `Barred`. */
export type ColumnTest<Name, V, Column, Barred = never> = unknown extends V
  ? unknown
  : Exclude<Comparable<V>, Barred> | null | Test<Name, Folded<Comparable<V>, Column>>;

/** Paths into the columns that can hold JSON, such as `'meta->address->city'`. */
export type JsonPath<C> = {
  [K in Names<C>]: unknown extends C[K]
    ? `${K}->${string}`
    : [Exclude<C[K], Scalar | null | undefined>] extends [never]
      ? never
      : `${K}->${string}`;
}[Names<C>];

type Has<N, F> = {
  [Name in RelationshipName<First<F>, N> & string]?: Condition<First<F>, Far<First<F>, N, Name>>;
};

/** The keys of a condition that are not columns. */
export type Connectives<S, N, C> = Structural<
  {
    /** All of these hold. */
    '-and'?: ConditionOn<S, N, C>;
    /** One of these holds. */
    '-or'?: ConditionOn<S, N, C>;
    '-not'?: ConditionOn<S, N, C>;
    /** The ResultSet has a row. */
    '-exists'?: AnyResultSet;
    /** There is a related row that meets the condition. */
    '-has'?: IfAnyRelationship<S, N, object, Has<N, Folded<S>>>;
  } & NoFunction
>;

/** Tests on the columns `C`. */
type Tests<C> = { [K in keyof C]?: ColumnTest<K, C[K], Names<C>> | BuiltIn<K> } & {
  [Path in JsonPath<C>]?: ColumnTest<Path, string | number | bigint | boolean, Names<C>>;
};

type Conjunction<N, F> = Tests<Second<F>> & Connectives<First<F>, N, Second<F>>;

/**
 * Any fragment. The compiler explains a wrong object by the first member of a union that is no array, which must be
 * the tests. It sorts members by age or by name, so this one is made after them, and named after them.
 */
export type SqlCondition<N, F> = Fragment & { readonly '~for'?: (N | F) & never };

/** An object is AND, an array is OR, and a fragment is itself. `F` holds the schema and the columns. */
type Where<N, F> = Conjunction<N, F> | SqlCondition<N, F> | readonly Where<N, F>[];

/** A condition on the columns `C`. */
export type ConditionOn<S, N, C> = IfOpen<C, object, Where<N, Folded<S, C>>>;

/** Conditions that a generic helper was given, and combines. */
interface Combined<S, N, Q> {
  '-and'?: OneOrMany<Condition<S, N, Q>>;
  '-or'?: OneOrMany<Condition<S, N, Q>>;
  '-not'?: OneOrMany<Condition<S, N, Q>>;
}

/** `Whole` is `N`, not taken apart. */
type ConditionOnAny<S, N, Q, Whole> = N extends unknown
  ? Box<ConditionOn<S, N, Scope<S, N, Q>>> | (Whole extends unknown ? never : Box<Combined<S, Whole, Q>>)
  : never;

/** A condition on a table, as `search` takes it. */
export type Condition<S, N, Q = object> = ConditionOnAny<S, N, Q, N>['_'];

/** A condition on groups, as `having` takes it. */
export type GroupCondition<S, N, Q> = (N extends unknown
  ? Box<ConditionOn<S, N, OutputScope<S, N, Q>>>
  : never)['_'];
