/** Declares relationships that are made of others, and those that lead to one of several tables. */
import { UsageError } from '../errors';
import { equalsValue } from '../query/column-tests';
import { parseOrderTerm } from '../query/columns';
import { isAlways, parseCondition } from '../query/conditions';
import { DEFAULT_ALIAS, bothOf, column } from '../query/nodes';
import { farKeyOf } from '../query/related-pairs';
import type { Condition } from '../query/state';
import { isOneSortValue } from '../query/traits';
import { optionalFlag, requireName, requireObject, requireOptions } from '../util/checks';
import { parseKey, parseNames } from './declare';
import type { Definitions, Relationship } from './definitions';

/** `last`, after `before` if there is such. */
function pathOf(before: Relationship | undefined, last: Relationship): Relationship {
  const { from, columns } = before ?? last;
  // Unless it chooses the first row, what the last step asks of the far rows is what the path asks.
  const filter = last.firstBy ? undefined : last.filter;
  return {
    name: last.name,
    from,
    columns,
    to: last.to,
    toColumns: farKeyOf(last),
    many: last.many || (before?.many ?? false),
    role: 'path',
    path: { before, last: filter ? { ...last, filter: undefined } : last },
    filter,
    order: last.order,
  };
}

function parsePath(definitions: Definitions, table: string, given: unknown): Relationship {
  const path = requireName(given, "A relationship's path");
  const names = definitions.table(table).relationships.has(path) ? [path] : path.split('.');
  let reached: Relationship | undefined;
  for (const name of names) {
    const step = definitions.followed(reached?.to ?? table, name);
    reached = reached ? pathOf(reached, step) : step;
  }
  const whole = reached as Relationship;
  // A further condition tests the row that was chosen, so it must not become a part of the choice.
  return whole.firstBy ? pathOf(undefined, whole) : whole;
}

/** The columns that a condition holds to one plain value each, which an insert can therefore fill in. */
function plainValuesOf(condition: Condition | undefined): [string, unknown][] {
  if (condition?.kind === 'and') return condition.of.flatMap(plainValuesOf);
  if (condition?.kind !== 'compare' && condition?.kind !== 'null') return [];
  const { left } = condition;
  if (left.kind !== 'column' || (left.table ?? DEFAULT_ALIAS) !== DEFAULT_ALIAS) return [];
  if (condition.kind === 'null') return condition.negated ? [] : [[left.name, null]];
  return condition.operator === '=' && condition.right.kind === 'value'
    ? [[left.name, condition.right.value]]
    : [];
}

export function declareNamed(
  definitions: Definitions,
  table: unknown,
  given: unknown,
  path: unknown,
  options: unknown,
): void {
  const name = requireName(given, 'A relationship name');
  const base = parsePath(definitions, requireName(table, 'A table name'), path);
  const known = ['where', 'orderBy', 'one'];
  const { where, orderBy, one } = requireOptions(
    options as Record<string, unknown>,
    known,
    `the relationship "${name}"`,
  );
  const hasWhere = options !== undefined && 'where' in (options as object);
  const condition = hasWhere ? parseCondition(where, { definitions, name: base.to }) : undefined;
  const filter = bothOf(base.filter, condition && !isAlways(condition) ? condition : undefined);
  const order = orderBy === undefined ? base.order : [orderBy].flat().map(parseOrderTerm);
  const picks = optionalFlag(one, 'one') === true && base.many;
  if (picks && order?.some(({ expression }) => !isOneSortValue(expression))) {
    throw new UsageError(
      `With one, each fragment in the order of "${name}" must be one expression. Give a direction as { column: fragment, direction: 'desc' }.`,
    );
  }
  const fills = plainValuesOf(filter);
  definitions.relate([
    {
      ...base,
      name,
      named: true,
      many: base.many && !picks,
      filter,
      order: order?.length ? order : undefined,
      firstBy: picks ? definitions.primaryKey(base.to, `The relationship "${name}", with one,`) : undefined,
      fills: fills.length > 0 ? Object.fromEntries(fills) : undefined,
      refusesInsert:
        base.path &&
        `"${name}" is a path of relationships, so a new row has no single parent. Insert through its last step.`,
    },
  ]);
}

export function declarePolymorphic(
  definitions: Definitions,
  typeColumn: unknown,
  keyColumn: unknown,
  givenTargets: unknown,
  names: unknown,
): void {
  const holder = parseKey([
    requireName(typeColumn, 'The type column'),
    requireName(keyColumn, 'The key column'),
  ]);
  const [type, key] = holder.columns;
  const [forward, back] = parseNames(names, holder);
  const targets = Object.entries(requireObject(givenTargets, 'The targets of polymorphic')).map(
    ([value, reference]) => ({
      value,
      ...parseKey(requireName(reference, `The key of the type "${value}"`)),
    }),
  );
  if (targets.length === 0)
    throw new UsageError("polymorphic needs a table for each type: { book: 'books.id' }.");
  if (new Set(targets.map(({ table }) => table)).size < targets.length)
    throw new UsageError('Each table of polymorphic has one type, which its inserts fill in.');
  const ways = targets.map(({ value, table, columns }): Relationship => ({
    name: forward,
    from: table,
    columns,
    to: holder.table,
    toColumns: [key],
    many: true,
    role: 'child',
    looseKey: true,
    filter: equalsValue(column(type), value, type),
    fills: { [type]: value },
  }));
  if (back) {
    const refusesInsert = `"${back}" leads to several tables. Insert the row through its table, and this one through its "${forward}".`;
    const toOne = { name: back, from: holder.table, many: false, refusesInsert };
    const byType = targets.map(({ value, table, columns }): [string, Relationship] => [
      value,
      {
        ...toOne,
        columns: [key],
        to: table,
        toColumns: columns,
        role: 'parent',
        forType: { column: type, value },
      },
    ]);
    ways.push({
      ...toOne,
      columns: [type, key],
      to: '',
      toColumns: [],
      role: 'polymorphic',
      targets: new Map(byType),
    });
  }
  definitions.relate(ways);
}
