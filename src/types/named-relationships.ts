/** What `schema.relationship` takes and records. */
import type { Condition } from './conditions';
import type { WayRecord } from './definitions';
import type { Names, Noted, OneOrMany } from './helpers';
import type { ByCount, DetailOf, Far, Listed, RelationshipName, Role, RoleOf } from './relationships';
import type { OrderItemIn } from './selection';
import type { Scalar } from './values';

/** The paths that `Path` could have meant. It is among them if each of its steps is a relationship with a role in `R`. */
type PathsLike<S, N, Path, R> = Path extends `${infer Name}.${infer Rest}`
  ? Name extends RelationshipName<S, N, R>
    ? `${Name}.${PathsLike<S, Far<S, N, Name>, Rest, R> & string}`
    : RelationshipName<S, N, R>
  : RelationshipName<S, N, R>;

/** `Path` if it is a path of relationships, else those that could have been meant. */
export type CheckedPath<S, N, Path, R> =
  Path extends PathsLike<S, N, Path, R> ? Path : Listed<N, PathsLike<S, N, Path, R>>;

/** The table at the end of a path. */
type EndOf<S, N, Path> = Path extends `${infer Name}.${infer Rest}`
  ? EndOf<S, Far<S, N, Name>, Rest>
  : Far<S, N, Path>;

/** `'many'` if a step of the path leads to many rows, else `'one'`. */
type CountOf<S, N, Path> = Path extends `${infer Name}.${infer Rest}`
  ? ByCount<S, N, Name, 'many', CountOf<S, Far<S, N, Name>, Rest>>
  : ByCount<S, N, Path, 'many', 'one'>;

/** The options of `schema.relationship`. `Where` is the condition as it was given. */
export interface PathOptions<S, N, Path, Where, One> {
  /** A condition on the far rows. An insert through a single step fills in its plain values. */
  where?: NoInfer<Condition<S, EndOf<S, N, Path>>> | Noted<Where>;
  /** The order of the far rows. */
  orderBy?: NoInfer<OneOrMany<OrderItemIn<S, EndOf<S, N, Path>, object>>>;
  /** Leads only to the first row by that order. */
  one?: One;
}

/** The columns that a condition holds to one plain value. */
type Fixed<Where> = { [K in Names<Where>]: Where[K] extends Scalar | null ? K : never }[Names<Where>];

/** A single step keeps its role, so that rows are nested and linked through it as before. */
type RoleAlong<S, N, Path, One> = Path extends `${string}.${string}`
  ? One extends true
    ? 'one'
    : CountOf<S, N, Path>
  : One extends true
    ? RoleOf<S, N, Path> extends 'children' | 'child'
      ? 'child'
      : 'one'
    : RoleOf<S, N, Path>;

/** Records a named relationship. */
export type NamedWay<S, N, Name, Path, Where, One> = S extends unknown
  ? WayRecord<
      N,
      Name,
      EndOf<S, N, Path>,
      RoleAlong<S, N, Path, One> & Role,
      Path extends `${string}.${string}` ? never : DetailOf<S, N, Path> | Fixed<Where>
    >
  : never;
