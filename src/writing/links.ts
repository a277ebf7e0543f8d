/** Changes the links of a many-to-many relationship. */
import { chainOf } from '../chain/chain';
import type { Chain } from '../chain/chain';
import { liftedForOwnRow, scopeOf } from '../chain/view';
import { NotFoundError, UniqueViolationError, UsageError } from '../errors';
import { PLAIN_CALL } from '../execution/router';
import { allOf, anyOf, column, inList, matchesKey, queryOf, subquery, where } from '../query/nodes';
import { selecting } from '../query/related';
import type { Condition, Query } from '../query/state';
import { isScalar, scalar } from '../query/values';
import { keyOfRow, stateOf } from '../rows/keys';
import { StoredRow } from '../rows/stored-row';
import type { RowState } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { SOFT_DELETE } from '../schema/rules';
import { kindOf } from '../util/checks';
import { refuseForeign } from '../util/copies';
import { identityOf } from '../util/objects';
import { change, changeWithin } from './changing';
import type { Changing } from './changing';
import { chunksOf } from './chunks';
import { chainOver, insertRecords, linkBetween, recordsOf } from './insert';
import { rowKeyOf } from './keys';
import { ReadKey, requireValues } from './records';
import { gone } from './row-methods';
import { keyOf, pickByKeys, rowsInScope } from './stored-rows';
import type { Stored } from './stored-rows';
import { deletionOf, restorationOf } from './update';
import {
  BATCH_ROWS,
  allOrNothing,
  asOperation,
  dialectOf,
  hasHooks,
  requireScopes,
  requireWritable,
  touches,
  tableOf,
} from './write';

type Key = readonly unknown[];

/** The links of one row. The chain is that of the link table. */
export interface Links {
  readonly chain: Chain;
  readonly relationship: Relationship;
  readonly key: Key;
}

/** The rows at the far end: those that were given as rows by the key that links hold, the others by their primary key. */
interface Others {
  readonly rows: Key[];
  readonly primaryKeys: Key[];
}

function linkOf({ link }: Relationship): NonNullable<Relationship['link']> {
  return link as NonNullable<Relationship['link']>;
}

/** Drops what was prefetched from a link table, or through it. */
function forgetLinks({ cohort, prefetched }: RowState, linkTable: string): void {
  for (const name of prefetched?.keys() ?? []) {
    if (touches(cohort.context.definitions.relationship(cohort.layout.table, name), linkTable))
      prefetched?.delete(name);
  }
}

function primaryKeyIn({ chain, relationship: { name, to } }: Links, item: unknown, method: string): Key {
  refuseForeign(item);
  const values = Array.isArray(item) ? Array.from(item as unknown[]) : [item];
  if (!values.every((value) => value !== undefined && value !== null && isScalar(value)))
    throw new UsageError(`${method}('${name}') takes Rows and primary keys of "${to}", not ${kindOf(item)}.`);
  const columns = chain.context.definitions.primaryKey(to, `${method} by key`);
  if (values.length === columns.length) return values.map((value, i) => scalar(value, columns[i]));
  throw new UsageError(
    `A primary key of "${to}" has ${columns.length} value(s). The outer array is always a list, so write one of several as [[a, b]].`,
  );
}

function parse(row: object, name: unknown, given: unknown, method: string): [Links, Others] {
  const state = stateOf(row);
  const { context, layout } = state.cohort;
  const relationship = context.definitions.relationship(layout.table, name);
  const { link, to, columns, toColumns, refusesInsert } = relationship;
  if (refusesInsert !== undefined) throw new UsageError(refusesInsert);
  if (!link)
    throw new UsageError(
      `${method} is for many-to-many relationships, and "${relationship.name}" is none. Update the foreign key.`,
    );
  const links = {
    chain: chainOf(context, queryOf(link.table), PLAIN_CALL),
    relationship,
    key: keyOfRow(state, columns, method),
  };
  requireWritable(links.chain);
  for (const rows of [links.chain.query, farRows(links)]) requireScopes(links.chain, rows);
  const others: Others = { rows: [], primaryKeys: [] };
  for (const item of Array.isArray(given) ? (given as unknown[]) : [given]) {
    const far = StoredRow.stateOf(item);
    if (!far) others.primaryKeys.push(primaryKeyIn(links, item, method));
    else if (far.cohort.layout.table === to) others.rows.push(keyOfRow(far, toColumns, method));
    else
      throw new UsageError(
        `${method}('${relationship.name}') needs a row of "${to}", not of "${far.cohort.layout.table}".`,
      );
    if (far) forgetLinks(far, link.table);
  }
  forgetLinks(state, link.table);
  return [links, others];
}

/** The far table's rows that the relationship can reach. */
function farRows({ chain, relationship }: Links): Query {
  const rows = rowsInScope(chainOver(chain, relationship.to));
  return relationship.filter ? where(rows, relationship.filter) : rows;
}

/** The keys that links to the far rows in scope hold, each once, and whether there was a row for all. */
async function farKeys(links: Links, { rows, primaryKeys }: Others): Promise<{ keys: Key[]; all: boolean }> {
  const { to, toColumns } = links.relationship;
  const far = chainOver(links.chain, to);
  const { primaryKey = toColumns } = tableOf(far);
  const pick = { rows: farRows(links) };
  const found = [
    ...(await pickByKeys(far, pick, { columns: toColumns, form: 'read' }, rows)),
    ...(await pickByKeys(far, pick, { columns: primaryKey, form: 'compared' }, primaryKeys)),
  ];
  const keys = found.flatMap((hits) => hits.slice(0, 1)).map((hit) => keyOf(hit, toColumns));
  return {
    keys: [...new Map(keys.map((key) => [identityOf(key), key])).values()],
    all: keys.length === found.length,
  };
}

async function requireFarKeys(links: Links, others: Others): Promise<Key[]> {
  const { keys, all } = await farKeys(links, others);
  if (all) return keys;
  throw new NotFoundError(`"${links.relationship.to}" has no row with one of the keys to link.`);
}

/** The columns hold one of these keys, as they were read. */
function among(chain: Chain, columns: readonly string[], keys: readonly Key[]): Condition {
  const values = keys.map(([value]) => value);
  const listed = columns.length === 1 && values.length > 1 && !tableOf(chain).codecs.has(columns[0]);
  const plain = values.every((value) => typeof value === 'number' || typeof value === 'string');
  return listed && plain
    ? inList(column(columns[0]), values)
    : anyOf(keys.map((key) => matchesKey(columns, key)));
}

function ownLinks({ chain, relationship, key }: Links): Query {
  return where(chain.query, matchesKey(linkOf(relationship).columns, key));
}

function changeOf(
  { relationship }: Links,
  statement: Changing['statement'],
  action: Changing['action'],
): Changing {
  const { columns, toColumns } = linkOf(relationship);
  return { statement, action, key: [...new Set([...columns, ...toColumns])] };
}

/** Brings soft-deleted links back. Where a link has been made and deleted several times, one of them. */
async function restoreLinks(links: Links, deleted: readonly Stored[]): Promise<void> {
  const { chain } = links;
  const columns = (await rowKeyOf(chain)) ?? linkOf(links.relationship).toColumns;
  const rows = where(
    { ...ownLinks(links), onlyDeleted: true },
    among(
      chain,
      columns,
      deleted.map((row) => keyOf(row, columns)),
    ),
  );
  await changeWithin(chain, changeOf(links, restorationOf(tableOf(chain), rows), 'restore'));
}

/** Adds the links that are not there, and gives their number. Of racing callers, one adds each. */
export async function addLinks(
  links: Links,
  keys: readonly Key[],
  values?: unknown,
  lock?: true,
  clash?: unknown,
): Promise<number> {
  const { chain, relationship, key } = links;
  const { columns, toColumns } = linkOf(relationship);
  const table = tableOf(chain);
  const near = key.map((value) => new ReadKey(value));
  const rows = { ...chain.query, lifted: table.softDelete === undefined ? undefined : [SOFT_DELETE] };
  const matching = { columns: [...columns, ...toColumns], form: 'read' } as const;
  const found = await pickByKeys(
    chain,
    { rows, lock },
    matching,
    keys.map((other) => [...near, ...other]),
  );
  const isLive = (link: Stored): boolean =>
    table.softDelete === undefined || keyOf(link, [table.softDelete])[0] === null;
  const deleted = found.filter((hits) => !hits.some(isLive)).flatMap((hits) => hits.slice(-1));
  const missing = keys.filter((_, i) => found[i].length === 0);
  // The clash was over something else than these links.
  if (clash !== undefined && missing.length === keys.length) throw clash;
  if (deleted.length + missing.length === 0) return 0;
  const wanted = missing.map((other) => linkBetween(relationship, key, other, values));
  const inTransaction = chain.call.pinned?.transaction !== undefined;
  const plain = !hasHooks(table) && deleted.length === 0 ? await recordsOf(chain, wanted) : undefined;
  const write = async (inner: Chain): Promise<void> => {
    if (deleted.length > 0) await restoreLinks({ ...links, chain: inner }, deleted);
    const records = plain ?? (await recordsOf(inner, wanted));
    for (let start = 0; start < records.length; start += BATCH_ROWS)
      await insertRecords(inner, records.slice(start, start + BATCH_ROWS), false);
  };
  const alone =
    plain && plain.length <= BATCH_ROWS && !plain[0].nested && chunksOf(chain, plain).length === 1;
  try {
    await (alone && !inTransaction
      ? write(chain)
      : allOrNothing(chain, write, chain.context.definitions.hasRules));
    return deleted.length + missing.length;
  } catch (error) {
    if (!(error instanceof UniqueViolationError)) throw error;
    const retried = keys.filter((_, i) => !found[i].some(isLive));
    if (clash !== undefined && retried.length === keys.length) throw error;
    return addLinks(links, retried, values, inTransaction || undefined, error);
  }
}

/** Removes the links that meet a condition, but for those to far rows out of scope. */
function removalOf(links: Links, condition: Condition): Changing {
  const { chain, relationship } = links;
  const far = farRows(links);
  const reached: Condition = {
    kind: 'in',
    left: linkOf(relationship).toColumns.map((name) => column(name)),
    right: subquery(selecting({ ...far, comment: undefined }, relationship.toColumns)),
  };
  const narrowed =
    far.where ?? scopeOf(chain.context.view, chain.context.definitions.table(relationship.to), far);
  const statement = deletionOf(tableOf(chain), where(ownLinks(links), condition), false);
  const only = narrowed ? allOf([...(statement.only ? [statement.only] : []), reached]) : statement.only;
  return changeOf(links, { ...statement, only }, 'delete');
}

export function link(row: object, name: unknown, given: unknown, values?: unknown): Promise<void> {
  const [links, others] = parse(row, name, given, 'link');
  const extra = values === undefined ? undefined : { ...requireValues(values, 'The values of link') };
  return asOperation(links.chain, async (chain) => {
    const pinned = { ...links, chain };
    await addLinks(pinned, await requireFarKeys(pinned, others), extra);
  });
}

/** Gives whether any of the rows was linked. */
export function unlink(row: object, name: unknown, given: unknown): Promise<boolean> {
  const [links, { rows, primaryKeys }] = parse(row, name, given, 'unlink');
  return asOperation(links.chain, async (chain) => {
    const pinned = { ...links, chain };
    const keys =
      primaryKeys.length > 0 ? [...rows, ...(await farKeys(pinned, { rows: [], primaryKeys })).keys] : rows;
    if (keys.length === 0) return false;
    return (
      (await change(chain, removalOf(pinned, among(chain, linkOf(links.relationship).toColumns, keys))))
        .count > 0
    );
  });
}

export function setLinks(
  row: object,
  name: unknown,
  given: unknown,
): Promise<{ added: number; removed: number }> {
  const [links, others] = parse(row, name, given, 'setLinks');
  const { relationship, key } = links;
  const { context, layout } = stateOf(row).cohort;
  const { from, columns } = relationship;
  const own = where(
    { ...queryOf(from), lifted: liftedForOwnRow(context.definitions.table(from), layout) },
    matchesKey(columns, key),
  );
  // A transaction that has read before may have a snapshot from before the lock.
  const maySeeOldLinks =
    context.session.router.admit(PLAIN_CALL) !== undefined && !dialectOf(links.chain).returnsChanged;
  const work = async (chain: Chain): Promise<{ added: number; removed: number }> => {
    const pinned = { ...links, chain };
    // Concurrent calls take turns at the row.
    const { result } = await context.session.run({ kind: 'pick', rows: own, lock: true }, chain.call);
    if (result.rows.length === 0) throw gone(chainOver(chain, from));
    const keys = await requireFarKeys(pinned, others);
    // Adding comes first: after a lock on the gap where links would be, the inserts of two rows could deadlock.
    let added = await addLinks(pinned, keys);
    if (maySeeOldLinks && added < keys.length) added += await addLinks(pinned, keys, undefined, true);
    const unwanted: Condition = { kind: 'not', of: among(chain, linkOf(relationship).toColumns, keys) };
    return { added, removed: (await changeWithin(chain, removalOf(pinned, unwanted))).count };
  };
  return allOrNothing(links.chain, work);
}
