/** Mixes the members that a `rowClass` or a `resultSetClass` adds into the types of rows and chains. */
import type { ResultSet } from '../resultset/public';
import type { ResultSet as ResultSetMethods } from '../resultset/result-set';
import type { Row as RowMethods } from '../resultset/row';
import type { Typed } from './brands';
import type { DeclaredNames } from './helpers';
import type { AccessorName } from './relationships';
import type { Changed, Output, Subclass } from './shape';
import type { Columns, OptionOf } from './tables';

/** The members that a table's `rowClass` adds. */
export type CustomRow<S, N, Q> =
  OptionOf<S, N, 'rowClass'> extends infer Class
    ? [Class] extends [never]
      ? unknown
      : {
          [
            K in keyof Class as K extends DeclaredNames<Class>
              ? Exclude<
                  K,
                  | keyof RowMethods
                  | AccessorName<S, N>
                  | DeclaredNames<Columns<S, N>>
                  | DeclaredNames<Output<S, N, Q>>
                >
              : never
          ]: Class[K];
        }
    : never;

/** The members of a ResultSet that no custom class has added. */
type Inherited<S, N> = keyof ResultSetMethods | AccessorName<S, N>;

/** The shape `Q`, followed by the steps of a custom method. */
type Followed<Q, Steps> = keyof Steps extends 'own' ? Q : Changed<Q, Changed<Steps, object, 'own'>>;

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
    ? Omit<Self, Inherited<S, N>>
    : unknown
  : OptionOf<S, N, 'resultSetClass'> extends infer Class
    ? [Class] extends [never]
      ? unknown
      : { [K in keyof Class as Exclude<K, Inherited<S, N>>]: Repointed<Class[K], S, N, Q> }
    : never;
