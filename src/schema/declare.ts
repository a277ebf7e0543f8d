/** Checks the arguments of Schema's methods, and records them. */
import { UsageError } from '../errors';
import { requireFunction, requireName, requireObject, requireOptions } from '../util/checks';
import { codecFor } from './codecs';
import type { Constructor, Definitions, Relationship } from './definitions';
import { RULE_OPTIONS, parseRules } from './rules';

/** Columns of one table. */
export interface Key {
  readonly table: string;
  readonly columns: readonly string[];
}

const TABLE_OPTIONS = ['pk', 'autoPk', 'rowClass', 'resultSetClass', 'columns', 'version', ...RULE_OPTIONS];

function names(given: unknown, what: string): string[] {
  const list: unknown[] = Array.isArray(given) ? given : [given];
  if (list.length === 0) throw new UsageError(`${what} needs at least one column.`);
  return list.map((name) => requireName(name, what));
}

export function declareTable(definitions: Definitions, table: unknown, given: unknown): void {
  const name = requireName(table, 'A table name');
  const options = requireOptions(given as Record<string, unknown>, TABLE_OPTIONS, `the table "${name}"`);
  const { pk, autoPk, rowClass, resultSetClass, columns = {}, version } = options;
  const before = definitions.table(name);
  const key = pk ?? (before.primaryKey?.includes(autoPk as string) ? undefined : autoPk);
  const primaryKey = key === undefined ? before.primaryKey : names(key, 'A primary key');
  if (autoPk !== undefined && !primaryKey?.includes(requireName(autoPk, 'autoPk'))) {
    throw new UsageError(`The autoPk of "${name}" is not part of its pk. Give one of the two.`);
  }
  const codecs = new Map(before.codecs);
  for (const [column, mapping] of Object.entries(requireObject(columns, 'The option "columns"'))) {
    codecs.set(column, codecFor(mapping, `${name}.${column}`));
  }
  const classOr = (value: unknown, what: string, earlier?: Constructor): Constructor | undefined =>
    value === undefined ? earlier : requireFunction(value as Constructor, what);
  definitions.change(name, {
    ...parseRules(options, before),
    declared: true,
    primaryKey,
    codecs,
    version: version === undefined ? before.version : requireName(version, 'The version column'),
    rowClass: classOr(rowClass, 'rowClass', before.rowClass),
    resultSetClass: classOr(resultSetClass, 'resultSetClass', before.resultSetClass),
  });
}

export function parseKey(given: unknown): Key {
  const parts = names(given, 'A key').map((reference) => {
    const dot = reference.lastIndexOf('.');
    if (dot > 0 && dot < reference.length - 1) return [reference.slice(0, dot), reference.slice(dot + 1)];
    throw new UsageError(`Write the key "${reference}" as 'table.column'.`);
  });
  const [[table]] = parts;
  if (parts.some(([other]) => other !== table))
    throw new UsageError('The columns of one key must belong to one table.');
  return { table, columns: parts.map(([, column]) => column) };
}

function requireSameLength(some: Key, other: Key): void {
  if (some.columns.length === other.columns.length) return;
  throw new UsageError(
    `The keys of "${some.table}" and "${other.table}" must have the same number of columns.`,
  );
}

/** The names of the way forward and, if there is to be one, of the way back. */
export function parseNames(given: unknown, target: Key): [string, string | undefined] {
  const byTable = target.table.slice(target.table.lastIndexOf('.') + 1);
  if (given === undefined) return [byTable, undefined];
  const list = names(given, 'A relationship name');
  if (!Array.isArray(given)) return [byTable, list[0]];
  if (list.length > 2) throw new UsageError("A relationship has two names at most: ['forward', 'back'].");
  return [list[0], list[1]];
}

function way(
  name: string,
  from: Key,
  to: Key,
  rest: Pick<Relationship, 'many' | 'role' | 'link'>,
): Relationship {
  return { name, from: from.table, columns: from.columns, to: to.table, toColumns: to.columns, ...rest };
}

export function declareChildren(
  definitions: Definitions,
  parent: Key,
  child: Key,
  given: unknown,
  many: boolean,
): void {
  requireSameLength(parent, child);
  const [forward, back] = parseNames(given, child);
  const ways = [way(forward, parent, child, { many, role: 'child' })];
  if (back) ways.push(way(back, child, parent, { many: false, role: 'parent' }));
  definitions.relate(ways);
}

export function declareLinked(
  definitions: Definitions,
  from: Key,
  through: unknown,
  to: Key,
  given: unknown,
): void {
  if (!Array.isArray(through) || through.length !== 2) {
    throw new UsageError(
      "manyToMany needs both keys of the link table: ['book_tags.book_id', 'book_tags.tag_id'].",
    );
  }
  const [near, far] = through.map(parseKey);
  if (near.table !== far.table)
    throw new UsageError('Both link keys of manyToMany must belong to one table.');
  requireSameLength(from, near);
  requireSameLength(to, far);
  const over = (first: Key, second: Key): Pick<Relationship, 'many' | 'role' | 'link'> => ({
    many: true,
    role: 'linked',
    link: { table: first.table, columns: first.columns, toColumns: second.columns },
  });
  const [forward, back] = parseNames(given, to);
  const ways = [way(forward, from, to, over(near, far))];
  if (back) ways.push(way(back, to, from, over(far, near)));
  definitions.relate(ways);
}
