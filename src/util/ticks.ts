/** Taken now, so that a test's fake timers do not stop the statements. */
const { nextTick } = process;
const RESOLVED = Promise.resolve();

/** Calls back once the promise jobs of this tick, and those that they start, have run. */
export function afterTick(callback: () => void): void {
  void RESOLVED.then(() => nextTick(callback));
}
