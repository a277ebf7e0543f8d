/** Evens out two ways in which jest's sandbox differs from a real process. Runs before each test file. */
import { runInThisContext } from 'node:vm';

// Node's own modules and native addons make their values from the classes outside the sandbox.
for (const inner of [Error, TypeError, RangeError, Date, Promise, Array, Map, Set]) {
  const outer = runInThisContext(inner.name);
  const isInstance = Function.prototype[Symbol.hasInstance];
  Object.defineProperty(inner, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      return isInstance.call(this, value) || (this === inner && value instanceof outer);
    },
  });
}

// The addon is loaded once per process, and would go on throwing the first test file's SqliteError.
jest.requireActual<{ isInitialized: boolean }>(
  'better-sqlite3/build/Release/better_sqlite3.node',
).isInitialized = false;
