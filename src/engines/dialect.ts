import type { JsonScalar, Lock } from '../query/state';
import type { ColumnCodec, MomentForm } from '../schema/codecs';
import type { Syntax } from '../sql/syntax';
import type { TimeZone } from '../util/time-zone';
import type { ColumnType } from './catalog';
import type { ResultColumn } from './connection';
import type { PathSyntax } from './json-paths';
import type { ReportRules } from './report-rules';
import type { Calendar } from './moments';
import type { Derive, ReadForm } from './read-forms';
import { STANDARD_SELECTS } from './select-rules';
import type { SelectRules } from './select-rules';

/** How an engine wants values. */
export interface ValueRules {
  readonly booleans: boolean;
  readonly arrays: boolean;
  readonly textHoldsNul: boolean;
  /** Any column may hold any value, and nothing rounds a decimal to its scale. */
  readonly looseTypes: boolean;
  /** A number is compared as a string, or else the engine would turn the column's text into numbers. */
  readonly comparesAsText: boolean;
  /** Floats and decimals may be NaN or infinite. */
  readonly holdsNaN: boolean;
  readonly calendar: Calendar;
  /** The zone whose time the columns with no zone hold; none for UTC. */
  readonly zone?: TimeZone;
  /** Reads a result column as it is meant in that zone. */
  inZone(column: ResultColumn, zone: TimeZone): ResultColumn;
  /** Whether a cell that is not null says all of what is stored. */
  isWhole(cell: unknown, type: ColumnType | undefined, rules: ValueRules): boolean;
  /** The binding of a geometry or the like, if the value and the column are such. */
  shaped?(value: unknown, type: ColumnType | undefined): unknown;
  /** The text of an array whose items are not separated by commas. */
  delimited?(items: readonly unknown[], delimiter: string): string;
  /** Whether a value must be widened to compare rightly with an expression of unknown type. */
  misleads(value: unknown): boolean;
  /** A binding as a program must hand it to the driver. */
  forDriver(binding: unknown): unknown;
  /** A value as an item of the JSON in which a long list or a table of keys travels. */
  packed(binding: unknown): string;
}

/** The ways to put a list into SQL. */
export interface ListMarks {
  readonly size: number;
  readonly type: ColumnType | undefined;
  readonly wide: boolean;
  /** One mark for each item, separated by commas. */
  each(): string;
  asArray(): string;
  asJson(): string;
}

/** How an index finds the rows whose text may match a pattern that ignores case. */
export interface PrefixSearch {
  /** Every match starts with one of these; nothing if the pattern has no prefix to go by. */
  prefixes(pattern: string): readonly string[] | undefined;
  sql(subject: string, mark: Derive<readonly string[]>): string;
}

/** The differences in SQL. Every string that goes in is SQL already: a quoted name, a mark, an expression. */
export interface Dialect {
  readonly syntax: Syntax;
  readonly values: ValueRules;
  readonly paths: PathSyntax;
  readonly selects: SelectRules;
  readonly reports: ReportRules;
  readonly maxBindings: number;
  /** With a longer list, the engine plans better when it sees the values each time. */
  readonly longestPreparedList: number;
  /** A larger INSERT is no faster, and costs more to keep prepared. */
  readonly valuesPerInsert: number;
  /** Marks are $1, $2…, so one value can be used twice. */
  readonly numberedMarks: boolean;
  readonly namesIgnoreCase: boolean;
  /** Where NULL comes in an ascending order. */
  readonly nullsSort: 'first' | 'last';
  readonly hasNullsClause: boolean;
  readonly hasDistinctOn: boolean;
  readonly hasDefaultInValues: boolean;
  readonly derivedNamesMayRepeat: boolean;
  /** HAVING can name a column only if it is selected. */
  readonly havingNeedsAliases: boolean;
  /** In an UPDATE, an assignment sees those before it. */
  readonly assignsInTurn: boolean;
  /** A write can read its own table in a subquery. */
  readonly writesReadOwnTable: boolean;
  /** An upsert acts on a clash with any unique key, not only the one it names. */
  readonly upsertsOnAnyKey: boolean;
  /** Any statement that fails takes its transaction with it. */
  readonly errorAbortsTransaction: boolean;
  /** The form in which "after this row" becomes a range of an index. */
  readonly seeksBy: 'row comparison' | 'disjunction' | 'separate ranges';

  readonly now: string;
  /** The present moment for a column that a mapping gives another form. */
  readonly nowAs: Readonly<Record<MomentForm, string>>;
  readonly random: string;
  readonly explain: string;
  readonly defaultRow: string;
  /** A limit that lets every row through. */
  readonly noLimit: string;

  quote(name: string): string;
  /** A mark whose value is to have no say in the engine's plan. */
  unplanned(mark: string): string;
  lock(lock: Lock, only: string | undefined): string;
  json(mark: string): string;
  /** A mark that nothing around it gives a type. */
  untyped(mark: string): string;
  /** A mark to compare with `subject`. A `wide` value does not fit the subject's own type. */
  compared(mark: string, subject: string, type: ColumnType | undefined, wide: boolean): string;
  /** Either side of a comparison with a value, in a form that the engine compares as the values are read. */
  comparable(side: string, type: ColumnType | undefined, wide: boolean, equality: boolean): string;
  /** How conditions on a column go by what is read, if one value may be stored in many forms. */
  readonly readForm?: (
    type: ColumnType,
    codec: ColumnCodec | undefined,
    zone: TimeZone | undefined,
  ) => ReadForm | undefined;
  /** The day, in the database's zone, of the moment or the day that a column is read as. */
  localDay(subject: string, type: ColumnType | undefined, codec: ColumnCodec | undefined): string;
  /** What differs in a zone, on an engine whose sessions have none. */
  inZone?(zone: TimeZone): Pick<Dialect, 'now' | 'localDay'>;
  inList(subject: string, list: ListMarks): string;
  /** The escape character is the backslash. */
  like(subject: string, pattern: string, ignoreCase: boolean, type: ColumnType | undefined): string;
  prefixSearch?(type: ColumnType): PrefixSearch | undefined;
  jsonScalar(column: string, path: string, as: JsonScalar): string;
  sum(subject: string, type: ColumnType | undefined): string;
  average(subject: string, type: ColumnType | undefined): string;
  /**
   * A SELECT that unpacks a JSON array of keys into the columns `names`: the position from 1, then the key.
   * A join with it takes linear time, even where the other side has no index. No value is longer than `width`.
   */
  keyTable(mark: string, types: readonly ColumnType[], names: readonly string[], width: number): string;
  /** A SELECT of all the columns of another, which is evaluated once however it is used. */
  once(select: string): string;
  /** A SELECT that sorts long text by all of it, as comparisons see it. */
  sortingWholeText(select: string): string;
  /** Reads a result column whose type the engine lost on the way, by the type of its origin. */
  refine(column: ResultColumn, origin: ColumnType): ResultColumn;
}

/** What most engines share. */
export const STANDARD = {
  longestPreparedList: 1024,
  valuesPerInsert: 2400,
  numberedMarks: false,
  namesIgnoreCase: true,
  nullsSort: 'first',
  hasNullsClause: true,
  hasDistinctOn: false,
  hasDefaultInValues: true,
  derivedNamesMayRepeat: true,
  havingNeedsAliases: false,
  assignsInTurn: false,
  writesReadOwnTable: true,
  upsertsOnAnyKey: false,
  errorAbortsTransaction: false,
  selects: STANDARD_SELECTS,
  random: 'random()',
  explain: 'explain',
  defaultRow: 'default values',
  quote: (name: string): string => `\`${name.replaceAll('`', '``')}\``,
  unplanned: (mark: string): string => mark,
  json: (mark: string): string => mark,
  comparable: (side: string): string => side,
  untyped: (mark: string): string => mark,
  sum: (subject: string): string => `sum(${subject})`,
  average: (subject: string): string => `avg(${subject})`,
  sortingWholeText: (select: string): string => select,
  once: (select: string): string => `select * from (${select}) as chosen`,
} satisfies Partial<Dialect>;
