import { UsageError } from '../errors';
import { Fragment, expressionIn } from '../query/fragment';
import { text } from '../query/nodes';
import { Bound } from '../query/state';
import type { Expression } from '../query/state';
import { checkValue, snapshot } from '../query/values';
import type { DialectName } from '../types/options';
import { kindOf, requireName, requireObject } from '../util/checks';
import { JsonText, toJsonText } from '../util/json';

/** The `sql` tag and its helpers. */
export interface SqlTag {
  /**
   * Makes a fragment. Values are bound, fragments nest, and a ResultSet becomes a subquery.
   * @example
   * books.search(sql`length(title) > ${20}`); // where (length(title) > ?)
   */
  <T = unknown>(strings: TemplateStringsArray, ...values: unknown[]): Fragment<T>;

  /**
   * A quoted name; several parts are joined by dots.
   * @example
   * sql`lower(${sql.id('me', 'title')})`; // lower("me"."title")
   */
  id(...parts: string[]): Fragment;

  /**
   * Values separated by commas, with no parentheses. An empty list is an error.
   * @example
   * sql`id in (${sql.list([1, 2, 3])})`; // id in (?, ?, ?)
   */
  list(values: Iterable<unknown>): Fragment;

  /**
   * Fragments with a separator between them, by default a comma.
   * @example
   * sql.join([sql`year > ${1900}`, sql`year < ${1920}`], sql` and `);
   */
  join(fragments: Iterable<unknown>, separator?: Fragment | string): Fragment;

  /**
   * A value as JSON, whatever the column's type. `sql.json(null)` is JSON's null.
   * @example
   * await books.update({ meta: sql.json(['signed']) });
   */
  json<T>(value: T): Fragment<T>;

  /**
   * The engine's current time, in UTC.
   * @example
   * await books.update({ updated_at: sql.now() });
   */
  now(): Fragment<Date>;

  /**
   * One fragment for each engine.
   * @example
   * sql.byDialect({ mysql: sql`char_length(title)`, default: sql`length(title)` });
   */
  byDialect<T = unknown>(choices: Partial<Record<DialectName | 'default', Fragment<T>>>): Fragment<T>;

  /**
   * Text that goes into the statement as it is. Never pass it what a user typed.
   * @example
   * sql`select * from books order by year ${sql.unsafe('desc')}`;
   */
  unsafe<T = unknown>(text: string): Fragment<T>;
}

/** A string is never SQL, so as a separator it can only be one of these. */
const HARMLESS_SEPARATOR = /^\s*(?:[,+*=<>]|\|\||[-/](?=\s)|and|or|union(?: all)?|intersect|except)?\s*$/i;

/** @internal */
export function embed(value: unknown): Expression {
  return expressionIn(value) ?? new Bound(snapshot(value, 'a value in SQL'));
}

/** @internal */
export function joined(items: Iterable<unknown>, separator: string | Expression): Expression {
  if (typeof items !== 'object' || items === null || !(Symbol.iterator in items)) {
    throw new UsageError(`A list in SQL must be an array, not ${kindOf(items)}.`);
  }
  return { kind: 'sql', parts: [...items].flatMap((item) => [separator, embed(item)]).slice(1) };
}

function tag<T>(strings: TemplateStringsArray, ...values: unknown[]): Fragment<T> {
  if (!Array.isArray(strings) || !Array.isArray(strings.raw)) {
    throw new UsageError('sql is a template tag: write sql`…`, not sql(…).');
  }
  const parts: (string | Expression)[] = [];
  for (let i = 0; i < strings.length; i++) {
    // JavaScript leaves the cooked text out where it has an escape that only SQL knows, such as \1.
    parts.push(strings[i] ?? strings.raw[i]);
    if (i < values.length) parts.push(embed(values[i]));
  }
  return new Fragment({ kind: 'sql', parts });
}

function id(...parts: string[]): Fragment {
  if (parts.length === 0) throw new UsageError('sql.id needs a name.');
  return new Fragment({ kind: 'name', parts: parts.map((part) => requireName(part, 'A name in sql.id')) });
}

function list(values: Iterable<unknown>): Fragment {
  const expression = joined(values, ', ');
  if (expression.kind === 'sql' && expression.parts.length > 0) return new Fragment(expression);
  throw new UsageError('SQL has no empty list. Check for it first, or use a condition such as { id: [] }.');
}

function join(fragments: Iterable<unknown>, separator: Fragment | string = ', '): Fragment {
  const harmless = typeof separator === 'string' && HARMLESS_SEPARATOR.test(separator);
  const between = harmless ? separator : expressionIn(separator);
  if (between === undefined) throw new UsageError('Write this separator of sql.join as a fragment: sql`…`.');
  return new Fragment(joined(fragments, between));
}

function json<T>(value: T): Fragment<T> {
  checkValue(value, 'sql.json');
  return new Fragment({ kind: 'json', value: new Bound(new JsonText(toJsonText(value))) });
}

function now(): Fragment<Date> {
  return new Fragment({ kind: 'now' });
}

function byDialect<T>(given: Partial<Record<DialectName | 'default', Fragment<T>>>): Fragment<T> {
  const choices = Object.entries(requireObject(given, 'The argument of sql.byDialect'))
    .filter(([, choice]) => choice !== undefined)
    .map(([name, choice]): [string, Expression] => {
      const expression = expressionIn(choice);
      if (!expression)
        throw new UsageError(`sql.byDialect needs a fragment for ${name}, not ${kindOf(choice)}.`);
      return [name, expression];
    });
  return new Fragment({ kind: 'byDialect', choices: Object.fromEntries(choices) });
}

function unsafe<T>(sqlText: string): Fragment<T> {
  if (typeof sqlText !== 'string') throw new UsageError(`sql.unsafe needs a string, not ${kindOf(sqlText)}.`);
  return new Fragment(text(sqlText));
}

/**
 * The only way for SQL to enter a query.
 * @example
 * await db.table('books').search(sql`year % ${100} = 0`).all();
 */
export const sql: SqlTag = Object.assign(tag, { id, list, join, json, now, byDialect, unsafe });
