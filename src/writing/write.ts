/** What every write starts with, and the transaction that it runs in. */
import type { Chain } from '../chain/chain';
import { scoped } from '../chain/scopes';
import type { KnownTable } from '../compile/known-tables';
import type { WriteDialect } from '../engines/write-dialect';
import { UsageError } from '../errors';
import { pinnedTo } from '../execution/router';
import type { Statement } from '../query/state';
import type { Relationship, TableDefinition } from '../schema/definitions';
import { requireName } from '../util/checks';

/** How many rows are read back, or handed to `afterWrite`, at a time. */
export const BATCH_ROWS = 1000;

export function tableOf({ context, query }: Chain): TableDefinition {
  return context.definitions.mentioned(query.table);
}

/** What the catalog said of the table when it was last asked. */
export function knownOf({ context, query }: Chain): KnownTable {
  return context.session.setting.known.get(query.table);
}

export function learn({ context, query, call }: Chain): Promise<void> | undefined {
  return context.session.learn([query.table], call, true);
}

export function primaryKeyOf(chain: Chain): readonly string[] | undefined {
  return tableOf(chain).primaryKey ?? knownOf(chain).primaryKey;
}

export function dialectOf({ context }: Chain): WriteDialect {
  return context.session.setting.engine.writes;
}

/** Comes before any validator, hook or statement. */
export function requireWritable({ context, call }: Pick<Chain, 'context' | 'call'>): void {
  if (context.session.setting.readOnly)
    throw new UsageError('This Database is read-only. Connect without the option readOnly to write.');
  context.session.router.admit(call);
}

/** A scope that cannot be told fails here, and not after a transaction has been opened. */
export function requireScopes({ context }: Chain, statement: Statement): void {
  scoped(context.view, statement);
}

/** Whether a relationship ends in a table, or leads through it. */
export function touches({ to, link, path }: Relationship, table: string): boolean {
  if (to === table || link?.table === table) return true;
  return [path?.before, path?.last].some((step) => step !== undefined && touches(step, table));
}

/** What a write through a relationship makes untrue: that one, and those that may hold the same rows by another name. */
export function forgetPrefetched({ parent, context }: Chain): void {
  const prefetched = parent?.row?.prefetched;
  if (!parent || !prefetched) return;
  const written = parent.relationship;
  for (const name of prefetched.keys()) {
    const other = context.definitions.relationship(written.from, name);
    const overlaps = (written.named ?? other.named) && touches(other, written.to);
    if (name === written.name || overlaps || (written.link && touches(other, written.link.table)))
      prefetched.delete(name);
  }
}

export function columnList(given: unknown, option: string): string[] {
  const names = Array.isArray(given) ? (given as unknown[]) : [given];
  return names.map((name) => requireName(name, `A column in "${option}"`));
}

export function hasHooks({ validate, beforeWrite, afterWrite }: TableDefinition): boolean {
  return (validate ?? beforeWrite ?? afterWrite) !== undefined;
}

/** For reading back a write that may be committed. An abort would tell the caller that it has not happened. */
export function pastAborting(chain: Chain): Chain {
  return chain.call.signal ? { ...chain, call: { ...chain.call, signal: undefined } } : chain;
}

export type Work<T> = (chain: Chain) => Promise<T>;

/** Runs several steps, which stay in the caller's transaction if it has one. */
export function asOperation<T>(chain: Chain, work: Work<T>): Promise<T> {
  return chain.context.session.router.operation(chain.call, (call) => work({ ...chain, call }));
}

/**
 * Runs work in a transaction, or under a savepoint. Hooks, and a source of rows that is no array, may run
 * statements of their own; those have to join it, or they would wait for its connection.
 */
export function allOrNothing<T>(chain: Chain, work: Work<T>, runsCallersCode: boolean = false): Promise<T> {
  const { router, transactions } = chain.context.session;
  if (!runsCallersCode && !hasHooks(tableOf(chain)))
    return transactions.atomic(chain.call, (call) => work({ ...chain, call }));
  return transactions.run(
    () => work({ ...chain, call: pinnedTo(router.ambient, chain.call) }),
    undefined,
    chain.call,
  );
}

/** Like `allOrNothing` for work that sends one statement, which needs no help if its failure harms nothing. */
export function asOneStatement<T>(chain: Chain, work: Work<T>): Promise<T> {
  const { router, setting } = chain.context.session;
  const harms =
    dialectOf(chain).failsPartway ||
    (setting.engine.dialect.errorAbortsTransaction && router.admit(chain.call));
  return harms ? allOrNothing(chain, work) : work(chain);
}
