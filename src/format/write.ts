import { Writable, finished } from 'node:stream';
import { UsageError } from '../index';
import { kindOf } from '../util/checks';

function writeOne(
  writable: NodeJS.WritableStream,
  chunk: string,
  done: (error?: Error | null) => void,
): void {
  // An HTTP response is no Writable, and middleware that wraps its `write` may drop the callback.
  if (writable instanceof Writable) writable.write(chunk, done);
  else if (writable.write(chunk)) done();
  else writable.once('drain', () => done());
}

/** Writes at the pace of the writable and leaves it open. Stops reading if it fails or closes. */
export async function writeAll(
  chunks: Iterable<string> | AsyncIterable<string>,
  writable: NodeJS.WritableStream,
): Promise<void> {
  if (typeof writable?.write !== 'function' || typeof writable.on !== 'function') {
    throw new UsageError(
      `Write to a Node stream, such as fs.createWriteStream(path), not ${kindOf(writable)}.`,
    );
  }
  let failure: Error | undefined;
  let wake: (() => void) | undefined;
  const settle = (error?: Error | null): void => {
    failure ??= error ?? undefined;
    wake?.();
  };
  const stopWatching = finished(writable, { readable: false }, (error) =>
    settle(error ?? new UsageError('The stream was ended before all the rows were written.')),
  );
  try {
    for await (const chunk of chunks) {
      if (!failure) {
        await new Promise<void>((resolve) => {
          wake = resolve;
          writeOne(writable, chunk, settle);
        });
      }
      if (failure) throw failure;
    }
  } finally {
    // A stream emits 'error' after the callback of the failed write, and that needs a listener still.
    if (!failure) stopWatching();
  }
}
