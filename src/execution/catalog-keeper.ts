import type { Setting } from '../compile/compilation';
import type { KnownTable } from '../compile/known-tables';
import { fingerprintOf } from '../engines/catalog';
import type { Lookup, StoredTable } from '../engines/catalog';
import type { Settings } from '../engines/connection';
import { DatabaseError, UndefinedColumnError, UndefinedTableError } from '../errors';
import { ignore } from '../util/objects';
import type { Changes } from './changes';
import type { Deadline } from './deadline';
import type { Lease } from './lease';
import { lookUp } from './sender';

/** Where, and under which limits and settings, a statement runs. Its look-ups do the same. */
export interface Place {
  readonly lease: Lease;
  readonly deadline: Deadline | undefined;
  readonly settings: Settings | undefined;
}

/** How long the catalog's word on a table holds when nothing speaks against it. */
const TRUST_MS = 10_000;

/** In this last part of that time, a statement takes the next look-up along. */
const RENEWAL_MS = 5000;

const MOST_COMPANIONS = 64;

/** Errors that a plan compiled from an outdated catalog can cause. */
function mayBeOutdated(error: unknown): boolean {
  return (
    error instanceof DatabaseError &&
    [DatabaseError, UndefinedColumnError, UndefinedTableError].some((type) => error.constructor === type)
  );
}

/** Keeps what is known of the tables current, in as few round trips as it can, and only for a statement. */
export class CatalogKeeper {
  /** The tables that were used since they were last looked up. */
  readonly #inUse = new Set<KnownTable>();
  /** The look-ups on their way. Each resolves with the names that it has brought up to date. */
  readonly #asking = new WeakMap<Lease, Map<string, Promise<readonly string[]>>>();
  /** For each table, the end of the trust that a renewal has been tried for. */
  readonly #renewed = new WeakMap<KnownTable, number>();

  constructor(
    private readonly setting: Pick<Required<Setting>, 'engine' | 'names' | 'known'>,
    private readonly changes: Changes,
  ) {}

  trusts(table: KnownTable, now: number): boolean {
    if (now >= table.trustedUntil || table.schemaChanges !== this.changes.schema || table.replaced)
      return false;
    this.#inUse.add(table);
    return true;
  }

  /** Looks tables up, and with them the others that a pause has outdated, since those will be wanted next. */
  async refresh(tables: readonly KnownTable[], place: Place): Promise<void> {
    const asking = this.#asking.get(place.lease);
    let due = tables.map(({ name }) => name);
    if (due.some((name) => asking?.has(name))) {
      const fresh = await Promise.all(due.map((name) => asking?.get(name)));
      due = due.filter((name, i) => !fresh[i]?.includes(name));
    }
    if (due.length > 0) {
      const companions = this.#companionsOf(due, place.lease);
      await Promise.all([
        this.#ask(due, place, 'needed'),
        companions.length > 0 && this.#ask(companions, place, 'optional').catch(ignore),
      ]);
      if (companions.length > 0) place.deadline?.throwIfDue();
    }
    for (const { name } of tables) this.#inUse.add(this.setting.known.get(name));
  }

  /** Whether some of a statement's tables will soon be due. */
  areAging(tables: readonly KnownTable[], now: number): boolean {
    for (const table of tables) if (this.#isAging(table, now)) return true;
    return false;
  }

  /** Looks those up, in the statement's round trip. */
  async renew(tables: readonly KnownTable[], now: number, place: Place): Promise<void> {
    const aging = tables.filter((table) => this.#isAging(table, now));
    const names = aging.map(({ name }) => name);
    for (const table of aging) this.#renewed.set(table, table.trustedUntil);
    // In a transaction, giving up on a lock would be the transaction's end.
    await this.#ask(names, place, place.lease.inTransaction ? 'needed' : 'optional').catch(ignore);
  }

  /** Whether a failed statement, which has changed nothing, deserves a second try with the catalog as it is now. */
  async wasWrong(error: unknown, tables: readonly KnownTable[], place: Place): Promise<boolean> {
    if (!mayBeOutdated(error)) return false;
    for (const table of tables) table.trustedUntil = 0;
    if (place.lease.connection.broken || place.lease.inTransaction) return false;
    await this.refresh(tables, place).catch(ignore);
    return tables.some(({ replaced }) => replaced);
  }

  #isAging(table: KnownTable, now: number): boolean {
    const { trustedUntil } = table;
    return now > trustedUntil - RENEWAL_MS && now < trustedUntil && this.#renewed.get(table) !== trustedUntil;
  }

  #companionsOf(names: readonly string[], lease: Lease): string[] {
    if (lease.inTransaction || lease.pool.engine.embedded) return [];
    const now = performance.now();
    const outdated = [...this.#inUse].filter(({ trustedUntil, replaced }) => replaced || now >= trustedUntil);
    for (const table of outdated) this.#inUse.delete(table);
    return outdated
      .filter(({ name, replaced, trustedUntil }) => !replaced && trustedUntil > 0 && !names.includes(name))
      .slice(-MOST_COMPANIONS)
      .map(({ name }) => name);
  }

  async #ask(
    tables: readonly string[],
    { lease, deadline, settings }: Place,
    how: 'needed' | 'optional',
  ): Promise<void> {
    const { engine, names } = this.setting;
    const schemaChanges = this.changes.schema;
    const stored = tables.map((name) => names.table(name));
    const work = async (lookup: Lookup): Promise<string[]> => {
      const answers =
        stored.length === 1
          ? [await engine.catalog.table(lookup, stored[0])]
          : await engine.catalog.lookUp(lookup, stored);
      // Another's table may be a temporary one, or hidden from this role.
      return tables.filter((name, i) => {
        const counts = answers[i] !== undefined || how === 'needed';
        if (counts) this.#note(name, answers[i], schemaChanges);
        return counts;
      });
    };
    const asking = this.#asking.get(lease) ?? new Map<string, Promise<readonly string[]>>();
    const answered = lookUp(lease, deadline, work, { settings, lookUp: how });
    const noted = answered.catch(() => []);
    this.#asking.set(lease, asking);
    for (const name of tables) asking.set(name, noted);
    try {
      await answered;
    } finally {
      for (const name of tables) if (asking.get(name) === noted) asking.delete(name);
    }
  }

  #note(name: string, stored: StoredTable | undefined, schemaChanges: number): void {
    const { known } = this.setting;
    const before = known.get(name);
    const table =
      fingerprintOf(before.stored) === fingerprintOf(stored) ? before : known.replace(name, stored);
    if (table !== before) this.#inUse.delete(before);
    if (table !== before && before.stored) this.changes.types++;
    // A table that is missing may be there in a moment.
    table.trustedUntil = stored ? performance.now() + TRUST_MS : 0;
    table.schemaChanges = schemaChanges;
  }
}
