/** Reads the arguments of the steps that set one clause. */
import { UsageError } from '../errors';
import type { LockOptions } from '../types/options';
import { kindOf, optionalFlag, requireInteger, requireOptions } from '../util/checks';
import { parseAlias } from './columns';
import { queryOf } from './nodes';
import { Bound } from './state';
import type { Compound, Lock, Query } from './state';

export function parseRowCount(rows: unknown, what: string): Bound | undefined {
  return rows === null ? undefined : new Bound(requireInteger(rows, 0, what));
}

export function parseLock(mode: Lock['mode'], options: LockOptions | undefined): Lock {
  const given = requireOptions(options, ['skipLocked', 'noWait'], 'a lock');
  const skipLocked = optionalFlag(given.skipLocked, 'skipLocked');
  const noWait = optionalFlag(given.noWait, 'noWait');
  if (skipLocked && noWait) throw new UsageError('A lock takes skipLocked or noWait, not both.');
  return { mode, wait: skipLocked ? 'skip locked' : noWait ? 'nowait' : undefined };
}

export function parseComment(text: unknown): string {
  if (typeof text !== 'string') throw new UsageError(`A comment is a string, not ${kindOf(text)}.`);
  if (text.includes('\0')) throw new UsageError('A comment cannot hold a NUL character.');
  return text;
}

export function parseHint(text: unknown): string {
  if (typeof text !== 'string') throw new UsageError(`A hint is a string, not ${kindOf(text)}.`);
  if (/\0|\*\/|\/\*/.test(text))
    throw new UsageError('A hint cannot hold NUL or the marks of a comment. Give the text between them.');
  return text;
}

export function withAlias(query: Query, given: unknown): Query {
  const alias = parseAlias(given);
  if (query.joins?.some((join) => join.alias === alias))
    throw new UsageError(`The alias "${alias}" is taken by a join. Choose another.`);
  return { ...query, alias };
}

/** A query over the combined rows. As in SQL, the common tables of the left side serve both. */
export function combine(left: Query, operator: Compound['operator'], right: Query): Query {
  const { table, alias, commonTables, comment, lifted, onlyDeleted } = left;
  const source: Compound = {
    kind: 'compound',
    operator,
    left: { ...left, commonTables: undefined, comment: undefined },
    right,
  };
  return { ...queryOf(table), alias, commonTables, comment, source, lifted, onlyDeleted };
}
