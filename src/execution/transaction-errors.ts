/** Says what has become of a transaction that did not end as planned. */
import type { Connection } from '../engines/connection';
import { ConnectionError, SerializationError, TransactionAbortedError } from '../errors';
import type { DatabaseError } from '../errors';
import { withCallerStack } from '../util/stack';

function reasonFor({ broken, transaction }: Connection, cause: unknown, sandboxEnded: boolean): string {
  if (sandboxEnded) return 'The sandbox was rolled back while this transaction was running in it.';
  if (broken) return 'The transaction was rolled back, because its connection was lost.';
  if (cause === undefined && transaction === 'none')
    return 'A statement in the transaction has ended it, and may have committed what came before.';
  return 'The engine gave the transaction up after an error. To go on after one, catch it around a nested transaction.';
}

export function abortedError(connection: Connection, cause: unknown, sandboxEnded: boolean): Error {
  return withCallerStack(new TransactionAbortedError(reasonFor(connection, cause, sandboxEnded), { cause }));
}

/** Waits for a COMMIT. */
export async function committing<T>(connection: Connection, sending: Promise<T>): Promise<T> {
  try {
    return await sending;
  } catch (cause) {
    // A server that is ending a session may first report some other error, and have committed all the same.
    const lost = cause instanceof ConnectionError || connection.broken;
    if (!lost || cause instanceof SerializationError) throw cause;
    const message =
      'The connection was lost during COMMIT, so the outcome is unknown. Look before running the transaction again.';
    const { code } = cause as DatabaseError;
    throw withCallerStack(new ConnectionError(message, { sql: 'commit', code, cause }));
  }
}
