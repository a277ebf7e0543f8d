import { BoundedCache } from '../../util/bounded-cache';
import { crypto } from '../../util/crypto';
import { PREPARED_PER_CONNECTION } from '../connection';
import type { ResultColumn } from '../connection';

export interface Prepared {
  readonly name: string;
  readonly since: number;
  /** It has been sent to be parsed, so a second run in the same flight need not be. */
  parsed: boolean;
  /** Known once the statement has run. */
  columns: readonly ResultColumn[] | undefined;
  /** The stretch of a transaction in which it was last used, and how. */
  stretch: number;
  parsedInStretch: boolean;
}

const BRIEF_MS = 1000;
const NONE: readonly string[] = [];

/** The named statements of one connection. */
export class Statements {
  /** Random, so that no other client behind a pooler has a statement of the same name. */
  readonly #prefix = `chainset_${crypto().randomBytes(8).toString('hex')}_`;
  readonly #cache = new BoundedCache<string, Prepared>(PREPARED_PER_CONNECTION, ({ name }) =>
    this.#toClose.push(name),
  );
  #toClose: string[] = [];
  #made = 0;
  #stretch = 0;
  #typesVersion = 0;

  /**
   * The statement to run some SQL by, or nothing for an unnamed one.
   *
   * A statement that DDL has made stale fails, which would abort a transaction. So there it runs
   * unnamed the first time and is parsed anew the second; from then on the transaction's locks
   * keep other sessions' DDL away.
   */
  find(sql: string, inTransaction: boolean, typesVersion = this.#typesVersion): Prepared | undefined {
    // A parameter keeps its type: once real, it would round what goes into a column that is now double.
    if (typesVersion !== this.#typesVersion) this.#cache.clear();
    this.#typesVersion = typesVersion;
    const known = this.#cache.get(sql);
    if (known && (!inTransaction || (known.stretch === this.#stretch && known.parsedInStretch))) return known;
    if (known && known.stretch !== this.#stretch) {
      known.stretch = this.#stretch;
      known.parsedInStretch = false;
      return undefined;
    }
    const name = this.#prefix + ++this.#made;
    return this.#cache.set(sql, {
      name,
      since: performance.now(),
      parsed: false,
      columns: undefined,
      stretch: this.#stretch,
      parsedInStretch: true,
    });
  }

  /** Marks a point after which the transaction's earlier statements prove nothing. */
  startStretch(): void {
    this.#stretch++;
  }

  forgetUnlessRecent(sql: string): void {
    const known = this.#cache.get(sql);
    if (known && performance.now() - known.since > BRIEF_MS) this.forget(sql);
  }

  forget(sql: string): void {
    this.#cache.delete(sql);
  }

  closeAgain(names: readonly string[]): void {
    this.#toClose.push(...names);
  }

  forgetAll(): void {
    this.#cache.clear();
  }

  /** The names that the server should be told to close. */
  takeClosed(): readonly string[] {
    const names = this.#toClose;
    if (names.length === 0) return NONE;
    this.#toClose = [];
    return names;
  }
}
