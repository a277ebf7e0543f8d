/** Inserts rows, along with their related rows. */
import { chainOf } from '../chain/chain';
import type { Chain } from '../chain/chain';
import { ChainsetError, UsageError } from '../errors';
import { queryOf } from '../query/nodes';
import type { Insert } from '../query/state';
import type { Relationship } from '../schema/definitions';
import { kindOf, optionalFlag, requireOptions } from '../util/checks';
import { forEachRow, requireRows } from '../util/iterables';
import type { Rows } from '../util/iterables';
import { groupBy } from '../util/objects';
import { report } from './after-write';
import { chunksOf } from './chunks';
import { Intake, filledBy, filledFor, whenTaken } from './intake';
import type { Filled } from './intake';
import { Loader } from './loader';
import { insertAndRead, insertOne } from './read-back';
import { foreignKey, requireFlat, withFilled } from './records';
import type { WriteRecord } from './records';
import { keyOf, objectsFor } from './stored-rows';
import type { Stored } from './stored-rows';
import {
  BATCH_ROWS,
  allOrNothing,
  asOneStatement,
  asOperation,
  forgetPrefetched,
  hasHooks,
  requireWritable,
  tableOf,
} from './write';

type Key = readonly unknown[];

/** A row for another table, and what the relationship to it fills in. */
export interface Related {
  readonly given: unknown;
  readonly filled: Filled | undefined;
  readonly index?: number;
}

/** Another table, in the same transaction. */
export function chainOver({ context, call, query }: Chain, table: string): Chain {
  return chainOf(context, { ...queryOf(table), comment: query.comment }, call);
}

export function linkBetween({ link }: Relationship, key: Key, otherKey: Key, given: unknown = {}): Related {
  const { columns, toColumns } = link as NonNullable<Relationship['link']>;
  const all = [...columns, ...toColumns];
  // A column that both keys have, such as a tenant's, is written once.
  const once = [...all.keys()].filter((i) => all.indexOf(all[i]) === i);
  const values = foreignKey(all, [...key, ...otherKey]);
  return { given, filled: { columns: once.map((i) => all[i]), values: once.map((i) => values[i]) } };
}

export async function recordsOf(chain: Chain, rows: readonly Related[]): Promise<WriteRecord[]> {
  const intake = new Intake(chain, 'insert');
  const records: WriteRecord[] = [];
  for (const { given, filled, index } of rows) {
    const record = intake.take(given, filled, index);
    records.push('then' in record ? await record : record);
  }
  return records;
}

function keyThrough({ name }: Relationship, row: Stored | undefined, columns: readonly string[]): Key {
  if (row) return keyOf(row, columns, `Inserting through "${name}"`);
  throw new ChainsetError(
    `A row of "${name}" has nothing to belong to: a trigger or a conflict clause has skipped that.`,
  );
}

/** For each relationship, what the records nest under it. */
function nestedIn(records: readonly WriteRecord[]): Map<Relationship, { owner: number; rows: unknown }[]> {
  const all = records.flatMap(({ nested = [] }, owner) =>
    nested.map(([relationship, rows]) => ({ relationship, owner, rows })),
  );
  return groupBy(all, ({ relationship }) => relationship);
}

async function insertRelated(
  chain: Chain,
  table: string,
  rows: readonly Related[],
  wanted: boolean,
): Promise<(Stored | undefined)[]> {
  const other = chainOver(chain, table);
  const records = await recordsOf(other, rows);
  const stored: (Stored | undefined)[] = [];
  for (let start = 0; start < records.length; start += BATCH_ROWS)
    stored.push(...(await insertRecords(other, records.slice(start, start + BATCH_ROWS), wanted)));
  return stored;
}

async function insertLinks(
  chain: Chain,
  relationship: Relationship,
  keys: readonly Key[],
  rows: readonly (Stored | undefined)[],
): Promise<void> {
  const links = rows.map((row, i) =>
    linkBetween(relationship, keys[i], keyThrough(relationship, row, relationship.toColumns)),
  );
  await insertRelated(chain, relationship.link?.table as string, links, false);
}

async function insertChildren(
  chain: Chain,
  relationship: Relationship,
  lists: readonly { key: Key; rows: unknown }[],
): Promise<void> {
  const { name, many, to, link } = relationship;
  const children = lists.flatMap(({ key, rows }) => {
    if (many !== Array.isArray(rows))
      throw new UsageError(`"${name}" takes ${many ? 'an array of rows' : 'one row'}, not ${kindOf(rows)}.`);
    const filled = filledBy(relationship, key);
    return many
      ? Array.from(rows as unknown[], (given, index) => ({ given, filled, index, key }))
      : [{ given: rows, filled, key }];
  });
  const stored = await insertRelated(chain, to, children, link !== undefined);
  if (link)
    await insertLinks(
      chain,
      relationship,
      children.map(({ key }) => key),
      stored,
    );
}

/**
 * Inserts a batch of records a level at a time, inside a transaction: first the rows that they refer to, then
 * their own, then those that refer to them. Gives the stored rows if they are `wanted`.
 */
export async function insertRecords(
  chain: Chain,
  given: readonly WriteRecord[],
  wanted: boolean,
): Promise<(Stored | undefined)[]> {
  const { context, parent, call } = chain;
  const records = [...given];
  const nested = [...nestedIn(records)];
  for (const [relationship, lists] of nested.filter(([{ role }]) => role === 'parent')) {
    const { to, columns, toColumns } = relationship;
    const filled = filledBy(relationship);
    const referred = await insertRelated(
      chain,
      to,
      lists.map(({ rows }) => ({ given: rows, filled })),
      true,
    );
    lists.forEach(({ owner }, i) => {
      const key = foreignKey(columns, keyThrough(relationship, referred[i], toColumns));
      records[owner] = withFilled(records[owner], columns, key);
    });
  }
  const below = nested.filter(([{ role }]) => role !== 'parent');
  if (!wanted && below.length === 0 && !parent?.relationship.link && !tableOf(chain).afterWrite) {
    for (const chunk of chunksOf(chain, records)) await context.session.run(chunk.statement(chain), call);
    return [];
  }
  const stored = await insertAndRead(chain, records);
  await report(
    chain,
    stored.flatMap((after) => (after ? { after } : [])),
  );
  if (parent?.relationship.link)
    await insertLinks(
      chain,
      parent.relationship,
      stored.map(() => parent.key),
      stored,
    );
  for (const [relationship, lists] of below) {
    const keyed = lists.map(({ owner, rows }) => ({
      key: keyThrough(relationship, stored[owner], relationship.columns),
      rows,
    }));
    await insertChildren(chain, relationship, keyed);
  }
  return stored;
}

/** Whether writing a record takes its INSERT and no more. */
function isOneStep(chain: Chain, { nested }: WriteRecord): boolean {
  return !nested && !chain.parent?.relationship.link && !tableOf(chain).afterWrite;
}

/** With `atomically`, a failure leaves the caller's transaction as it was. */
export async function insertRecord(chain: Chain, record: WriteRecord, atomically: boolean): Promise<object> {
  const alone = (inner: Chain): Promise<Stored> => insertOne(inner, record);
  const withOthers = async (inner: Chain): Promise<Stored> => {
    const [stored] = await insertRecords(inner, [record], true);
    if (stored) return stored;
    throw new ChainsetError(
      `The row was not inserted into "${chain.query.table}": a trigger or a conflict clause has skipped it.`,
    );
  };
  forgetPrefetched(chain);
  const stored = isOneStep(chain, record)
    ? await (atomically ? allOrNothing : asOperation)(chain, alone)
    : await allOrNothing(chain, withOthers, chain.context.definitions.hasRules);
  return objectsFor(chain, [stored])[0];
}

export function insert(chain: Chain, values: unknown): Promise<object> {
  requireWritable(chain);
  const filled = filledFor(chain);
  const intake = new Intake(chain, 'insert');
  if (!intake.waits) return insertRecord(chain, intake.takeAsItIs(values, filled), false);
  return asOperation(chain, async (inner) => insertRecord(inner, await intake.take(values, filled), false));
}

export function insertStatement(chain: Chain, values: unknown): Insert {
  const record = requireFlat(new Intake(chain, 'insert').takeAsItIs(values, filledFor(chain)), 'insertSql');
  return chunksOf(chain, [record])[0].statement(chain);
}

/** Gives the number of rows. With `stored`, it also collects them there. */
async function insertAll(
  chain: Chain,
  rows: Rows,
  take: (row: unknown, index: number) => WriteRecord | Promise<WriteRecord>,
  stored: Stored[] | undefined,
): Promise<number> {
  const table = tableOf(chain);
  // The loader serves until the first row that takes more than its INSERT.
  let loader = stored ? undefined : new Loader(chain, !(Symbol.asyncIterator in rows) && !hasHooks(table));
  let batch: WriteRecord[] = [];
  let count = 0;
  const flush = async (): Promise<void> => {
    const records = batch;
    batch = [];
    for (const row of await insertRecords(chain, records, stored !== undefined)) if (row) stored?.push(row);
  };
  const oneStep = !chain.parent?.relationship.link && !table.afterWrite;
  const add = (record: WriteRecord): Promise<void> | undefined => {
    if (loader && oneStep && !record.nested) return loader.add(record);
    const finishing = loader?.finish();
    loader = undefined;
    if (finishing) return finishing.then(() => add(record));
    // A later row may refer to one that this nests in the same table.
    const nestsOwnKind = record.nested?.some(([{ to }]) => to === table.name);
    return batch.push(record) >= BATCH_ROWS || nestsOwnKind ? flush() : undefined;
  };
  await forEachRow(rows, (row) => whenTaken(take(row, count++), add));
  await loader?.finish();
  if (batch.length > 0) await flush();
  return count;
}

export async function insertMany(chain: Chain, given: unknown, options: unknown): Promise<number | object[]> {
  const { returning } = requireOptions(options as Record<string, unknown>, ['returning'], 'insertMany');
  const stored: Stored[] | undefined = optionalFlag(returning, 'returning') ? [] : undefined;
  const rows = Array.isArray(given) ? [...(given as unknown[])] : requireRows(given, 'insertMany');
  requireWritable(chain);
  const { session, definitions } = chain.context;
  const filled = filledFor(chain);
  const intake = new Intake(chain, 'insert');
  const few = Array.isArray(rows) && rows.length <= BATCH_ROWS && !intake.waits;
  const records = few ? rows.map((row) => intake.takeAsItIs(row, filled)) : undefined;
  if (records?.length === 0) return stored ?? 0;
  forgetPrefetched(chain);
  const chunks =
    !stored && records?.every((record) => isOneStep(chain, record)) ? chunksOf(chain, records) : [];
  if (chunks.length === 1) {
    await asOneStatement(chain, (inner) => session.run(chunks[0].statement(inner), inner.call));
    return chunks[0].records.length;
  }
  const count = await allOrNothing(
    chain,
    (inner) =>
      insertAll(inner, rows, (row, index) => records?.[index] ?? intake.take(row, filled, index), stored),
    !Array.isArray(rows) || definitions.hasRules,
  );
  return stored ? objectsFor(chain, stored) : count;
}
