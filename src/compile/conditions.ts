/** Writes conditions as SQL. */
import { MISFIT, Wide, comparedBinding, keyTypeOf, plainBinding } from '../engines/bindings';
import type { ColumnType } from '../engines/catalog';
import type { ValueRules } from '../engines/dialect';
import { UsageError } from '../errors';
import { isStored, originsOf } from '../query/origins';
import type { Comparison, Condition, Expression, InList, JsonScalar, Like } from '../query/state';
import { isLimited, unaliased } from '../query/traits';
import { isDate } from '../util/checks';
import type { Facts } from './compilation';
import { expressionSql, factsAt, operandSql, withoutParentheses } from './expressions';
import type { Place } from './expressions';
import { ITEM_END, ITEM_START } from './marks';

/** SQLite's parser counts each AND of a row as a level, and stops at 1,000. */
const TERMS_PER_GROUP = 50;

const NUMERIC = ['integer', 'decimal', 'float'];

const JSON_SCALARS: Record<JsonScalar, ColumnType | undefined> = {
  string: { kind: 'text' },
  boolean: { kind: 'text' },
  number: { kind: 'decimal' },
  any: undefined,
};

function nameOf(expression: Expression): string {
  if (expression.kind === 'path') return nameOf(expression.column);
  return expression.kind === 'column' ? `"${expression.name}"` : 'this expression';
}

function subjectFacts(place: Place, subject: Expression): Facts {
  const facts = factsAt(place, subject.kind === 'path' ? subject.column : subject);
  if (facts.codec?.opaque) {
    throw new UsageError(`The column ${nameOf(subject)} is encrypted, so it can be tested only for null.`);
  }
  return subject.kind === 'path' ? { type: JSON_SCALARS[subject.as], codec: undefined } : facts;
}

/** `lenient` passes on a value of the wrong type, for an engine whose columns may hold one. */
function converter(
  place: Place,
  subject: Expression,
  { type, codec }: Facts,
  lenient: boolean,
): (value: unknown) => unknown {
  const rules: ValueRules = place.compilation.dialect.values;
  const computed =
    !type && !originsOf(place, place.inHaving ? unaliased(place.query, subject) : subject).every(isStored);
  return (given) => {
    // JSON holds a Date as its ISO text.
    const spelled = subject.kind === 'path' && isDate(given) ? given.toISOString() : given;
    const value = codec ? codec.encode(spelled, type?.kind) : spelled;
    if (computed && rules.misleads(value)) return new Wide(value);
    const binding = value === null ? MISFIT : comparedBinding(value, type, rules);
    return binding === MISFIT && lenient && rules.looseTypes ? plainBinding(value, rules) : binding;
  };
}

/** False, or true if negated; but unknown for a null, as a real comparison would be. */
function neverEqual(subject: string, negated: boolean): string {
  return `case when ${subject} is not null then ${negated ? 1 : 0} end = 1`;
}

function comparisonSql(place: Place, { left, operator, right }: Comparison): string {
  const { compilation } = place;
  const subject = operandSql(place, left);
  const facts = subjectFacts(place, left);
  if (right.kind === 'cell') {
    return `${subject} ${operator} ${compilation.dialect.compared(operandSql(place, right), subject, facts.type, false)}`;
  }
  if (right.kind !== 'value' && right.kind !== 'key') {
    const numeric = NUMERIC.includes(subjectFacts(place, right).type?.kind as string);
    const typed = left.kind === 'path' && numeric ? operandSql(place, { ...left, as: 'number' }) : subject;
    return `${typed} ${operator} ${operandSql(place, right)}`;
  }
  const value = right.kind === 'key' ? right.value : right;
  const fit = compilation.fits?.get(value.value as number);
  const equality = operator === '=' || operator === '<>';
  if (fit === 'misfit') {
    if (equality) return neverEqual(subject, operator === '<>');
    throw new UsageError(
      `The value for ${operator} on ${nameOf(left)} cannot be compared with its type, ${facts.type?.kind}.`,
    );
  }
  const convert = converter(
    place,
    left,
    right.kind === 'key'
      ? { type: keyTypeOf(facts.type, compilation.dialect.values), codec: undefined }
      : facts,
    equality,
  );
  const mark = compilation.mark(value, { convert });
  return `${subject} ${operator} ${compilation.dialect.compared(mark, subject, facts.type, fit === 'wide')}`;
}

function listConverter(convert: (value: unknown) => unknown): (list: unknown) => unknown {
  return (list) => {
    const items: unknown[] = [];
    let wide = false;
    for (const value of list as unknown[]) {
      const item = convert(value);
      if (item instanceof Wide) wide = true;
      if (item !== MISFIT) items.push(item instanceof Wide ? item.binding : item);
    }
    return items.length === 0 ? MISFIT : wide ? new Wide(items) : items;
  };
}

function packedList(items: readonly unknown[], { packed }: ValueRules): string {
  return items.every(Number.isSafeInteger) ? JSON.stringify(items) : `[${items.map(packed).join()}]`;
}

function listSql(place: Place, { left, list, size, negated, keys }: InList): string {
  const { compilation } = place;
  const { dialect } = compilation;
  const subject = operandSql(place, left);
  const facts = subjectFacts(place, left);
  const fit = compilation.fits?.get(list.value as number);
  if (fit === 'misfit') return neverEqual(subject, negated);
  const { type } = facts;
  const wide = fit === 'wide';
  // Keys are safe integers, which need no converting for a column that takes every one.
  const asTheyAre = keys && type?.kind === 'integer' && !type.range;
  const convert = asTheyAre
    ? (items: unknown): unknown => items
    : listConverter(converter(place, left, keys ? { type, codec: undefined } : facts, true));
  const pack = (items: unknown): string => packedList(items as unknown[], dialect.values);
  compilation.longestList = Math.max(compilation.longestList, size);
  const sql = dialect.inList(subject, {
    size,
    type,
    wide,
    each: () =>
      ITEM_START +
      dialect.compared(compilation.mark(list, { convert, marks: size }), subject, type, wide) +
      ITEM_END,
    asArray: () => compilation.mark(list, { convert }),
    asJson: () => compilation.mark(list, { convert, pack }),
  });
  return negated ? `not (${sql})` : sql;
}

function likeSql(place: Place, { left, pattern, ignoreCase, negated }: Like): string {
  const { type } = subjectFacts(place, left);
  const sql = place.compilation.dialect.like(
    operandSql(place, left),
    operandSql(place, pattern),
    ignoreCase,
    type,
  );
  return negated ? `not (${sql})` : sql;
}

function rowSql(place: Place, expressions: readonly Expression[]): string {
  const items = expressions.map((expression) => operandSql(place, expression));
  return items.length === 1 ? items[0] : `(${items.join(', ')})`;
}

function inSql(place: Place, left: readonly Expression[], right: Expression): string {
  for (const expression of [...left, right]) subjectFacts(place, expression);
  const inner = withoutParentheses(place, expressionSql(place, right));
  // MySQL takes LIMIT under IN only through a derived table.
  const limited = right.kind === 'subquery' && isLimited(right.query);
  return `${rowSql(place, left)} in (${limited ? `select * from (${inner}) as limited` : inner})`;
}

function flattened(
  kind: 'and' | 'or',
  conditions: readonly Condition[],
  into: Condition[] = [],
): Condition[] {
  for (const condition of conditions) {
    if (condition.kind === kind) flattened(kind, condition.of, into);
    else into.push(condition);
  }
  return into;
}

function chained(terms: readonly string[], word: string): string {
  if (terms.length <= TERMS_PER_GROUP) return terms.join(` ${word} `);
  const groups: string[] = [];
  for (let i = 0; i < terms.length; i += TERMS_PER_GROUP)
    groups.push(`(${chained(terms.slice(i, i + TERMS_PER_GROUP), word)})`);
  return chained(groups, word);
}

/** Conditions joined by AND or OR, with no parentheses around the whole. */
export function conditionsSql(
  place: Place,
  conditions: readonly Condition[],
  kind: 'and' | 'or' = 'and',
): string {
  const terms = flattened(kind, conditions).map((condition) => conditionSql(place, condition));
  return terms.length > 0 ? chained(terms, kind) : kind === 'and' ? '1 = 1' : '1 = 0';
}

function conditionSql(place: Place, condition: Condition): string {
  switch (condition.kind) {
    case 'and':
    case 'or':
      return `(${conditionsSql(place, condition.of, condition.kind)})`;
    case 'not':
      return `not (${conditionsSql(place, [condition.of])})`;
    case 'compare':
      return comparisonSql(place, condition);
    case 'compareRows':
      return `${rowSql(place, condition.left)} ${condition.operator} ${rowSql(place, condition.right)}`;
    case 'null':
      if (condition.left.kind === 'path') subjectFacts(place, condition.left);
      return `${operandSql(place, condition.left)} is ${condition.negated ? 'not ' : ''}null`;
    case 'inList':
      return listSql(place, condition);
    case 'in':
      return inSql(place, condition.left, condition.right);
    case 'like':
      return likeSql(place, condition);
    case 'exists':
      return `exists (${place.select(condition.query, place)})`;
    case 'holds':
      return `(${expressionSql(place, condition.expression)})`;
  }
}
