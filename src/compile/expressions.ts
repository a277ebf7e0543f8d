/** Writes expressions as SQL. */
import { plainBinding } from '../engines/bindings';
import { jsonPathSql } from '../engines/json-paths';
import { UsageError } from '../errors';
import { isStored, locate, originsOf } from '../query/origins';
import type { Scope } from '../query/origins';
import type { Bound, Column, Condition, Expression, OrderTerm, Query, SqlText } from '../query/state';
import { aggregates, readsTables, selectedAs, unaliased } from '../query/traits';
import { withCatalogKey } from '../query/unique-order';
import { codeOnly } from '../sql/scanner';
import { aggregateSql, asNumberSql, startOfSql, windowedSql } from './aggregates';
import { MARK } from './compilation';
import type { Compilation, Facts } from './compilation';

/** Where in a statement something is being written. */
export interface Place extends Scope {
  readonly compilation: Compilation;
  /** Writes a subquery, with no parentheses. */
  readonly select: (query: Query, outer: Place) => string;
  /** Writes a condition, with no parentheses. */
  readonly condition: (place: Place, conditions: readonly Condition[]) => string;
  /** In HAVING, a selected alias comes before a column of its name. */
  readonly inHaving?: boolean;
}

export function factsAt(place: Place, given: Expression): Facts {
  const expression =
    given.kind === 'sortValue'
      ? unaliased(place.query, given.of)
      : place.inHaving
        ? unaliased(place.query, given)
        : given;
  const facts = place.compilation.facts(originsOf(place, expression));
  return given.kind === 'sortValue' && facts.type?.sortsByPosition
    ? { ...facts, type: { kind: 'integer' } }
    : facts;
}

export function plainMark({ compilation }: Place, value: Bound): string {
  const rules = compilation.dialect.values;
  return compilation.mark(value, { convert: (given) => plainBinding(given, rules) });
}

/** The table that an alias means there, and whether the catalog has the column in it. */
function storedIn(
  { compilation }: Place,
  scope: Scope,
  column: Column,
): { table: string; found: boolean } | undefined {
  const origins = originsOf(scope, column);
  const table =
    origins.length === 1 && isStored(origins[0]) ? compilation.table(origins[0].table) : undefined;
  return table?.stored && { table: table.name, found: table.column(origins[0].column) !== undefined };
}

/** Under `camelCase`, a table may have the name as it is in code. */
function nameSql(place: Place, column: Column): string {
  const { compilation } = place;
  const [origin] = compilation.setting.names.converts(column.name) ? originsOf(place, column) : [];
  return origin && isStored(origin) && !origin.aliased
    ? compilation.quoteColumn(origin.table, column.name)
    : compilation.quote(column.name);
}

function columnSql(place: Place, column: Column): string {
  const { compilation } = place;
  const located = locate(place, column);
  const alias = located?.alias ?? (column.table as string);
  const inner = located?.scope.outer && storedIn(place, place, column);
  // Some engines would go on to an outer table of the same alias. This name is an error on all.
  for (let outer = located?.scope.outer; inner && !inner.found && outer; outer = outer.outer) {
    if (storedIn(place, outer, { kind: 'column', table: alias, name: column.name })?.found) {
      return `${compilation.quote(alias)}.${compilation.quote(`${inner.table}.${column.name}`)}`;
    }
  }
  return `${compilation.quote(alias)}.${nameSql(place, column)}`;
}

const OVER = /^\s*over\b/i;
const NULL_TEST = /^\s+is\s+(not\s+)?null\b/i;

function textSql(place: Place, { parts }: SqlText): string {
  return parts
    .map((part, i) => {
      if (typeof part === 'string') {
        if (part.includes(MARK))
          throw new UsageError('SQL text cannot hold a NUL character. Pass it in a value.');
        return part;
      }
      const next = parts[i + 1];
      if (part.kind === 'aggregate' && typeof next === 'string' && OVER.test(next))
        return windowedSql(place, part, columnSql);
      const sql = rawSql(place, part);
      return part.kind === 'value' && typeof next === 'string' && NULL_TEST.test(next)
        ? place.compilation.dialect.untyped(sql)
        : sql;
    })
    .join('');
}

/** Beside a column of text, a key of another type is compared by its text, which also keeps that column's index. */
function looseKeySql(place: Place, { of, table, holder }: Extract<Expression, { kind: 'looseKey' }>): string {
  const sql = operandSql(place, of);
  const held = place.compilation.facts([{ table, column: holder }]).type;
  const own = place.compilation.facts(originsOf(place, of)).type;
  const isText = (type: typeof own): boolean => type?.kind === 'text' && !type.accepts;
  return (held && !isText(held)) || isText(own) ? sql : place.compilation.dialect.reports.asText(sql);
}

function byDialectSql(place: Place, choices: Readonly<Record<string, Expression>>): string {
  const { name } = place.compilation.setting.engine;
  const choice = choices[name] ?? choices.default;
  if (!choice) throw new UsageError(`This sql.byDialect has no fragment for ${name}, and no default.`);
  return rawSql(place, choice);
}

function rawSql(place: Place, expression: Expression): string {
  const { compilation } = place;
  const { dialect } = compilation;
  switch (expression.kind) {
    case 'value':
      compilation.computes = true;
      return plainMark(place, expression);
    case 'key':
      return plainMark(place, expression.value);
    case 'cell':
      return dialect.unplanned(plainMark(place, expression.value));
    case 'json':
      return dialect.json(plainMark(place, expression.value));
    case 'column':
      return columnSql(place, expression);
    case 'name':
      return expression.parts.map((part) => compilation.quote(part)).join('.');
    case 'sql':
      return textSql(place, expression);
    case 'byDialect':
      return byDialectSql(place, expression.choices);
    case 'subquery':
      return `(${place.select(expression.query, place)})`;
    case 'now':
    case 'random':
      return dialect[expression.kind];
    case 'aggregate':
      return aggregateSql(place, expression, columnSql);
    case 'startOf': {
      const byAlias = place.inHaving && dialect.havingNeedsAliases;
      const alias = byAlias ? selectedAs(place.query, expression)?.alias : undefined;
      return alias ? compilation.quote(alias) : startOfSql(place, expression, columnSql);
    }
    case 'path': {
      const document = operandSql(place, expression.column);
      const path = jsonPathSql(dialect.paths, document, expression.path, (steps) =>
        compilation.constant(steps),
      );
      return dialect.jsonScalar(document, path, expression.as);
    }
    case 'sortValue': {
      const of = place.inHaving ? expression.of : unaliased(place.query, expression.of);
      return `${operandSql(place, of)}${factsAt(place, of).type?.sortsByPosition ? ' + 0' : ''}`;
    }
    case 'looseKey':
      return looseKeySql(place, expression);
    case 'catalogKey':
      throw new TypeError('An order is given its key before it is written.');
    case 'place': {
      const terms = withCatalogKey({ ...place.query, groupBy: undefined, order: expression.order }, (table) =>
        compilation.primaryKey(table),
      );
      const order = (terms ?? []).map((term) =>
        orderSql(place, term, expressionSql(place, unaliased(place.query, term.expression))),
      );
      const partition = expressionSql(place, expression.partition);
      return `row_number() over (partition by ${partition}${order.length > 0 ? ` order by ${order.join(', ')}` : ''})`;
    }
  }
}

/** Hand-written text must not swallow what follows it, nor hide a value in quotes. */
function sealed({ compilation }: Place, sql: string): string {
  const code = codeOnly(`${sql} .`, compilation.dialect.syntax);
  if (code.split(MARK).length !== sql.split(MARK).length) {
    throw new UsageError(
      'A value stands inside quotes or a comment. Bind the whole of it: sql`name like ${`%${text}%`}`.',
    );
  }
  return code.endsWith('.') ? sql : `${sql}\n`;
}

export function expressionSql(place: Place, expression: Expression): string {
  if (expression.kind !== 'sql' && expression.kind !== 'byDialect' && expression.kind !== 'subquery')
    return rawSql(place, expression);
  const { written } = place.compilation;
  const sql = written.get(expression) ?? sealed(place, rawSql(place, expression));
  written.set(expression, sql);
  if (readsTables(expression)) place.compilation.subqueries++;
  return sql;
}

/** An expression that is safe beside an operator. */
export function operandSql(place: Place, given: Expression): string {
  const selected = place.inHaving ? selectedAs(place.query, given) : undefined;
  const expression = (selected?.expression ?? given) as Expression;
  const byAlias =
    place.compilation.dialect.havingNeedsAliases && expression.kind !== 'column' && !aggregates(expression);
  if (selected?.alias && byAlias) return place.compilation.quote(selected.alias);
  const sql = expressionSql(place, expression);
  if (expression.kind === 'sql' || expression.kind === 'byDialect') return `(${sql})`;
  return asNumberSql(place, expression, () => sql) ?? sql;
}

/** The SQL inside the parentheses that enclose all of it, if there are such. */
export function withoutParentheses({ compilation }: Place, sql: string): string {
  const code = codeOnly(sql, compilation.dialect.syntax);
  const start = code.search(/\S/);
  let depth = 0;
  for (let i = start; code[start] === '(' && i < code.length; i++) {
    if (code[i] === '(') depth++;
    if (code[i] === ')' && --depth === 0)
      return code.slice(i + 1).trim() === '' ? sql.slice(start + 1, i) : sql;
  }
  return sql;
}

export function orderSql(place: Place, { expression, descending, nulls }: OrderTerm, sorted: string): string {
  const { dialect } = place.compilation;
  const meant = unaliased(place.query, expression);
  const value = asNumberSql(place, meant, () => expressionSql(place, meant)) ?? sorted;
  const term = descending ? `${value} desc` : value;
  if (!nulls || (nulls === dialect.nullsSort) !== descending) return term;
  if (dialect.hasNullsClause) return `${term} nulls ${nulls}`;
  return `${operandSql(place, unaliased(place.query, expression))} is ${nulls === 'first' ? 'not ' : ''}null, ${term}`;
}
