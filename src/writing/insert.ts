/** Inserts rows, along with their related rows. */
import { ChainsetError, UsageError } from '../errors';
import type { Call } from '../execution/router';
import { queryOf } from '../query/nodes';
import type { Insert } from '../query/state';
import { objectsOf } from '../relations/prefetch';
import { chainOf } from '../chain/chain';
import type { Chain, Parent } from '../chain/chain';
import { requireKey } from '../rows/keys';
import type { Found } from '../rows/layout';
import type { Relationship } from '../schema/definitions';
import { kindOf, optionalFlag, requireOptions } from '../util/checks';
import { forEachRow, requireRows } from '../util/iterables';
import type { Rows } from '../util/iterables';
import { Chunk } from './chunks';
import { parseRecord, withCommonTables, withKey } from './records';
import type { NewRecord } from './records';
import { insertAndRead, insertReturnsRows } from './read-back';
import { UniformInsert } from './uniform-insert';

/** What a write through a relationship makes untrue. */
export function forgetPrefetched({ parent }: Chain): void {
  parent?.row?.prefetched?.delete(parent.relationship.name);
}

/** Reads one row's values, and fills in the key of the chain's parent. */
export function recordFor({ context, query, parent }: Chain, given: unknown): NewRecord {
  if (query.scope) {
    throw new UsageError(
      'These rows are related to many rows at once, so a new one has no single parent. Insert through one row, or the table.',
    );
  }
  if (parent?.relationship.role === 'parent') {
    throw new UsageError(
      `Insert the "${parent.relationship.name}" through its table, and then update this row's key.`,
    );
  }
  let record = parseRecord(given, context.definitions.table(query.table));
  if (query.commonTables)
    record = { ...record, values: record.values.map((value) => withCommonTables(value, query)) };
  return parent?.relationship.role === 'child'
    ? withKey(record, parent.relationship.toColumns, parent.key)
    : record;
}

export function insertStatement({ query }: Chain, { columns, values }: NewRecord, returning?: true): Insert {
  return { kind: 'insert', table: query.table, columns, rows: [values], returning, comment: query.comment };
}

function keyIn({ layout, rows }: Found, columns: readonly string[], { name }: Relationship): unknown[] {
  return requireKey(layout, rows[0], columns, `Inserting through "${name}"`);
}

export function linkRecord(
  { relationship, key }: Pick<Parent, 'relationship' | 'key'>,
  otherKey: readonly unknown[],
): NewRecord {
  const { columns, toColumns } = relationship.link as NonNullable<Relationship['link']>;
  return withKey(
    { columns: [], values: [], nested: undefined },
    [...columns, ...toColumns],
    [...key, ...otherKey],
  );
}

/** Inserts one row: first the rows that it refers to, then the row, then those that refer to it. */
async function insertTree(chain: Chain, given: NewRecord, call: Call): Promise<Found> {
  const { context, parent } = chain;
  const over = (table: string, under?: Parent): Chain => ({
    ...chainOf(context, queryOf(table), call),
    parent: under,
  });
  let record = given;
  for (const [relationship, values] of given.nested ?? []) {
    if (relationship.role !== 'parent') continue;
    const referred = over(relationship.to);
    const stored = await insertTree(referred, recordFor(referred, values), call);
    record = withKey(record, relationship.columns, keyIn(stored, relationship.toColumns, relationship));
  }
  const [stored] = await insertAndRead(context, insertStatement(chain, record, true), [record], call);
  if (!stored?.rows.length)
    throw new ChainsetError(
      `The row was not inserted into "${chain.query.table}": a trigger or a rule has skipped it.`,
    );
  if (parent?.relationship.link) {
    const link = linkRecord(parent, keyIn(stored, parent.relationship.toColumns, parent.relationship));
    await context.session.run(insertStatement(over(parent.relationship.link.table), link), call);
  }
  for (const [relationship, values] of given.nested ?? []) {
    if (relationship.role === 'parent') continue;
    if (relationship.many !== Array.isArray(values)) {
      throw new UsageError(
        `"${relationship.name}" takes ${relationship.many ? 'an array of rows' : 'one row'}, not ${kindOf(values)}.`,
      );
    }
    const children = over(relationship.to, {
      relationship,
      key: keyIn(stored, relationship.columns, relationship),
      row: undefined,
    });
    await insertAll(children, relationship.many ? (values as unknown[]) : [values], call, undefined);
  }
  return stored;
}

function takesSeveralStatements({ parent }: Chain, record: NewRecord): boolean {
  return record.nested !== undefined || parent?.relationship.link !== undefined;
}

export async function insertRecord(chain: Chain, record: NewRecord, atomically: boolean): Promise<object> {
  const { router, transactions } = chain.context.session;
  const work = (call: Call): Promise<Found> => insertTree(chain, record, call);
  forgetPrefetched(chain);
  const atomic = atomically || takesSeveralStatements(chain, record);
  return objectsOf(
    chain,
    await (atomic ? transactions.atomic(chain.call, work) : router.operation(chain.call, work)),
  )[0];
}

/** Gives the number of rows. With `stored`, it also collects them there. */
async function insertAll(chain: Chain, rows: Rows, call: Call, stored: Found[] | undefined): Promise<number> {
  const { context, query } = chain;
  const { session } = context;
  if (stored) await session.learn([query.table], { ...call, primary: true });
  const oneByOne = stored !== undefined && !insertReturnsRows(context, query.table);
  const { valuesPerInsert, hasDefaultInValues } = session.setting.engine.dialect;
  const newChunk = (): Chunk => new Chunk(valuesPerInsert, hasDefaultInValues);
  let chunk = newChunk();
  let count = 0;
  const flush = async (): Promise<void> => {
    const full = chunk;
    chunk = newChunk();
    if (full.records.length === 0) return;
    const statement = full.statement(query.table, { returning: stored && true, comment: query.comment });
    if (stored)
      for (const found of await insertAndRead(context, statement, full.records, call)) stored.push(found);
    else await session.run(statement, call);
  };
  const afterFlush = async (record: NewRecord, alone: boolean): Promise<void> => {
    await flush();
    if (!alone) chunk.add(record);
    else {
      const found = await insertTree(chain, record, call);
      stored?.push(found);
    }
  };
  const takeAny = (row: unknown): Promise<void> | undefined => {
    const record = recordFor(chain, row);
    const alone = oneByOne || takesSeveralStatements(chain, record);
    return !alone && chunk.add(record) ? undefined : afterFlush(record, alone);
  };
  // The short way serves until the first row of another sort.
  let uniform =
    stored || chain.parent || query.scope
      ? undefined
      : new UniformInsert(chain, call, !(Symbol.asyncIterator in rows));
  await forEachRow(rows, (row) => {
    count++;
    if (!uniform) return takeAny(row);
    if (uniform.add(row)) return uniform.full ? uniform.send() : undefined;
    const finishing = uniform.finish();
    uniform = undefined;
    return finishing.then(() => takeAny(row));
  });
  await uniform?.finish();
  await flush();
  return count;
}

/**
 * Runs a write of many rows as one transaction. A source that is not an array may run statements of
 * its own, which have to join it, or they would wait for its connection.
 */
export function allOrNothing<T>(
  { context, call }: Chain,
  rows: Rows,
  work: (call: Call) => Promise<T>,
): Promise<T> {
  const { router, transactions } = context.session;
  if (!Array.isArray(rows)) return transactions.run(() => work(call), undefined, call);
  return rows.length === 0 ? router.operation(call, work) : transactions.atomic(call, work);
}

export async function insertMany(chain: Chain, given: unknown, options: unknown): Promise<number | object[]> {
  const { returning } = requireOptions(options as Record<string, unknown>, ['returning'], 'insertMany');
  const stored: Found[] | undefined = optionalFlag(returning, 'returning') ? [] : undefined;
  const rows = Array.isArray(given) ? [...(given as unknown[])] : requireRows(given, 'insertMany');
  forgetPrefetched(chain);
  const count = await allOrNothing(chain, rows, (call) => insertAll(chain, rows, call, stored));
  return stored ? stored.flatMap((found) => objectsOf(chain, found)) : count;
}
