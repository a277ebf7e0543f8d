/** Questions about a query that decide how it may be rewritten. */
import { isDeepStrictEqual } from 'node:util';
import { codeOnly } from '../sql/scanner';
import type { Syntax } from '../sql/syntax';
import { HIDDEN, OWN_COLUMNS } from './nodes';
import { withParts } from './rewrite';
import type { Column, Expression, Output, Query, Star } from './state';

const AGGREGATES = new Set(
  `any_value array_agg avg bit_and bit_or bit_xor bool_and bool_or corr count covar_pop covar_samp every
  group_concat json_agg json_arrayagg json_group_array json_group_object json_object_agg json_objectagg
  jsonb_agg jsonb_group_array jsonb_group_object jsonb_object_agg max median min mode percentile
  percentile_cont percentile_disc range_agg range_intersect_agg regr_avgx regr_avgy regr_count regr_intercept
  regr_r2 regr_slope regr_sxx regr_sxy regr_syy std stddev stddev_pop stddev_samp string_agg sum total
  var_pop var_samp variance xmlagg`.split(/\s+/),
);

const VARIES_BY_ROW = /\b(rand(om|omblob)?|\w*uuid\w*|sysdate|nextval|clock_timestamp)\s*\(/i;
const TELLS_TIME = /\b(now|curtime|unix_timestamp)\s*\(|\bcurrent_time(stamp)?\b|'now'/i;

/** A query belongs to no engine, so its text is read by the rules that the engines share. */
const ANY_ENGINE: Syntax = {
  quotes: `'"\``,
  backslashIn: '',
  prefixedStrings: true,
  nestedComments: false,
  hashComments: false,
  questionOperators: false,
};

/** The words, parentheses and commas of an expression's own text. Anything quoted is one token. */
function tokensOf(expression: Expression): string[] {
  return (
    codeOnly(writtenText(expression), ANY_ENGINE)
      .toLowerCase()
      .match(/'+|\w+|[(),]/g) ?? []
  );
}

/** Code with one word in the place of all that parentheses enclose. */
export function outsideParentheses(given: string): string {
  let code = given;
  for (let before = ''; before !== code;) [before, code] = [code, code.replace(/\([^()]*\)/g, ' x ')];
  return code;
}

/** Whether a term of an order is one value, and no list of terms, no position, and has no direction of its own. */
export function isOneSortValue(expression: Expression, syntax: Syntax = ANY_ENGINE): boolean {
  return !/,|\b(asc|desc|nulls)\b|^\s*\d+\s*$/i.test(
    outsideParentheses(codeOnly(writtenText(expression), syntax)),
  );
}

/** The hand-written text of an expression, with a blank for each value, name and subquery. */
export function writtenText(expression: Expression | Star): string {
  if (expression.kind === 'byDialect') return Object.values(expression.choices).map(writtenText).join(' ');
  if (expression.kind !== 'sql') return expression.kind === 'aggregate' ? ' count() ' : ' ';
  return expression.parts.map((part) => (typeof part === 'string' ? part : writtenText(part))).join('');
}

/** Counts the calls of built-in aggregates and of window functions, outside subqueries. */
function callsIn(expression: Expression | Star): { aggregates: number; windows: number } {
  if (expression.kind === 'aggregate') return { aggregates: 1, windows: 0 };
  const calls = { aggregates: 0, windows: 0 };
  if (expression.kind !== 'sql' && expression.kind !== 'byDialect') return calls;
  const tokens = tokensOf(expression);
  const open: { name: string; inSubquery: boolean; commas: number }[] = [];
  let justAggregated = false;
  tokens.forEach((token, i) => {
    const inner = open.at(-1);
    if (token === '(') {
      const inSubquery = inner?.inSubquery || tokens[i + 1] === 'select' || tokens[i + 1] === 'with';
      open.push({ name: tokens[i - 1], inSubquery, commas: 0 });
    } else if (token === ',' && inner) {
      inner.commas++;
    } else if (token === ')' && open.pop() && inner && !inner.inSubquery && inner.name !== 'filter') {
      // With two arguments, min and max are SQLite's least and greatest.
      const scalar = inner.commas > 0 && (inner.name === 'min' || inner.name === 'max');
      justAggregated = AGGREGATES.has(inner.name) && !scalar;
      if (justAggregated) calls.aggregates++;
    } else if (token === 'over' && !inner?.inSubquery) {
      calls.windows++;
      if (justAggregated) calls.aggregates--;
      justAggregated = false;
    }
  });
  return calls;
}

export function aggregates(expression: Expression | Star): boolean {
  return callsIn(expression).aggregates > 0;
}

export function usesWindow({ select = [], order = [] }: Query): boolean {
  return [...select, ...order].some(({ expression }) => callsIn(expression).windows > 0);
}

export function isGrouped({ groupBy, having, select }: Query): boolean {
  return (
    groupBy !== undefined ||
    having !== undefined ||
    (select?.some((item) => aggregates(item.expression)) ?? false)
  );
}

/** Whether each result row stands for one row of the source, so that more columns can be selected freely. */
export function keepsRows(query: Query): boolean {
  const first = query.select?.[0].expression;
  if (first && isHandWritten(first) && /^\s*distinct\b/i.test(writtenText(first))) return false;
  return query.distinct === undefined && !isGrouped(query);
}

export function isCombined(query: Query): boolean {
  return query.source?.kind === 'compound';
}

/** Whether the rows come from the query's own table, and from nothing else. */
export function isAlone({ source, joins, commonTables }: Query): boolean {
  return !(source ?? joins ?? commonTables);
}

export function isLimited(query: Query): boolean {
  return query.limit !== undefined || query.offset !== undefined;
}

export function isHandWritten({ kind }: Expression | Star): boolean {
  return kind === 'sql' || kind === 'byDialect';
}

/** Whether the order names a result column by its position, so that the columns must stay where they are. */
export function ordersByPosition({ order }: Query): boolean {
  const position = /(^|,)\s*\d+\s*(asc|desc)?\s*(nulls\s+\w+\s*)?(,|$)/i;
  return order?.some(({ expression }) => position.test(writtenText(expression))) ?? false;
}

/** What of the selection a query needs to keep for its order. */
export function outputsForOrder(query: Query): readonly Output[] {
  return ordersByPosition(query)
    ? (query.select ?? OWN_COLUMNS)
    : (query.select ?? []).filter(({ alias }) => alias);
}

export function readsTables(expression: Expression): boolean {
  if (expression.kind === 'byDialect') return Object.values(expression.choices).some(readsTables);
  if (expression.kind !== 'sql') return expression.kind === 'subquery';
  return expression.parts.some((part) =>
    typeof part === 'string' ? /\bselect\b/i.test(part) : readsTables(part),
  );
}

/** Whether an expression may give another value in the next statement, though nothing was written. */
export function isVolatile(expression: Expression): boolean {
  if (expression.kind === 'random' || expression.kind === 'now') return true;
  if (expression.kind === 'byDialect') return Object.values(expression.choices).some(isVolatile);
  const varies = (part: string | Expression): boolean =>
    typeof part === 'string' ? VARIES_BY_ROW.test(part) || TELLS_TIME.test(part) : isVolatile(part);
  return expression.kind === 'sql' && expression.parts.some(varies);
}

/** Whether a query may pick other rows each time that one statement runs it. */
export function picksAtRandom(query: Query): boolean {
  let found = false;
  const visit = (node: object): object => {
    const part = node as Expression;
    found ||= part.kind === 'random' || (part.kind === 'sql' && VARIES_BY_ROW.test(writtenText(part)));
    return withParts(node, visit, undefined);
  };
  visit(query);
  return found;
}

export function isHidden({ alias }: Output): boolean {
  return alias?.startsWith(HIDDEN) ?? false;
}

export function isOwn(query: Query, { table }: Column | Star): boolean {
  return table === undefined || table === query.alias;
}

export function sameColumn(query: Query, some: Expression | Star, other: Column): boolean {
  if (some.kind !== 'column' || some.name !== other.name) return false;
  return (some.table ?? query.alias) === (other.table ?? query.alias);
}

/** The selected item that a term of `orderBy`, `groupBy` or `having` names or repeats. */
export function selectedAs({ select }: Query, term: Expression): Output | undefined {
  if (term.kind === 'startOf') return select?.find(({ expression }) => isDeepStrictEqual(expression, term));
  if (term.kind !== 'column') return select?.find(({ expression }) => expression === term);
  return term.table === undefined ? select?.find(({ alias }) => alias === term.name) : undefined;
}

/** A term with a selected alias replaced by what the alias stands for. */
export function unaliased(query: Query, term: Expression): Expression {
  return (selectedAs(query, term)?.expression as Expression | undefined) ?? term;
}

/** The selected item that gives this column: the column itself, or a star over its table. */
export function outputWith(query: Query, wanted: Column): Output | undefined {
  const outputs = query.select ?? OWN_COLUMNS;
  return (
    outputs.find(({ expression }) => sameColumn(query, expression, wanted)) ??
    outputs.find(
      ({ expression }) =>
        expression.kind === 'star' && (expression.table ?? query.alias) === (wanted.table ?? query.alias),
    )
  );
}
