/**
 * Writes a SELECT. knex puts the clauses together; each goes in as raw SQL, because knex's own
 * formatting splits names at " as ", takes any "?" for a mark and mistranslates NULLS LAST.
 */
import type { Knex } from 'knex';
import { UsageError } from '../errors';
import { TOTAL, countMayRepeatNames, countOf, withoutLimit } from '../query/counting';
import { OWN_COLUMNS, column, text } from '../query/nodes';
import { sourceOf } from '../query/origins';
import type { Scope } from '../query/origins';
import type { CommonTable, Compound, Expression, OrderTerm, Output, Query, Source } from '../query/state';
import { isHandWritten, selectedAs } from '../query/traits';
import { withCatalogKey } from '../query/unique-order';
import type { Compilation } from './compilation';
import { conditionsSql } from './conditions';
import { expressionSql, orderSql, plainMark, withoutParentheses } from './expressions';
import type { Place } from './expressions';
import { selectedUnstarredKeysSql } from './unstarred-keys';
import { firstOfEach } from './first-of-each';
import { hintSql, withOutermostHints } from './hints';
import { narrowedByIndex } from './index-order';
import { keyTableSql } from './key-table';
import { isCommonTable } from './narrowing';

export { KEY_POSITION, keyColumn } from './key-table';

export function placeFor(compilation: Compilation, query: Query, outer?: Scope): Place {
  return { compilation, query, outer, select: subquerySql, condition: conditionsSql };
}

function subquerySql(query: Query, outer: Place): string {
  outer.compilation.subqueries++;
  return selectSql(placeFor(outer.compilation, query, outer));
}

/** A term of the order, for a second use beside the selected fragment that it names. */
function repeated({ compilation, query }: Place, term: Expression): Expression {
  const selected = selectedAs(query, term)?.expression as Expression | undefined;
  const grouping = query.groupBy?.some((other) => selectedAs(query, other)?.expression === selected);
  const computed = selected && (isHandWritten(selected) || selected.kind === 'startOf');
  if (!computed || !(query.distinct || grouping)) return term;
  const around = compilation.dialect.selects.sameInGroup;
  return around ? text(around[0], selected, around[1]) : term;
}

function outputSql(place: Place, { expression, alias }: Output): string {
  const { compilation, query } = place;
  if (expression.kind === 'star') return `${compilation.quote(expression.table ?? query.alias)}.*`;
  const sql = expressionSql(
    place,
    expression.kind === 'sortValue' ? { ...expression, of: repeated(place, expression.of) } : expression,
  );
  return alias === undefined ? sql : `${sql} as ${compilation.quote(alias)}`;
}

/** A query that only passes on the rows of a set operation. A recursive table must not wrap its union. */
function bareCompound(query: Query): Compound | undefined {
  const { source } = query;
  const clauses = Object.values({ ...query, lifted: undefined }).filter(
    (value) => typeof value === 'object' || typeof value === 'number',
  );
  return source?.kind === 'compound' && clauses.length === 1 ? source : undefined;
}

function compoundSql(place: Place, { operator, left, right }: Compound): string {
  const side = (query: Query): string => {
    const inner = bareCompound(query);
    const continues = !inner || (query === left && inner.operator === operator);
    const bare =
      continues && !(query.order ?? query.limit ?? query.offset ?? query.lock ?? query.commonTables);
    const sql = place.select(query, place);
    return bare ? sql : `select * from (${sql}) as side`;
  };
  return `${side(left)} ${operator} ${side(right)}`;
}

const STARTS_QUERY = /^\s*(select|with|values)\b/i;

function sourceSql(place: Place, source: Source): string {
  const { compilation } = place;
  switch (source.kind) {
    case 'table':
      if (isCommonTable(place, source.name)) return compilation.quote(source.name);
      compilation.table(source.name);
      return compilation.setting.names.quoteTable(source.name);
    case 'subquery':
      return expressionSql(place, source);
    case 'compound':
      return `(${compoundSql(place, source)})`;
    case 'keys':
      return `(${keyTableSql(place, source)})`;
    case 'fragment': {
      const sql = expressionSql(place, source.expression);
      return STARTS_QUERY.test(sql) ? `(${sql})` : sql;
    }
  }
}

/** A term of GROUP BY or DISTINCT ON. A position cannot be taken for a column, and repeats no mark. */
function groupingSql(place: Place, term: Expression): string {
  const { select = [] } = place.query;
  const selected = selectedAs(place.query, term);
  if (!selected) return expressionSql(place, term);
  const position = select.indexOf(selected);
  const afterStar = select.slice(0, position).some(({ expression }) => expression.kind === 'star');
  return afterStar ? expressionSql(place, selected.expression as Expression) : String(position + 1);
}

function orderTermSql(place: Place, term: OrderTerm): string {
  const alias = selectedAs(place.query, term.expression)?.alias;
  const sorted = alias === undefined ? expressionSql(place, term.expression) : place.compilation.quote(alias);
  return orderSql(place, { ...term, expression: repeated(place, term.expression) }, sorted);
}

/** The column of a query `withTotal`, unless it would take a statement of its own. */
function totalSql(place: Place): string[] {
  const { compilation, query } = place;
  if (!query.withTotal || query.asWritten || query.lock) return [];
  const named = (sql: string): string[] => [`${sql} as ${compilation.quote(TOTAL)}`];
  const numbering = query.select?.find(({ expression }) => expression.kind === 'place')?.expression;
  if (numbering?.kind === 'place')
    return named(`count(*) over (partition by ${expressionSql(place, numbering.partition)})`);
  if (countMayRepeatNames(query) && !compilation.dialect.derivedNamesMayRepeat) return [];
  const rows: Query = { ...withoutLimit(query), withTotal: undefined, commonTables: undefined };
  return named(`(${place.select(countOf(rows), place)})`);
}

function outputsSql(place: Place): string {
  const { compilation, query } = place;
  const selected = (query.select ?? OWN_COLUMNS).map((item) => outputSql(place, item));
  const outputs = [...selected, ...selectedUnstarredKeysSql(place), ...totalSql(place)].join(', ');
  if (!query.distinct?.length) return outputs;
  if (!compilation.dialect.hasDistinctOn) {
    throw new UsageError(
      `distinct with columns is DISTINCT ON, which ${compilation.setting.engine.name} lacks. Select the columns, and call distinct().`,
    );
  }
  return `distinct on (${query.distinct.map((term) => groupingSql(place, term)).join(', ')}) ${outputs}`;
}

export function whereSql(place: Place): string | undefined {
  const { scope = [], where = [] } = place.query;
  return scope.length + where.length > 0 ? conditionsSql(place, [...scope, ...where]) : undefined;
}

export function commonTableSql(place: Place, { name, body }: CommonTable): string {
  return withoutParentheses(place, expressionSql({ ...place, defining: name }, body));
}

/** All but WITH, and the clauses from LIMIT on. `raw` hands a piece of SQL to knex. */
export function assemble(
  place: Place,
  raw: (sql: string) => Knex.Raw,
  outermost: boolean = false,
): Knex.QueryBuilder {
  const { compilation, query } = place;
  const { joins = [], groupBy, having } = query;
  const order = withCatalogKey(query, (table) =>
    isCommonTable(place.outer, table) ? undefined : compilation.primaryKey(table),
  );
  const narrowing = outermost || query.standsAlone ? narrowedByIndex(place, order) : firstOfEach(place);
  const builder = compilation.setting.knex.queryBuilder();
  const aliased = (source: Source, alias: string): string =>
    `${sourceSql(place, source)} as ${compilation.quote(alias)}`;
  builder[query.distinct?.length === 0 ? 'distinct' : 'select'](raw(outputsSql(place)));
  builder.from(raw(aliased(sourceOf(query), query.alias)));
  for (const { type, source, alias, on } of joins) {
    builder.joinRaw('?', [raw(`${type} join ${aliased(source, alias)} on ${conditionsSql(place, [on])}`)]);
  }
  if (narrowing?.join) builder.joinRaw('?', [raw(narrowing.join)]);
  const conditions = whereSql(narrowing?.rest ? { ...place, query: narrowing.rest } : place);
  for (const where of [conditions, narrowing?.where]) if (where) builder.where(raw(where));
  if (groupBy) builder.groupBy(raw(groupBy.map((term) => groupingSql(place, term)).join(', ')));
  if (having) builder.having(raw(conditionsSql({ ...place, inHaving: true }, having)));
  const terms = narrowing?.order ?? order?.map((term) => orderTermSql(place, term));
  if (terms) builder.orderByRaw('?', [raw(terms.join(', '))]);
  return builder;
}

function withSql(place: Place): string {
  const { commonTables } = place.query;
  if (!commonTables) return '';
  const tables = commonTables.map(
    (table) => `${place.compilation.quote(table.name)} as (${commonTableSql(place, table)})`,
  );
  return `with ${commonTables.some(({ recursive }) => recursive) ? 'recursive ' : ''}${tables.join(', ')} `;
}

/** A limit of the library's own. */
function ownLimitSql({ compilation, query }: Place, limit: number | undefined): string {
  const { dialect } = compilation;
  if (!Number.isFinite(limit)) return dialect.noLimit;
  const misleads = dialect.selects.smallLimitMisleads && limit !== 0 && (query.order?.length ?? 0) > 1;
  return misleads ? `(0 + ${limit})` : String(limit);
}

function limitSql(place: Place): string {
  const { dialect } = place.compilation;
  const { limit, offset } = place.query;
  if (limit === undefined && offset === undefined) return '';
  const rows =
    typeof limit === 'object' ? dialect.unplanned(plainMark(place, limit)) : ownLimitSql(place, limit);
  return ` limit ${rows}${offset ? ` offset ${dialect.unplanned(plainMark(place, offset))}` : ''}`;
}

function lockSql({ compilation, query }: Place): string {
  if (!query.lock) return '';
  compilation.locks = true;
  // The rows that a left join makes up cannot be locked.
  const only = query.joins?.some(({ type }) => type === 'left') ? compilation.quote(query.alias) : undefined;
  return ` ${compilation.dialect.lock(query.lock, only)}`.trimEnd();
}

export function selectSql(place: Place, outermost: boolean = false): string {
  const { compilation, query } = place;
  if (query.primary) compilation.primary = true;
  const compound = bareCompound(query);
  if (compound) {
    const hint = [query.hint, compound.left.hint].filter(Boolean).join(' ');
    return compoundSql(place, query.hint ? { ...compound, left: { ...compound.left, hint } } : compound);
  }
  const { knex } = compilation.setting;
  const start = `${withSql(place)}select ${hintSql(compilation, query)}`;
  const { sql } = assemble(place, (piece) => knex.raw(piece), outermost).toSQL();
  return start + sql.slice('select '.length) + limitSql(place) + lockSql(place);
}

/** A SELECT that is a whole statement. */
export function outermostSelectSql(compilation: Compilation, query: Query): string {
  return selectSql(placeFor(compilation, withOutermostHints(compilation, query)), true);
}

export function ownColumnSql(place: Place, name: string): string {
  return expressionSql(place, column(name));
}
