import type { Statement } from '../query/state';
import type { Call } from './router';
import type { Outcome, Session } from './session';

/** The shapes of the reads that have been seen to work. */
const proven = new WeakSet<object>();

/**
 * A write and the read of its result, as one. They share a round trip, and so does the COMMIT of a transaction
 * that is opened for them, if there is no reason for the read to fail and nothing could cancel the COMMIT.
 */
export function writeAndRead(
  session: Session,
  write: Statement,
  read: Statement,
  shapeOfRead: object,
  given: Call,
): Promise<[Outcome, Outcome]> {
  const { router, transactions } = session;
  const both = (call: Call): Promise<[PromiseSettledResult<Outcome>, PromiseSettledResult<Outcome>]> => {
    const start = async (statement: Statement): Promise<Outcome> => await session.run(statement, call);
    return Promise.allSettled([start(write), start(read)]);
  };
  return router.operation({ ...given, primary: true }, async (call) => {
    if (call.pinned?.transaction) {
      const [written, found] = await both(call);
      return [valueOf(written), valueOf(found)];
    }
    const [written, found] = await transactions.atomic(call, async (inner) => {
      const level = inner.pinned?.transaction;
      const commitsAhead =
        proven.has(shapeOfRead) &&
        level?.parent === undefined &&
        !router.deadlineFor(call) &&
        !session.setting.engine.dialect.errorAbortsTransaction;
      const running = both(inner);
      if (commitsAhead) level?.commitAhead();
      const [first, second] = await running;
      return [
        valueOf(first),
        commitsAhead && second.status === 'rejected' ? undefined : valueOf(second),
      ] as const;
    });
    if (found) proven.add(shapeOfRead);
    else proven.delete(shapeOfRead);
    // The write is committed, so the caller gets the row as it is by now.
    return [written, found ?? (await session.run(read, call))];
  });
}

function valueOf(outcome: PromiseSettledResult<Outcome>): Outcome {
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}
