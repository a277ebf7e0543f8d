import type { ScriptTarget } from '../sql/script-runner';

/**
 * Sends a file's statements on a connection of the driver's as the bytes that they are, a character for each,
 * as the engine's own client does. Errors are the driver's own.
 */
export interface Loader extends ScriptTarget {
  /** Gives the statements that would bring the session back to how it is now. */
  saveSession(): Promise<string[]>;
  /** Gives the driver's connection back as it was. */
  close(): void;
}

/** How an engine's dumps are read and loaded. Only the command has these. */
export interface Dumps {
  /** By a file's start: whether it is of a dump tool that puts stored bytes into literals as they are. */
  isDump(start: string): boolean;
  /** Whether a statement itself says that it has bytes which are not text. */
  marksBytes?(statement: string): boolean;
  /** The encoding that a statement declares for those after it. */
  declaredEncoding?(statement: string): string | undefined;
  /** Encodings in which half of a character may look like a backslash, where that would matter. */
  readonly unreadableEncodings?: RegExp;
  open(driverConnection: unknown, isDump: boolean): Loader;
}
