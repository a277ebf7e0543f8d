/** Writes the conditions that compare a column with values, by the column's type. */
import { comparedBinding, isGarbled, keyTypeOf, plainBinding } from '../engines/bindings';
import type { ColumnType } from '../engines/catalog';
import type { ValueRules } from '../engines/dialect';
import { MISFIT, Wide, nextTo } from '../engines/fits';
import type { Fit } from '../engines/fits';
import { nowSql } from '../engines/moments';
import { UsageError } from '../errors';
import { isStored, originsOf } from '../query/origins';
import type { Bound, Comparison, Expression, InList, JsonScalar, Like, Operator } from '../query/state';
import { unaliased } from '../query/traits';
import { isDate } from '../util/checks';
import { amongAsRead, comparedAsRead } from './as-read';
import type { Facts } from './compilation';
import { factsAt, operandSql } from './expressions';
import type { Place } from './expressions';
import { ITEM_END, ITEM_START } from './marks';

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

export function subjectFacts(place: Place, subject: Expression): Facts {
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
    if (lenient && type && rules.looseTypes && isGarbled(value)) return new Wide(value);
    if (computed && rules.misleads(value)) return new Wide(value);
    const binding = value === null ? MISFIT : comparedBinding(value, type, rules);
    if (binding === MISFIT) return lenient && rules.looseTypes ? plainBinding(value, rules) : binding;
    return codec?.cuts?.(given, type?.kind) && !(binding instanceof Wide)
      ? nextTo(binding, 'above')
      : binding;
  };
}

/** False, or true if negated; but unknown for a null, as a real comparison would be. */
function neverEqual(subject: string, negated: boolean): string {
  return `case when ${subject} is not null then ${negated ? 1 : 0} end = 1`;
}

function packedList(items: readonly unknown[], { packed }: ValueRules): string {
  return items.every(Number.isSafeInteger) ? JSON.stringify(items) : `[${items.map(packed).join()}]`;
}

/** The operator that says of a value's neighbour what `operator` says of the value. */
function towards(operator: Operator, fit: Fit | undefined): Operator {
  if (fit === 'above') return operator[0] === '<' ? '<=' : '>';
  return fit === 'below' ? (operator[0] === '<' ? '<' : '>=') : operator;
}

function withValueSql(
  place: Place,
  { left, operator }: Comparison,
  subject: string,
  value: Bound,
  facts: Facts,
  convertBy: Facts = facts,
): string {
  const { compilation } = place;
  const { dialect } = compilation;
  const { type } = facts;
  const fit = compilation.fits?.get(value.value as number);
  const equality = operator === '=' || operator === '<>';
  if (equality && (fit === 'misfit' || fit === 'above' || fit === 'below'))
    return neverEqual(subject, operator === '<>');
  const convert = converter(place, left, convertBy, equality);
  if (fit === 'misfit') {
    throw new UsageError(
      `The value for ${operator} on ${nameOf(left)} cannot be compared with its type, ${type?.kind}.`,
    );
  }
  if (fit === 'forms') {
    const form = (i: number): string =>
      compilation.mark(value, { convert, pack: (forms) => (forms as unknown[])[i] });
    if (!equality) return `${subject} ${operator} ${form(0)}`;
    return `${subject} ${operator === '=' ? 'in' : 'not in'} (${form(0)}, ${form(1)})`;
  }
  const wide = fit === 'wide';
  const mark = dialect.compared(compilation.mark(value, { convert }), subject, type, wide);
  const side = (sql: string): string => dialect.comparable(sql, type, wide, equality);
  return `${side(subject)} ${towards(operator, fit)} ${side(mark)}`;
}

/** Here and below, `subject` is the SQL of the condition's left side. */
export function comparisonSql(
  place: Place,
  comparison: Comparison,
  subject: string = operandSql(place, comparison.left),
): string {
  const { left, operator, right } = comparison;
  const { dialect } = place.compilation;
  const facts = subjectFacts(place, left);
  const { type, codec } = facts;
  if (right.kind === 'key')
    return withValueSql(place, comparison, subject, right.value, facts, {
      type: keyTypeOf(type, dialect.values),
      codec: undefined,
    });
  const asRead = comparedAsRead(place, comparison);
  if (asRead !== undefined) return asRead;
  if (right.kind === 'value') return withValueSql(place, comparison, subject, right, facts);
  if (right.kind === 'json' && left.kind !== 'path' && (type?.kind === 'json' || type?.kind === 'text'))
    return withValueSql(place, comparison, subject, right.value, facts, { type, codec: undefined });
  if (right.kind === 'cell') {
    const side = (sql: string): string => dialect.comparable(sql, type, false, false);
    return `${side(subject)} ${operator} ${side(dialect.compared(operandSql(place, right), subject, type, false))}`;
  }
  if (right.kind === 'now') return `${subject} ${operator} ${nowSql(dialect, type, codec)}`;
  const numeric = NUMERIC.includes(subjectFacts(place, right).type?.kind as string);
  const typed = left.kind === 'path' && numeric ? operandSql(place, { ...left, as: 'number' }) : subject;
  return `${typed} ${operator} ${operandSql(place, right)}`;
}

function listConverter(convert: (value: unknown) => unknown): (list: unknown) => unknown {
  return (list) => {
    const items: unknown[] = [];
    let fit: Wide['fit'] | undefined;
    for (const value of list as unknown[]) {
      const item = convert(value);
      if (!(item instanceof Wide)) {
        if (item !== MISFIT) items.push(item);
      } else if (item.fit === 'forms' || item.fit === 'wide') {
        items.push(...(item.fit === 'forms' ? (item.binding as unknown[]) : [item.binding]));
        fit = item.fit;
      }
    }
    return items.length === 0 ? MISFIT : fit ? new Wide(items, fit) : items;
  };
}

function amongSql(
  place: Place,
  { left, list, size, keys }: InList,
  subject: string,
  fit: Fit | undefined,
): string {
  const { compilation } = place;
  const { dialect } = compilation;
  const facts = subjectFacts(place, left);
  const { type } = facts;
  const wide = fit === 'wide';
  // Keys are safe integers, which need no converting for a column that takes every one.
  const asTheyAre = keys && type?.kind === 'integer' && !type.range;
  const convert = asTheyAre
    ? (items: unknown): unknown => items
    : listConverter(converter(place, left, keys ? { type, codec: undefined } : facts, true));
  const pack = (items: unknown): string => packedList(items as unknown[], dialect.values);
  const side = (sql: string): string => dialect.comparable(sql, type, wide, true);
  compilation.longestList = Math.max(compilation.longestList, size);
  return dialect.inList(side(subject), {
    // With several forms of an item, the list has no known length.
    size: fit === 'forms' ? Infinity : size,
    type,
    wide,
    each: () =>
      ITEM_START +
      side(dialect.compared(compilation.mark(list, { convert, marks: size }), subject, type, wide)) +
      ITEM_END,
    asArray: () => compilation.mark(list, { convert }),
    asJson: () => compilation.mark(list, { convert, pack }),
  });
}

export function listSql(
  place: Place,
  condition: InList,
  subject: string = operandSql(place, condition.left),
): string {
  const { left, list, negated } = condition;
  const fit = place.compilation.fits?.get(list.value as number);
  subjectFacts(place, left);
  if (fit === 'misfit') return neverEqual(subject, negated);
  const sql = amongAsRead(place, condition) ?? amongSql(place, condition, subject, fit);
  return negated ? `not (${sql})` : sql;
}

export function likeSql(
  place: Place,
  { left, pattern, ignoreCase, negated }: Like,
  subject: string = operandSql(place, left),
): string {
  const { type } = subjectFacts(place, left);
  const sql = place.compilation.dialect.like(subject, operandSql(place, pattern), ignoreCase, type);
  return negated ? `not (${sql})` : sql;
}
