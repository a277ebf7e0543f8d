/** The options of `schema.table` that declare rules. */
import type { Database } from '../database';
import type { Fragment } from '../query/fragment';
import type { Condition, Connectives, JsonPath } from './conditions';
import type { TableOption } from './definitions';
import type { Box, BuiltIn, IfOpen } from './helpers';
import type { IfAnyRelationship } from './relationships';
import type { Scope } from './shape';
import type { Columns, IfUntyped, OptionInAny, OptionOf, TablesOf } from './tables';
import type { Accepted, UpdateValues } from './values';
import type { First, Folded } from './folded';

/** What `withContext` has given a view. */
export type ContextValues = Readonly<Record<string, unknown>>;

type Validated<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string }[] };

/** A [Standard Schema](https://standardschema.dev), such as one of zod or valibot, that gives an `Output`. */
interface Validator<Output> {
  readonly '~standard': { validate(value: unknown): Validated<Output> | Promise<Validated<Output>> };
}

type Validators<F> = { [K in keyof First<F>]?: Validator<Accepted<First<F>[K]> | undefined> | BuiltIn<K> };

/** A condition on the columns `C` whose values come from a context, and so are of any type. */
type ContextCondition<C> =
  | { [K in keyof C | JsonPath<C> | keyof Connectives<unknown, unknown, C>]?: unknown }
  | Fragment
  | readonly ContextCondition<C>[];

/**
 * A function of the context. The first form types a bare parameter. The second, from which the compiler takes no
 * parameter's type, accepts one that the program has typed.
 */
type OfContext<Result> =
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- only its presence matters
  ((context: ContextValues) => Result) | { (context: never): Result; <_Any>(context: never): Result };

/** What a write did to a row. An insert or a restore has no `before`, and a delete no `after`. */
interface Change<C> {
  readonly before?: C;
  readonly after?: C;
}

/** The rules of the table `N`, in the schema `S` as it is so far. */
export interface RuleOptions<S, N, Tenant, SoftDelete, Created, Updated, Hidden, ScopeName extends string> {
  /** A column that holds `context.tenant` in every row that is read or written. */
  tenant?: Tenant;
  /** A column that `delete` sets to now. Rows in which it is set are left out. */
  softDelete?: SoftDelete;
  /** Columns that the database's clock fills in. */
  timestamps?: { created?: Created; updated?: Updated };
  /** Conditions, or functions of the context that give one, which hold at every mention of the table. */
  scopes?: {
    [Name in ScopeName]: NoInfer<
      Condition<S, N> | OfContext<IfOpen<Columns<S, N>, object, ContextCondition<Scope<S, N, object>>>>
    >;
  };
  /** Columns that are in no row unless they are selected by name. */
  hidden?: readonly Hidden[];
  /** A validator for each column that has one. What it gives is written. */
  validate?: NoInfer<Validators<Folded<Columns<S, N>>>>;
  /** Gives the values to write, for each new row and each update. A fragment that a write gives is passed as it is. */
  beforeWrite?: NoInfer<
    (
      values: Partial<Columns<S, N>>,
      write: { action: 'insert' | 'update' | 'upsert'; db: Database<S> },
    ) => UpdateValues<S, N> | PromiseLike<UpdateValues<S, N>>
  >;
  /** Runs in a write's transaction, with up to 1,000 of its changes at a time. A throw undoes the write. */
  afterWrite?: NoInfer<(changes: Change<Columns<S, N>>[], write: { db: Database<S> }) => unknown>;
}

/** Records the rules that change a table's types. */
export type RuleRecords<N, Tenant, SoftDelete, Stamped, Hidden, ScopeName> = [N] extends [unknown]
  ? | TableOption<N, 'filled', Tenant | Stamped>
    | TableOption<N, 'hidden', Hidden>
    | TableOption<
        N,
        'scope',
        | ScopeName
        | ([Tenant] extends [never] ? never : 'tenant')
        | ([SoftDelete] extends [never] ? never : 'softDelete')
      >
  : never;

/** The name of one of a table's scopes. */
export type ScopeName<S, N> = (N extends unknown
  ? Box<IfAnyRelationship<S, N, string, OptionOf<S, N, 'scope'>>>
  : never)['_'];

/** The name of a scope of any table. */
export type AnyScopeName<S> = IfUntyped<TablesOf<S>, string, OptionInAny<S, 'scope'>>;
