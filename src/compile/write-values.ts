/** Writes the values that a statement stores: one by one, as flat rows, or as a table to join. */
import { MISFIT, Wide, comparedBinding, keyTypeOf, plainBinding, storedBinding } from '../engines/bindings';
import { nowSql } from '../engines/moments';
import type { GivenColumn } from '../engines/write-dialect';
import { UsageError } from '../errors';
import { HIDDEN, text } from '../query/nodes';
import { withParts } from '../query/rewrite';
import type { Column, Expression, FlatRows, GivenRows, ValueForm } from '../query/state';
import { GIVEN_POSITION, isIncoming } from '../query/write-statements';
import { isNumeral, sameNumber, withScale } from '../util/decimal';
import { factsOf } from './compilation';
import type { Facts, Setting } from './compilation';
import { expressionSql } from './expressions';
import type { Place } from './expressions';
import { itemMark } from './marks';

type Convert = (value: unknown) => unknown;

/** The facts of a column that is written. */
interface WrittenFacts extends Facts {
  /** Its name, if it holds the table's tenant. */
  readonly tenant: string | undefined;
}

function withTenant(
  { definitions }: Setting,
  table: string,
  column: string,
  { type, codec }: Facts,
): WrittenFacts {
  return { type, codec, tenant: definitions.table(table).tenant === column ? column : undefined };
}

function factsIn({ compilation, query: { table } }: Place, column: string): WrittenFacts {
  return withTenant(compilation.setting, table, column, compilation.facts([{ table, column }]));
}

/** A column of numbers would round 1.6, and the row would be another tenant's. */
function requireExactTenant(value: unknown, { type, tenant }: WrittenFacts): void {
  if (value === null || (type?.kind !== 'integer' && type?.kind !== 'decimal')) return;
  const numeral = String(value);
  const scale = type.kind === 'integer' ? 0 : type.scale;
  if (isNumeral(numeral) && sameNumber(withScale(numeral, scale), numeral)) return;
  throw new UsageError(`The tenant is no number that "${tenant}" can hold exactly.`);
}

/** Turns a value into the binding that stores it in a column. */
function encoderOf({ engine }: Setting, facts: WrittenFacts, form: ValueForm = 'stored'): Convert {
  const rules = engine.dialect.values;
  const { type, codec, tenant } = facts;
  if (form === 'read') return (key) => storedBinding(key, keyTypeOf(type, rules), rules);
  return (given) => {
    const value = codec && given !== null ? codec.encode(given, type?.kind) : given;
    if (tenant !== undefined) requireExactTenant(value, facts);
    return storedBinding(value, type, rules);
  };
}

/** The same outside a statement, by what is known of the table. */
export function encoderFor(setting: Setting, table: string, column: string): Convert {
  return encoderOf(
    setting,
    withTenant(
      setting,
      table,
      column,
      factsOf(setting, [{ table, column }], (name) => setting.known?.get(name)),
    ),
  );
}

/** Gives the function that writes the new value of a column. */
export function valueWriter(place: Place, name: string): (value: Expression) => string {
  const { compilation } = place;
  const rules = compilation.dialect.values;
  const facts = factsIn(place, name);
  const { type, codec } = facts;
  const encode = encoderOf(compilation.setting, facts);
  return (value) => {
    if (value.kind === 'value') return compilation.mark(value, { convert: encode });
    if (codec?.opaque)
      throw new UsageError(`The column "${name}" is encrypted, so it takes values, not SQL.`);
    if (value.kind === 'key')
      return compilation.mark(value.value, { convert: encoderOf(compilation.setting, facts, 'read') });
    if (value.kind === 'json')
      return compilation.mark(value.value, { convert: (json) => storedBinding(json, type, rules) });
    if (value.kind === 'now') {
      const now = nowSql(compilation.dialect, type, codec);
      const { statementTime } = compilation.setting.engine.writes;
      return 'stamp' in value && statementTime ? now.replace(compilation.dialect.now, statementTime) : now;
    }
    const sql = expressionSql(place, value);
    const rounds = rules.looseTypes && type?.scale !== undefined && value.kind !== 'cell';
    return rounds ? `round(${sql}, ${type.scale})` : sql;
  };
}

/** The marks of a flat list, by row and by column. */
function flatMarks(
  { compilation }: Place,
  { count, values }: Pick<FlatRows, 'count' | 'values'>,
  converters: readonly Convert[],
): (row: number, column: number) => string {
  const width = converters.length;
  const convert = (list: unknown): unknown[] =>
    (list as unknown[]).map((value, i) => converters[i % width](value));
  const mark = compilation.mark(values, { convert, marks: count * width });
  return (row, column) => itemMark(mark, row * width + column);
}

const NUMBERS = ['integer', 'boolean', 'decimal'];

function bulkEncoder(place: Place, name: string): Convert {
  const { compilation, query } = place;
  const facts = factsIn(place, name);
  const encode = encoderOf(compilation.setting, facts);
  const asDigits =
    NUMBERS.includes(facts.type?.kind as string) &&
    compilation.setting.engine.writes.prefersDigits(compilation.table(query.table)?.stored);
  if (!asDigits) return encode;
  return (value) => {
    const binding = encode(value);
    return Number.isSafeInteger(binding) ? String(binding) : binding;
  };
}

/** The tuples of an INSERT. `write` gives the SQL of a value that is no plain one. */
export function flatTuples(
  place: Place,
  columns: readonly string[],
  flat: FlatRows,
  write: (value: Expression, column: number) => string,
): string[] {
  const listed = columns.filter((_, i) => !flat.shared[i]);
  const markAt = flatMarks(
    place,
    flat,
    listed.map((name) => bulkEncoder(place, name)),
  );
  const cells = columns.map((name, i) => {
    const shared = flat.shared[i];
    return shared ? write(shared, i) : listed.indexOf(name);
  });
  return Array.from(
    { length: flat.count },
    (_, row) => `(${cells.map((cell) => (typeof cell === 'string' ? cell : markAt(row, cell))).join(', ')})`,
  );
}

/** A key that no row can hold becomes NULL, which finds none. */
function keyConverter(place: Place, name: string, form: ValueForm): Convert {
  const { setting, dialect } = place.compilation;
  const rules = dialect.values;
  const facts = factsIn(place, name);
  if (facts.codec?.opaque)
    throw new UsageError(`The column "${name}" is encrypted, so no row can be found by it.`);
  if (form === 'stored') {
    const encode = encoderOf(setting, facts);
    // Such an engine would read '1abc' as 1 here, though it refuses to store it.
    const misread =
      rules.comparesAsText && ['integer', 'decimal', 'float', 'text'].includes(facts.type?.kind as string);
    return (value) => {
      const binding = encode(value);
      return misread && typeof binding === 'string' && comparedBinding(binding, facts.type, rules) === MISFIT
        ? null
        : binding;
    };
  }
  const type = form === 'read' ? keyTypeOf(facts.type, rules) : facts.type;
  const codec = form === 'read' ? undefined : facts.codec;
  return (given) => {
    const value = codec && given !== null ? codec.encode(given, type?.kind) : given;
    if (value === null) return null;
    if (form === 'read' && rules.looseTypes) return plainBinding(value, rules);
    const binding = comparedBinding(value, type, rules);
    if (binding !== MISFIT && !(binding instanceof Wide)) return binding;
    if (rules.looseTypes) return plainBinding(value, rules);
    if (!(binding instanceof Wide) || binding.fit !== 'wide' || !rules.comparesAsText) return null;
    // As text, an unsigned BIGINT or a zero date needs no wider type. A fraction would be rounded.
    const whole = type?.kind !== 'integer' || /^\d{1,20}$/.test(String(binding.binding));
    return whole ? binding.binding : null;
  };
}

/** A SELECT that a write joins to its table. */
export interface Joined {
  readonly select: string;
  readonly alias: string;
  /** Pairs of the table's column and what it must equal. */
  readonly on: readonly (readonly [column: string, value: string])[];
  /** The engine is to choose which side to read first. */
  readonly unindexed?: boolean;
  readonly index?: string;
}

export interface GivenTable extends Joined {
  readonly position: string;
  /** The SQL of a column: as it is, to be stored, or in its type, to be computed with. */
  valueOf(name: string, computed: boolean): string;
}

export function givenTable(place: Place, given: GivenRows): GivenTable {
  const { compilation, query } = place;
  const { setting } = compilation;
  const writes = setting.engine.writes;
  const { key, forms, shared, count = 0 } = given;
  const names = [...key, ...given.columns];
  const listed = [...names.keys()].filter((i) => !shared[i]);
  const nameAt = (i: number): string => compilation.quote(`${HIDDEN}given${i}`);
  const columns = listed.map((i): GivenColumn => ({
    name: nameAt(i),
    stored: compilation.table(query.table)?.column(names[i]),
    role: i >= key.length ? 'value' : forms[i] === 'stored' ? 'stored key' : 'key',
  }));
  const converters = listed.map((i) =>
    i < key.length
      ? keyConverter(place, names[i], forms[i])
      : encoderOf(setting, factsIn(place, names[i]), forms[i]),
  );
  const packers =
    writes.packs && columns.map((column) => writes.packs?.(column) as (item: unknown) => string);
  let rows: string;
  if (packers)
    rows = compilation.mark(given.values, {
      convert: (list) => packed(list as unknown[], converters, packers),
    });
  else {
    const markAt = flatMarks(place, { count, values: given.values }, converters);
    const tuple = (row: number): string =>
      `(${[row + 1, ...listed.map((_, i) => markAt(row, i))].join(', ')})`;
    rows = Array.from({ length: count }, (_, row) => tuple(row)).join(', ');
  }
  const alias = compilation.quote(`${HIDDEN}given`);
  const position = compilation.quote(GIVEN_POSITION);
  const sqlAt = (i: number): string => {
    const value = shared[i];
    return value ? `(${valueWriter(place, names[i])(value)})` : `${alias}.${nameAt(i)}`;
  };
  return {
    select: writes.givenTable(rows, position, columns),
    alias,
    on: key.map((name, i) => [name, sqlAt(i)]),
    unindexed: given.unindexed,
    index: given.index,
    position: `${alias}.${position}`,
    valueOf(name, computed): string {
      const i = names.indexOf(name, key.length);
      return computed && !shared[i]
        ? writes.givenValue(sqlAt(i), columns[listed.indexOf(i)].stored)
        : sqlAt(i);
    },
  };
}

/** With no column of its own, the table has one row. */
function packed(
  list: readonly unknown[],
  converters: readonly Convert[],
  packers: readonly ((binding: unknown) => string)[],
): string {
  const width = converters.length;
  let json = '[[';
  for (let i = 0; i < list.length; i++) {
    const column = i % width;
    if (i > 0) json += column === 0 ? '],[' : ',';
    json += packers[column](converters[column](list[i]));
  }
  return `${json}]]`;
}

/** A node with something else in the place of each column of the incoming row. */
export function withIncoming<T extends object>(node: T, replace: (name: string) => Expression): T {
  return isIncoming(node) ? (replace((node as Column).name) as T) : withParts(node, withIncoming, replace);
}

/** The incoming columns of a joined table of values, as SQL computes with them. */
export function computedFrom(given: GivenRows, table: GivenTable): (name: string) => Expression {
  return (name) => {
    const shared = given.shared[given.key.length + given.columns.indexOf(name)];
    return shared ? text('(', shared, ')') : text(table.valueOf(name, true));
  };
}
