/** What the running task is in the middle of, for each Database. */
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Transaction } from './transaction-level';

/** A call of `db.transaction`, from its start to the last of its `afterCommit` callbacks. */
export interface TransactionCall {
  over: boolean;
}

export interface Frame {
  readonly owner: object;
  readonly transaction: Transaction | undefined;
  readonly transactionCall: TransactionCall | undefined;
  /** In a sandbox, the level that the task has stepped out of. It has the one connection, so work goes through it. */
  readonly host: Transaction | undefined;
}

/** One for all Databases: each storage in use slows every promise of the process. */
const frames = new AsyncLocalStorage<readonly Frame[]>();

export function frameOf(owner: object): Frame | undefined {
  const all = frames.getStore();
  if (all) for (let i = 0; i < all.length; i++) if (all[i].owner === owner) return all[i];
  return undefined;
}

/** Replaces the owner's frame, so that a task which keeps starting its successor piles nothing up. */
export function inFrame<T>(frame: Frame, work: () => T): T {
  const others = frames.getStore()?.filter(({ owner }) => owner !== frame.owner) ?? [];
  return frames.run([frame, ...others], work);
}
