/** Writes comparisons that go by what is read of a cell, for the columns that a dialect has a `ReadForm` of. */
import { plainBinding } from '../engines/bindings';
import { MISFIT, Wide } from '../engines/fits';
import type { Derive, ReadForm } from '../engines/read-forms';
import { isStored, originsOf } from '../query/origins';
import { Bound } from '../query/state';
import type { Comparison, Condition, Expression, InList } from '../query/state';
import { unaliased } from '../query/traits';
import { factsAt, operandSql } from './expressions';
import type { Place } from './expressions';

/** Each item of a list up to this long gets a range of the index. A longer list gets one for all. */
const LONGEST_SOUGHT_LIST = 16;

interface Subject {
  readonly form: ReadForm;
  /** A value that was given, as the column's codec hands it on. */
  readonly encode: (given: unknown) => unknown;
}

function subjectOf(place: Place, subject: Expression): Subject | undefined {
  const { readForm, values } = place.compilation.dialect;
  if (!readForm || subject.kind === 'path' || subject.kind === 'sortValue') return undefined;
  const { type, codec } = factsAt(place, subject);
  const form = type && !codec?.opaque ? readForm(type, codec, values.zone) : undefined;
  // A sum of decimals is exact already.
  if (
    !form ||
    (type?.kind === 'decimal' &&
      originsOf(place, place.inHaving ? unaliased(place.query, subject) : subject).some(
        ({ through }) => through === 'sum',
      ))
  )
    return undefined;
  return { form, encode: (given) => (codec && !codec.momentForm ? codec.encode(given, type?.kind) : given) };
}

/** Marks for a value. One that the form does not know is `Wide`, and compares as it is stored. */
function marksFor(
  { compilation }: Place,
  value: Bound,
  convert: (given: unknown) => unknown,
): Derive<unknown> {
  return (from) => compilation.mark(value, { convert, pack: from });
}

const NO_VALUE = new Bound(0);

/** The marks for the right side of a comparison, if it is a value that the form can compare. */
function valueOf(
  place: Place,
  { operator, right }: Comparison,
  { form, encode }: Subject,
): Derive<unknown> | undefined {
  const equality = operator === '=' || operator === '<>';
  if (!equality && !form.ordered) return undefined;
  if (right.kind === 'now') return form.now && marksFor(place, NO_VALUE, () => form.now?.());
  const value = right.kind === 'json' && !form.ordered ? right.value : right;
  if (value.kind !== 'value' || place.compilation.fits?.has(value.value as number)) return undefined;
  return marksFor(place, value, (given) => {
    const encoded = value === right ? encode(given) : given;
    return encoded === null ? MISFIT : (form.convert(encoded) ?? (equality ? new Wide(encoded) : MISFIT));
  });
}

/** A test of a cell that the form cannot read: on the cell itself, or on its text as that is read. */
function asStoredSql(place: Place, subject: Expression, test: (side: string) => string): string {
  const sql = operandSql(place, subject);
  return `${test(sql)} or ${test(place.compilation.dialect.comparable(sql, { kind: 'text' }, true, true))}`;
}

export function comparedAsRead(place: Place, comparison: Comparison): string | undefined {
  const { left, operator, right } = comparison;
  const subject = subjectOf(place, left);
  if (!subject) return undefined;
  const { compilation } = place;
  const value = valueOf(place, comparison, subject);
  if (value) return subject.form.compare(operandSql(place, left), operator, value);
  if (right.kind === 'value' && compilation.fits?.get(right.value as number) === 'wide') {
    const convert = (given: unknown): unknown =>
      plainBinding(subject.encode(given), compilation.dialect.values);
    const equal = asStoredSql(place, left, (side) => `${side} = ${compilation.mark(right, { convert })}`);
    return operator === '=' ? `(${equal})` : `not (${equal})`;
  }
  // Equal columns are how tables are joined, which needs the index.
  if ((right.kind !== 'column' && right.kind !== 'subquery') || operator === '=' || operator === '<>')
    return undefined;
  const [own, other] = [subject.form.read, subjectOf(place, right)?.form.read];
  if (!own || own.family !== other?.family) return undefined;
  return `${own.sql(operandSql(place, left))} ${operator} ${other.sql(operandSql(place, right))}`;
}

export function amongAsRead(place: Place, { left, list, size, keys, negated }: InList): string | undefined {
  const subject = keys ? undefined : subjectOf(place, left);
  if (!subject) return undefined;
  const { compilation } = place;
  const { form, encode } = subject;
  const sql = operandSql(place, left);
  const rules = compilation.dialect.values;
  const encoded = (given: unknown): unknown[] =>
    (given as unknown[]).map(encode).filter((item) => item !== null);
  const known = (given: unknown): unknown[] => encoded(given).flatMap((item) => form.convert(item) ?? []);
  if (compilation.fits?.has(list.value as number)) {
    const others = (given: unknown): string =>
      `[${encoded(given)
        .filter((item) => form.convert(item) === undefined)
        .map((item) => rules.packed(plainBinding(item, rules)))
        .join()}]`;
    const asJson = (): string => compilation.mark(list, { convert: others });
    const marks = { size: Infinity, type: undefined, wide: false, each: asJson, asArray: asJson, asJson };
    const asStored = asStoredSql(place, left, (side) => compilation.dialect.inList(side, marks));
    return `(${form.among(sql, marksFor(place, list, known) as Derive<readonly unknown[]>)} or ${asStored})`;
  }
  const items = marksFor(place, list, (given) => {
    const values = known(given).sort((some, other) => form.place(some) - form.place(other));
    return values.length < (given as unknown[]).length ? new Wide(values) : values;
  }) as Derive<readonly unknown[]>;
  const exact = form.among(sql, items);
  const { narrow } = form;
  if (!narrow || negated || left.kind !== 'column') return exact;
  const item =
    (i: number): Derive<unknown> =>
    (from) =>
      items((values) => from(values[Math.min(i, values.length - 1)]));
  if (size > LONGEST_SOUGHT_LIST) return `(${narrow(sql, item(0), item(size))} and ${exact})`;
  const anyOf = (test: (value: Derive<unknown>) => string): string =>
    `(${Array.from({ length: size }, (_, i) => test(item(i))).join(' or ')})`;
  return `(${anyOf((value) => narrow(sql, value, value))} and ${anyOf((value) => form.compare(sql, '=', value))})`;
}

/** The column and its table, where an index starts with it. */
function indexOf(place: Place, subject: Expression): { column: string; table: string } | undefined {
  const { compilation } = place;
  const [origin, other] = originsOf(place, subject);
  if (other || !origin || !isStored(origin) || factsAt(place, subject).type?.indexed !== 'first')
    return undefined;
  // A common table of the same name would hide the table.
  for (let scope: Place['outer'] = place; scope; scope = scope.outer)
    if (scope.query.commonTables?.some(({ name }) => name === origin.table)) return undefined;
  return {
    column: compilation.quoteColumn(origin.table, origin.column),
    table: compilation.setting.names.quoteTable(origin.table),
  };
}

/** For conditions that all hold: tests that they imply, and that an index serves. Two bounds make one range. */
export function narrowingSql(place: Place, conditions: readonly Condition[]): string[] {
  if (!place.compilation.dialect.readForm || place.inHaving) return [];
  type Range = { left: Expression; form: ReadForm; low?: Derive<unknown>; high?: Derive<unknown> };
  const ranges = new Map<string, Range>();
  for (const condition of conditions) {
    if (condition.kind !== 'compare' || condition.left.kind !== 'column' || condition.operator === '<>')
      continue;
    const { left, operator } = condition;
    const subject = subjectOf(place, left);
    const value = subject?.form.narrow && valueOf(place, condition, subject);
    if (!value) continue;
    const sql = operandSql(place, left);
    const range = ranges.get(sql) ?? { left, form: subject.form };
    if (operator[0] !== '<') range.low ??= value;
    if (operator[0] !== '>') range.high ??= value;
    ranges.set(sql, range);
  }
  return [...ranges].flatMap(
    ([sql, { left, form, low, high }]) => form.narrow?.(sql, low, high, indexOf(place, left)) ?? [],
  );
}
