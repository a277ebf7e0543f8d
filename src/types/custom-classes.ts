/** Mixes the members that a `rowClass` or a `resultSetClass` adds into the types of rows and chains. */
import type { ResultSet } from '../resultset/public';
import type { ResultSet as ResultSetMethods } from '../resultset/result-set';
import type { Row as RowMethods } from '../resultset/row';
import type { Typed } from './brands';
import type { DeclaredNames, Get } from './helpers';
import type { LaterResultSetMethods, LaterRowMethods } from './later-methods';
import type { AccessorName } from './relationships';
import type { Changed, Output, Subclass } from './shape';
import type { Columns, OptionOf } from './tables';

/** Marks a class with the accessors that it overrides. */
export interface Overriding<Names> {
  readonly '~overrides'?: Names;
}

type OverriddenBy<Class> = Class extends unknown
  ? '~overrides' extends DeclaredNames<Class>
    ? NonNullable<Get<Class, '~overrides'>>
    : never
  : never;

/** The accessors that a table's class overrides, or inside a custom class those that it does itself. */
export type Overridden<S, N, Q, Option> = 'own' extends keyof Q
  ? Get<Q, 'overrides'>
  : OverriddenBy<OptionOf<S, N, Option>>;

type LaterRowName = keyof LaterRowMethods<unknown, unknown>;
type LaterResultSetName = keyof LaterResultSetMethods<unknown, unknown, unknown>;

/** The members that a table's `rowClass` adds. */
export type CustomRow<S, N, Q> = N extends unknown
  ? OptionOf<S, N, 'rowClass'> extends infer Class
    ? [Class] extends [never]
      ? unknown
      : {
          [
            K in keyof Class as K extends DeclaredNames<Class>
              ? Exclude<
                  K,
                  | Exclude<keyof RowMethods, LaterRowName>
                  | '~overrides'
                  | Exclude<AccessorName<S, N>, OverriddenBy<Class>>
                  | DeclaredNames<Columns<S, N>>
                  | DeclaredNames<Output<S, N, Q>>
                >
              : never
          ]: K extends LaterRowName ? Own<Class[K], Class[K]> : Class[K];
        }
    : never
  : never;

/** The members of a ResultSet that no custom class has added. */
type Inherited<S, N, Overrides> =
  Exclude<keyof ResultSetMethods, LaterResultSetName> | '~overrides' | Exclude<AccessorName<S, N>, Overrides>;

/** The shape `Q`, followed by the steps of a custom method. */
type Followed<Q, Steps> = keyof Steps extends 'own' | 'overrides'
  ? Q
  : Changed<Q, Changed<Steps, object, 'own' | 'overrides'>>;

/** A custom member. If it returns a chain made from `this`, it continues the caller's chain instead. */
type Repointed<Member, S, N, Q> = Member extends (
  ...args: infer Args
) => Typed<unknown, infer To, infer Steps>
  ? 'own' extends keyof Steps
    ? (...args: Args) => ResultSet<S, N, Followed<Q, Steps>>
    : [To] extends [string]
      ? (...args: Args) => ResultSet<S, To, Steps>
      : Member
  : Member;

/** The members that a table's `resultSetClass` adds, or inside a custom class those of the class itself. */
export type CustomResultSet<S, N, Q> = 'own' extends keyof Q
  ? Q extends Subclass<[infer Self]>
    ? Omit<Self, Inherited<S, N, Get<Q, 'overrides'>> | 'selectRelated'>
    : unknown
  : N extends unknown
    ? OptionOf<S, N, 'resultSetClass'> extends infer Class
      ? [Class] extends [never]
        ? unknown
        : {
            [
              K in keyof Class as Exclude<K, Inherited<S, N, OverriddenBy<Class>>>
            ]: K extends LaterResultSetName
              ? Own<Class[K], Repointed<Class[K], S, N, Q>>
              : Repointed<Class[K], S, N, Q>;
          }
      : never
    : never;

/** `T`, unless `Member` is a later method as a class inherited it: only such a one fits any signature. */
type Own<Member, T> = Member extends { (...args: never[]): 'any' } & { (...args: never[]): infer Result }
  ? 0 extends 1 & Result
    ? T
    : unknown
  : T;
