/** V8's 10 would often end inside the library. */
const FRAMES = 40;

/** Gives an error the stack from the caller of `above` on, deep enough to reach the program's line. */
export function captureDeepStack(error: Error, above: object): void {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', Math.max(limit, FRAMES));
  Error.captureStackTrace(error, above as () => void);
  Reflect.set(Error, 'stackTraceLimit', limit);
}
