/** Sends one statement on a leased connection: cancellation, typed errors and observers. */
import type { Lookup } from '../engines/catalog';
import { decodeCell } from '../engines/connection';
import type { Connection, Request, Result } from '../engines/connection';
import { typedError } from '../engines/failures';
import { ChainsetError } from '../errors';
import type { Knex } from 'knex';
import { withCallerStack } from '../util/stack';
import { settlesWithin } from './deadline';
import type { Deadline } from './deadline';
import type { Observers } from './observers';
import type { Lease } from './pool';

const CANCEL_ATTEMPTS = 4;
const CANCEL_WAIT_MS = 400;

/** A cancel that overtakes its statement is lost, so it is repeated; at last the connection is cut. */
async function stop(connection: Connection, request: Request, running: Promise<unknown>): Promise<void> {
  for (let attempt = 0; attempt < CANCEL_ATTEMPTS; attempt++) {
    const delivered = await settlesWithin(connection.cancel(request), CANCEL_WAIT_MS * CANCEL_ATTEMPTS);
    if (!delivered) break;
    if (await settlesWithin(running, CANCEL_WAIT_MS)) return;
  }
  connection.discard();
}

/** Waits for what a connection is doing, and stops it when the deadline comes. */
export async function within(
  deadline: Deadline,
  connection: Connection,
  request: Request,
  running: Promise<Result>,
): Promise<Result> {
  let wrote = false;
  const watched = running.then(({ affected }) => (wrote = request.effect === 'write' || affected > 0));
  if (await deadline.allows(watched)) return running;
  await stop(connection, request, watched);
  // A write that got through before the cancel has happened, and the caller has to know.
  if (wrote) return running;
  throw deadline.reason(request.sql);
}

export function failureOf(
  error: unknown,
  { pool }: Lease,
  request: Pick<Request, 'sql' | 'bindings'>,
  deadline?: Deadline,
): unknown {
  if (error instanceof ChainsetError || (deadline?.signal?.aborted && error === deadline.signal.reason))
    return error;
  return withCallerStack(typedError(pool.explain(error, request.sql), error, request.sql, request.bindings));
}

export async function send(
  observers: Observers,
  lease: Lease,
  request: Request,
  deadline?: Deadline,
  start: number = performance.now(),
): Promise<Result> {
  const { connection } = lease;
  const event = observers.start(request.sql, request.bindings, lease);
  let result: Result;
  try {
    const running = connection.run(request);
    if (!('then' in running)) result = running;
    else result = await (deadline ? within(deadline, connection, request, running) : running);
  } catch (thrown) {
    const error = failureOf(thrown, lease, request, deadline);
    observers.fail(event, performance.now() - start, error);
    throw error;
  }
  event.rowCount = result.rows.length || result.affected;
  observers.finish(event, performance.now() - start);
  return result;
}

/** Sends text that has no values and may write, without keeping it prepared. */
export function sendText(
  observers: Observers,
  lease: Lease,
  sql: string,
  deadline?: Deadline,
): Promise<Result> {
  return send(
    observers,
    lease,
    { sql, bindings: [], effect: 'write', reusable: false, interrupt: deadline },
    deadline,
  );
}

/** Runs the library's own look-ups on a lease, unobserved. */
export async function lookUp<T>(
  lease: Lease,
  deadline: Deadline | undefined,
  work: (lookup: Lookup) => Promise<T> | T,
): Promise<T> {
  const { connection } = lease;
  let request: Request = { sql: '', bindings: [], effect: 'read', reusable: false };
  const run = async (sql: string, bindings: unknown[]): Promise<Result> => {
    request = { sql, bindings, effect: 'read', reusable: false, interrupt: deadline };
    const running = Promise.resolve(connection.run(request));
    return deadline ? within(deadline, connection, request, running) : running;
  };
  const lookup = {
    client: lease.pool.knex.client as Knex.Client,
    server: connection.server,
    columns: async (sql: string) => (await run(sql, [])).columns,
    async rows<Row extends unknown[]>(sql: string, ...bindings: unknown[]): Promise<Row[]> {
      const { columns, rows } = await run(sql, bindings);
      return rows.map((cells) => cells.map((cell, i) => decodeCell(columns[i], cell)) as Row);
    },
  };
  try {
    return await work(lookup);
  } catch (error) {
    throw failureOf(error, lease, { sql: request.sql, bindings: [] }, deadline);
  }
}
