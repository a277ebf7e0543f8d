/** The joins that follow a relationship. */
import type { Relationship } from '../schema/definitions';
import { narrowedJoin } from './aliasing';
import { HIDDEN, ONE, allOf, columnsOf, pairedWith, queryOf, subquery, where } from './nodes';
import { isFirstOfOwnRow } from './related';
import { comparable, pairTable, paired } from './related-pairs';
import type { Condition, Join, Query } from './state';

export interface JoinWay {
  readonly type: Join['type'];
  /** The scopes that are lifted from the far table. */
  readonly lifted?: Query['lifted'];
  /** A link may lead to a row that is out of scope, for which a left join must make up no row of nulls. */
  readonly farIsScoped?: boolean;
}

function leadsToRow({ to, toColumns, link }: Relationship, linkAlias: string): Condition {
  const linked = pairedWith(columnsOf(toColumns), columnsOf(link?.toColumns ?? [], linkAlias));
  return {
    kind: 'exists',
    query: { ...where({ ...queryOf(to), alias: `${HIDDEN}far` }, linked), select: ONE },
  };
}

/** Joins the far table under the relationship's name. */
export function joinsFor(relationship: Relationship, { type, lifted, farIsScoped }: JoinWay): Join[] {
  const { name, columns, to, toColumns, link, path, named, firstBy, filter } = relationship;
  const far = (on: Condition): Join => ({
    type,
    source: { kind: 'table', name: to, lifted },
    alias: name,
    on,
  });
  if (firstBy) return [far(isFirstOfOwnRow(relationship, name, lifted))];
  const holdOwnKey = (holders: readonly string[], alias: string): Condition =>
    pairedWith(
      comparable(relationship, columnsOf(holders, alias)),
      comparable(relationship, columnsOf(columns)),
    );
  if (!link && !path) return [narrowedJoin(far(holdOwnKey(toColumns, name)), filter)];
  const alias = `${HIDDEN}${name}`;
  const farAfter = (key: readonly string[]): Join =>
    narrowedJoin(far(pairedWith(columnsOf(toColumns, name), columnsOf(key, alias))), filter);
  if (link && !named) {
    const linked = holdOwnKey(link.columns, alias);
    const on = type === 'left' && farIsScoped ? allOf([linked, leadsToRow(relationship, alias)]) : linked;
    return [{ type, source: { kind: 'table', name: link.table }, alias, on }, farAfter(link.toColumns)];
  }
  const rows = paired({ ...queryOf(to), lifted }, relationship, (all, holders) => [all, columnsOf(holders)]);
  const pairs = pairTable(rows, columnsOf(toColumns));
  return [
    { type, source: subquery(pairs.query), alias, on: holdOwnKey(pairs.near, alias) },
    farAfter(pairs.far),
  ];
}
