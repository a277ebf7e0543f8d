/**
 * The state of a query: read-only plain data in which every value sits in a `Bound`.
 * All else is structure, and SQL is compiled from structure alone (see compile/shapes.ts).
 */
import type { Write } from './write-statements';

export type * from './write-statements';

export class Bound {
  readonly kind = 'value';
  constructor(readonly value: unknown) {}
}

export interface Column {
  readonly kind: 'column';
  /** An alias; with none, the column belongs to the query's own table. */
  readonly table: string | undefined;
  readonly name: string;
  /** How many queries further out the column's table is. */
  readonly up?: number;
}

export interface Star {
  readonly kind: 'star';
  readonly table: string | undefined;
  /** The hidden columns that were selected by name beside it. */
  readonly reveals?: readonly string[];
}

export interface SqlText {
  readonly kind: 'sql';
  readonly parts: readonly (string | Expression)[];
}

export interface Subquery {
  readonly kind: 'subquery';
  readonly query: Query;
}

export interface Aggregate {
  readonly kind: 'aggregate';
  readonly name: 'count' | 'sum' | 'avg' | 'min' | 'max';
  readonly of?: Column;
  readonly distinct?: true;
  /** Only the rows that meet it count. */
  readonly filter?: Condition;
  /** It is one of `fn`, whose value is the same on every engine. The terminals convert their own. */
  readonly typed?: true;
}

export type Period = 'day' | 'week' | 'month' | 'year';

/** The first day of the period that a column's moment lies in. */
export interface StartOf {
  readonly kind: 'startOf';
  readonly period: Period;
  readonly of: Column;
}

/** A scalar inside a JSON column, read as the type of what it is compared with. */
export interface JsonPath {
  readonly kind: 'path';
  readonly column: Column;
  readonly path: readonly string[];
  readonly as: JsonScalar;
}

export type JsonScalar = 'string' | 'number' | 'boolean' | 'any';

export type Expression =
  | Bound
  | Column
  | SqlText
  | Subquery
  | Aggregate
  | StartOf
  | JsonPath
  | { readonly kind: 'name'; readonly parts: readonly string[] }
  | { readonly kind: 'json'; readonly value: Bound }
  | { readonly kind: 'now' | 'random' }
  | { readonly kind: 'byDialect'; readonly choices: Readonly<Record<string, Expression>> }
  /** In an order: the primary key that the catalog has, where the schema has none. */
  | { readonly kind: 'catalogKey' }
  /** A key as it was read, before any codec. */
  | { readonly kind: 'key'; readonly value: Bound }
  /** One side of a comparison with the column `holder`, which may hold keys of any type as text. */
  | { readonly kind: 'looseKey'; readonly of: Expression; readonly table: string; readonly holder: string }
  /** A cell exactly as the driver gave it. */
  | { readonly kind: 'cell'; readonly value: Bound }
  /** What a column sorts by, in a form that compares the same way. */
  | { readonly kind: 'sortValue'; readonly of: Expression }
  /** A row's place among the rows of its partition, in the query's order. */
  | {
      readonly kind: 'place';
      readonly partition: Expression;
      readonly order: readonly OrderTerm[];
      /** No row with a later place is wanted. */
      readonly reach?: Bound | number;
    };

export type Operator = '=' | '<>' | '<' | '<=' | '>' | '>=';

export interface Comparison {
  readonly kind: 'compare';
  readonly left: Expression;
  readonly operator: Operator;
  readonly right: Expression;
}

export interface InList {
  readonly kind: 'inList';
  readonly left: Expression;
  /** One value: an array, with no null in it. */
  readonly list: Bound;
  /** The length, rounded up so that lists of about one length share a statement. */
  readonly size: number;
  readonly negated: boolean;
  /** The items are safe integers: keys as they were read, before any codec. */
  readonly keys?: true;
}

export interface Like {
  readonly kind: 'like';
  readonly left: Expression;
  readonly pattern: Expression;
  readonly ignoreCase: boolean;
  readonly negated: boolean;
}

export type Condition =
  | Comparison
  | InList
  | Like
  | { readonly kind: 'and' | 'or'; readonly of: readonly Condition[] }
  | { readonly kind: 'not'; readonly of: Condition }
  | { readonly kind: 'null'; readonly left: Expression; readonly negated: boolean }
  | { readonly kind: 'in'; readonly left: readonly Expression[]; readonly right: Expression }
  | {
      readonly kind: 'compareRows';
      readonly left: readonly Expression[];
      readonly operator: Operator;
      readonly right: readonly Expression[];
    }
  | { readonly kind: 'exists'; readonly query: Query }
  | { readonly kind: 'holds'; readonly expression: Expression };

export interface Output {
  readonly expression: Expression | Star;
  readonly alias: string | undefined;
}

export interface OrderTerm {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nulls: 'first' | 'last' | undefined;
}

export interface Compound {
  readonly kind: 'compound';
  readonly operator: 'union' | 'union all' | 'intersect' | 'except';
  readonly left: Query;
  readonly right: Query;
}

/** Keys as a table with the columns `position` (from 1), `key0`, `key1`…, typed like columns of `table`. */
export interface KeyTable {
  readonly kind: 'keys';
  readonly keys: Bound;
  /** No value is longer, in characters or bytes. Rounded up, so that most keys share a statement. */
  readonly width: number;
  readonly table: string;
  readonly columns: readonly string[];
}

export type Source =
  | { readonly kind: 'table'; readonly name: string; readonly lifted?: readonly string[] }
  | { readonly kind: 'fragment'; readonly expression: Expression }
  | Subquery
  | Compound
  | KeyTable;

export interface Join {
  readonly type: 'inner' | 'left' | 'right';
  readonly source: Source;
  readonly alias: string;
  readonly on: Condition;
}

export interface CommonTable {
  readonly name: string;
  readonly body: Expression;
  readonly recursive: boolean;
}

export interface Lock {
  readonly mode: 'update' | 'share';
  readonly wait: 'skip locked' | 'nowait' | undefined;
}

export interface Query {
  readonly kind: 'select';
  /** The table whose keys, codecs and classes apply; also the source, unless one is set. */
  readonly table: string;
  readonly alias: string;
  readonly source: Source | undefined;
  readonly commonTables: readonly CommonTable[] | undefined;
  readonly select: readonly Output[] | undefined;
  /** Empty for a plain DISTINCT. */
  readonly distinct: readonly Expression[] | undefined;
  readonly joins: readonly Join[] | undefined;
  /** The conditions of a relationship, which `clearSearch` keeps. */
  readonly scope: readonly Condition[] | undefined;
  readonly where: readonly Condition[] | undefined;
  readonly groupBy: readonly Expression[] | undefined;
  readonly having: readonly Condition[] | undefined;
  readonly order: readonly OrderTerm[] | undefined;
  /** A number is a limit of the library's own, written into the SQL. */
  readonly limit: Bound | number | undefined;
  readonly offset: Bound | undefined;
  readonly lock: Lock | undefined;
  readonly comment: string | undefined;
  /** The order must agree with comparisons, even on long text. */
  readonly exactOrder?: true;
  /** As a subquery, it keeps the whole statement off the replicas. */
  readonly primary?: true;
  /** The scopes that do not hold for this mention of the query's own table. */
  readonly lifted?: readonly string[];
  /** It has the scopes of its own view already: the `stamp` of the definitions that it had them from. */
  readonly scopedBy?: symbol;
  /** The scope of soft delete is turned round. */
  readonly onlyDeleted?: true;
  /** Also selects, out of sight, how many rows there are without the limit and the offset. */
  readonly withTotal?: true;
  /** As a subquery, it refers to nothing outside itself, so it can be rewritten like a whole statement. */
  readonly standsAlone?: true;
  /** The statement names its table no more often than the query does. */
  readonly asWritten?: true;
  /** It stands for several finds, and says whether they have conditions besides their keys. */
  readonly gathered?: 'byKeyAlone' | 'withConditions';
  /** For the engine's optimiser. */
  readonly hint?: string;
}

/** What a statement may do. One that `mayWrite` is routed like a write. */
export type Effect = 'read' | 'mayWrite' | 'write';

/** Hand-written SQL. A string is sent as it is. */
export interface HandWritten {
  readonly kind: 'handWritten';
  readonly body: Expression | string;
  readonly effect: Effect;
}

export type Statement =
  | Query
  | Write
  | HandWritten
  | { readonly kind: 'explain'; readonly of: Query | HandWritten }
  | { readonly kind: 'where'; readonly of: Query };
