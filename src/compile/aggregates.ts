/** Writes aggregates, and the periods of reports, as SQL. */
import type { Aggregator } from '../engines/report-rules';
import { UsageError } from '../errors';
import { isStored, originsOf } from '../query/origins';
import type { Aggregate, Column, Expression, StartOf } from '../query/state';
import type { Facts } from './compilation';
import type { Place } from './expressions';

type ColumnSql = (place: Place, column: Column) => string;

const NO_NUMBERS = ['text', 'json', 'binary', 'array'];

/** Inside a function a name is a column's, even in HAVING and where an alias has it too. */
function factsOfColumn(place: Place, of: Column, purpose: string): Facts {
  const facts = place.compilation.facts(originsOf(place, of));
  if (!facts.codec?.opaque) return facts;
  throw new UsageError(`The column "${of.name}" is encrypted, so the database cannot ${purpose}.`);
}

/** What a column holds, if the engines would make something up of it, or each something else. */
function unfitForArithmetic(
  place: Place,
  { name, typed, of }: Aggregate,
  { type }: Facts,
): string | undefined {
  if (type?.kind === 'datetime' || type?.kind === 'date') return 'dates';
  if (type?.interval && name === 'avg') return 'intervals';
  const declared = originsOf(place, of as Column)
    .filter(isStored)
    .map(({ table, column }) => place.compilation.table(table)?.column(column)?.description.type);
  if (typed && declared.some((text) => /^time\b/i.test(text ?? ''))) return 'times of day';
  return typed && NO_NUMBERS.includes(type?.kind as string) ? 'none' : undefined;
}

function aggregator(place: Place, { filter }: Aggregate): Aggregator {
  if (!filter) return (argument, call) => call(argument);
  const condition = place.condition({ ...place, inHaving: false }, [filter]);
  if (place.compilation.dialect.reports.hasFilter)
    return (argument, call) => `${call(argument)} filter (where ${condition})`;
  return (argument, call) => call(`case when ${condition} then ${argument === '*' ? 1 : argument} end`);
}

/** The aggregate's own call, and the facts of its column. */
function callSql(place: Place, aggregate: Aggregate, columnSql: ColumnSql): [string, Facts?] {
  const { name, of, distinct } = aggregate;
  const { compilation } = place;
  const { dialect } = compilation;
  const over = aggregator(place, aggregate);
  if (!of || name === 'count') {
    if (of && distinct) factsOfColumn(place, of, 'tell its values apart');
    return [
      over(of ? columnSql(place, of) : '*', (counted) => `count(${distinct ? 'distinct ' : ''}${counted})`),
    ];
  }
  const subject = columnSql(place, of);
  if (name === 'min' || name === 'max') {
    const { type } = factsOfColumn(place, of, 'order it');
    return [dialect.reports.extreme(name, asNumberSql(place, of, () => subject) ?? subject, type, over)];
  }
  const facts = factsOfColumn(place, of, 'add it up');
  const unfit = unfitForArithmetic(place, aggregate, facts);
  if (unfit)
    compilation.refusal ??= `${name} needs numbers, and "${of.name}" holds ${unfit}. Use min or max, or select a sql fragment.`;
  return [over(subject, (value) => dialect[name === 'sum' ? 'sum' : 'average'](value, facts.type)), facts];
}

export function aggregateSql(place: Place, aggregate: Aggregate, columnSql: ColumnSql): string {
  const [sql, facts] = callSql(place, aggregate, columnSql);
  if (!aggregate.typed || !facts) return sql;
  const { reports } = place.compilation.dialect;
  return aggregate.name === 'sum' ? reports.total(sql, facts.type) : reports.mean(sql);
}

/** For a fragment in which OVER follows, which takes nothing but a call before it. */
export function windowedSql(place: Place, aggregate: Aggregate, columnSql: ColumnSql): string {
  const { name, of, distinct } = aggregate;
  const call = (argument: string): string => `${name}(${distinct ? 'distinct ' : ''}${argument})`;
  if (of) factsOfColumn(place, of, 'compute with it');
  return aggregator(place, aggregate)(of ? columnSql(place, of) : '*', call);
}

/** The form in which an aggregate's value compares and sorts, where the engine needs another than its own. */
export function asNumberSql(place: Place, expression: Expression, sql: () => string): string | undefined {
  const { compilation } = place;
  const { asNumber } = compilation.dialect.reports;
  const origins = asNumber ? originsOf(place, expression) : [];
  const type = origins.some(({ through }) => through) ? compilation.facts(origins).type : undefined;
  return type && asNumber?.(type)?.(sql());
}

export function startOfSql(place: Place, { period, of }: StartOf, columnSql: ColumnSql): string {
  const { compilation } = place;
  const { dialect } = compilation;
  const { type, codec } = factsOfColumn(place, of, 'tell its day');
  if (type && !codec && type.kind !== 'datetime' && type.kind !== 'date')
    compilation.refusal ??= `fn.startOf needs a moment or a date, and "${of.name}" holds neither. Map the column in the schema, as 'epochMs' for one.`;
  const day = dialect.localDay(columnSql(place, of), type, codec);
  return period === 'day' ? day : dialect.reports.startOf(period, day);
}
