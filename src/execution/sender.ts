/** Sends one statement on a leased connection: cancellation, typed errors and observers. */
import type { Lookup } from '../engines/catalog';
import { InputFailure, decodeCell } from '../engines/connection';
import type { Request, Result } from '../engines/connection';
import { asDriverError, typedError } from '../engines/failures';
import { ChainsetError } from '../errors';
import type { Knex } from 'knex';
import type { QueryEvent } from '../types/options';
import { withCallerStack } from '../util/stack';
import { settlesWithin } from './deadline';
import type { Deadline } from './deadline';
import type { Lease } from './lease';
import type { Observers } from './observers';

const CANCEL_ATTEMPTS = 4;
const CANCEL_WAIT_MS = 400;

/** A cancel that overtakes its statement is lost, so it is repeated; at last the connection is cut. */
async function stop(lease: Lease, request: Request, running: Promise<unknown>): Promise<void> {
  for (let attempt = 0; attempt < CANCEL_ATTEMPTS; attempt++) {
    const delivered = await settlesWithin(lease.connection.cancel(request), CANCEL_WAIT_MS * CANCEL_ATTEMPTS);
    if (!delivered) break;
    if (await settlesWithin(running, CANCEL_WAIT_MS)) return;
  }
  lease.connection.discard();
}

/** Waits for what a connection is doing, and stops it when the deadline comes. */
export async function within(
  deadline: Deadline,
  lease: Lease,
  request: Request,
  running: Promise<Result>,
): Promise<Result> {
  let wrote = false;
  const watched = running.then(({ affected }) => (wrote = request.effect === 'write' || affected > 0));
  if (await deadline.allows(watched)) return running;
  await stop(lease, request, watched);
  // A write that got through before the cancel has happened, and the caller has to know.
  if (wrote) return running;
  throw deadline.reason(request.sql);
}

/** What a message must not show. COPY's values are not at hand, so for bad data that is whatever it quotes. */
function valuesOf({ bindings, settings, input }: Request, error: unknown): readonly unknown[] {
  const { code, message } = asDriverError(error);
  const quoted = input && code?.startsWith('22') ? /"([^]*)"/.exec(message)?.[1] : undefined;
  return [...bindings, ...(settings?.values() ?? []), quoted ?? null];
}

export function failureOf(error: unknown, { pool }: Lease, request: Request, deadline?: Deadline): unknown {
  if (error instanceof InputFailure) return error.cause;
  if (error instanceof ChainsetError || (deadline?.signal?.aborted && error === deadline.signal.reason))
    return error;
  return withCallerStack(
    typedError(pool.explain(error, request.sql), error, request.sql, valuesOf(request, error)),
  );
}

export function answered(observers: Observers, event: QueryEvent, start: number, result: Result): Result {
  event.rowCount = result.rows.length || result.affected;
  observers.finish(event, performance.now() - start);
  return result;
}

/** Gives a result at once where the engine does, and a failure always as a promise. */
export function send(
  observers: Observers,
  lease: Lease,
  request: Request,
  deadline?: Deadline,
  start: number = performance.now(),
): Promise<Result> | Result {
  const event = observers.start(request.sql, request.bindings, lease);
  let running: Promise<Result> | Result;
  try {
    running = lease.run(request);
  } catch (thrown) {
    running = Promise.reject(thrown);
  }
  if (!('then' in running)) return answered(observers, event, start, running);
  return (deadline ? within(deadline, lease, request, running) : running).then(
    (result) => answered(observers, event, start, result),
    (thrown: unknown) => {
      const error = failureOf(thrown, lease, request, deadline);
      observers.fail(event, performance.now() - start, error);
      throw error;
    },
  );
}

/** Sends text that has no values and may write, without keeping it prepared. */
export async function sendText(
  observers: Observers,
  lease: Lease,
  sql: string,
  deadline?: Deadline,
  more?: Partial<Request>,
): Promise<Result> {
  return await send(
    observers,
    lease,
    { sql, bindings: [], effect: 'write', reusable: false, interrupt: deadline, ...more },
    deadline,
  );
}

/** Sends a statement that is no part of the program's work. */
export async function sendUnobserved(lease: Lease, sql: string): Promise<void> {
  const request: Request = { sql, bindings: [], effect: 'write', reusable: false };
  try {
    await lease.run(request);
  } catch (error) {
    throw failureOf(error, lease, request);
  }
}

/** Runs the library's own look-ups on a lease, unobserved. Those that are made at once share a round trip. */
export async function lookUp<T>(
  lease: Lease,
  deadline: Deadline | undefined,
  work: (lookup: Lookup) => Promise<T> | T,
  how: Pick<Request, 'settings' | 'lookUp'>,
): Promise<T> {
  const common = { effect: 'read', reusable: false, interrupt: deadline, ...how } as const;
  let failedSql = '';
  const run = async (sql: string, bindings: unknown[]): Promise<Result> => {
    const request: Request = { sql, bindings, ...common };
    try {
      const running = Promise.resolve(lease.run(request));
      return await (deadline ? within(deadline, lease, request, running) : running);
    } catch (error) {
      failedSql = sql;
      throw error;
    }
  };
  const lookup: Lookup = {
    client: lease.pool.knex.client as Knex.Client,
    server: lease.connection.server,
    columns: async (sql) => (await run(sql, [])).columns,
    async rows<Row extends unknown[]>(sql: string, ...bindings: unknown[]): Promise<Row[]> {
      const { columns, rows } = await run(sql, bindings);
      return rows.map((cells) => cells.map((cell, i) => decodeCell(columns[i], cell)) as Row);
    },
  };
  try {
    return await work(lookup);
  } catch (error) {
    throw failureOf(error, lease, { sql: failedSql, bindings: [], ...common }, deadline);
  }
}

/** Runs a statement's work so that its failure leaves the transaction as it was, as on the other engines. */
export async function underSavepoint<T>(lease: Lease, work: () => Promise<T>): Promise<T> {
  if (!lease.pool.engine.dialect.errorAbortsTransaction) return await work();
  await sendUnobserved(lease, 'savepoint chainset_statement');
  try {
    return await work();
  } finally {
    const { connection } = lease;
    if (!connection.broken && connection.transaction === 'failed')
      await sendUnobserved(lease, 'rollback to savepoint chainset_statement');
    if (!connection.broken && connection.transaction === 'open')
      await sendUnobserved(lease, 'release savepoint chainset_statement');
  }
}
