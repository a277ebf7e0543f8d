/** Reads the rows of `updateMany`, and keeps the last one for each key. */
import type { Chain } from '../chain/chain';
import { UsageError } from '../errors';
import type { Assignment } from '../query/state';
import { incoming } from '../query/write-statements';
import { isDate, isPlainObject } from '../util/checks';
import { forEachRow } from '../util/iterables';
import type { Rows } from '../util/iterables';
import { identityOf } from '../util/objects';
import type { Matching } from './chunks';
import { whenTaken } from './intake';
import type { Intake } from './intake';
import { looseIdentity } from './keys';
import { Sql, requireFlat, valueIn } from './records';
import type { WriteRecord } from './records';
import { ROWS_IN_MEMORY, Spool } from './spool';
import { withStamps } from './stamps';
import { everyRow, keyOf, pickByKeys } from './stored-rows';
import { tableOf } from './write';

/** What the given rows with the same columns have in common. */
interface Shape {
  readonly columns: readonly string[];
  readonly set: readonly Assignment[];
}

export interface Entry {
  readonly shape: Shape;
  /** The key, and then the values of the shape's columns. */
  readonly row: unknown[];
  /** The version that the caller saw. */
  readonly seen: unknown;
}

/** Turns records into entries. */
class Entries {
  readonly #shapes = new Map<string, Shape>();
  #last: { given: readonly string[]; checksVersion: boolean; shape: Shape; positions: number[] } | undefined;

  constructor(
    private readonly chain: Chain,
    private readonly on: readonly string[],
    private readonly tenant: unknown,
  ) {}

  of(record: WriteRecord, index: number): Entry {
    const { on } = this;
    const { columns: given, values } = requireFlat(record, 'updateMany');
    const { version, tenant } = tableOf(this.chain);
    const stated = version === undefined || on.includes(version) ? undefined : valueIn(record, version);
    const seen = stated instanceof Sql ? undefined : stated;
    const checksVersion = seen !== undefined;
    if (this.#last?.given !== given || this.#last.checksVersion !== checksVersion) {
      const shape = this.#shapeOf(
        given.filter((name) => !on.includes(name) && !(checksVersion && name === version)),
      );
      this.#last = {
        given,
        checksVersion,
        shape,
        positions: [...on, ...shape.columns].map((name) => given.indexOf(name)),
      };
    }
    const row = this.#last.positions.map((position) => values[position]);
    for (let i = 0; i < on.length; i++) {
      if (row[i] === undefined && on[i] === tenant) row[i] = this.tenant;
      if (row[i] === undefined || row[i] instanceof Sql)
        throw new UsageError(
          `updateMany finds each row by "${on[i]}", and the one at index ${index} has no plain value for it.`,
        );
    }
    return { shape: this.#last.shape, row, seen };
  }

  #shapeOf(given: readonly string[]): Shape {
    const table = tableOf(this.chain);
    const columns = given.filter((name) => name !== table.timestamps?.created).sort();
    const identity = identityOf(columns);
    const set =
      columns.length > 0
        ? withStamps(
            table,
            columns.map((name) => ({ column: name, value: incoming(name) })),
          )
        : [];
    if (!this.#shapes.has(identity)) this.#shapes.set(identity, { columns, set });
    return this.#shapes.get(identity) as Shape;
  }
}

/** Rows often come in the order of a numeric key, which shows without a large Map that none comes twice. */
function keysRise(entries: readonly Entry[], identify: (key: readonly unknown[]) => unknown): boolean {
  let last = -Infinity;
  for (const { row } of entries) {
    const key = identify(row);
    if (typeof key !== 'number' || key <= last) return false;
    last = key;
  }
  return true;
}

/** Whether 'a' and 'A' are one key, only the engine can say. */
async function lastForEachKey(chain: Chain, matching: Matching, entries: Entry[]): Promise<Entry[]> {
  const on = matching.columns;
  const identify = looseIdentity(chain, on);
  if (keysRise(entries, identify)) return entries;
  const keyIn = ({ row }: Entry): unknown[] => row.slice(0, on.length);
  const latest = new Map<unknown, Entry>();
  const rivals = new Map<unknown, Map<string, Entry>>();
  for (const entry of entries) {
    const loose = identify(entry.row);
    const earlier = latest.get(loose);
    latest.set(loose, entry);
    if (!earlier) continue;
    const [before, now] = [identityOf(keyIn(earlier)), identityOf(keyIn(entry))];
    if (before !== now && !rivals.has(loose)) rivals.set(loose, new Map([[before, earlier]]));
    rivals.get(loose)?.delete(now);
    rivals.get(loose)?.set(now, entry);
  }
  for (const loose of rivals.keys()) latest.delete(loose);
  const doubtful = [...rivals.values()].flatMap((spellings) => [...spellings.values()]);
  const found = await pickByKeys(chain, { rows: everyRow(chain) }, matching, doubtful.map(keyIn));
  const storedKeys = found.map((hits) => hits.map((row) => identityOf(keyOf(row, on))).sort()[0]);
  const settled = new Map(
    doubtful.flatMap((entry, i) => (found[i].length > 0 ? [[storedKeys[i], entry]] : [])),
  );
  return [...latest.values(), ...settled.values()];
}

const PARTS = 64;
const ROWS_PER_WRITE = 200;

/** Neighbouring numbers stay together, as their rows do in the table. */
function partOf(identity: unknown): number {
  if (Number.isFinite(identity)) return Math.floor(Math.abs(identity as number) / 1024) % PARTS;
  let hash = 0;
  for (const character of String(identity)) hash = (hash * 31 + character.charCodeAt(0)) % 65_521;
  return hash % PARTS;
}

/** Whether a value comes back from a file as it went in. */
function isData(value: unknown): boolean {
  if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
  if (value === null || isDate(value) || Buffer.isBuffer(value)) return true;
  return (Array.isArray(value) || isPlainObject(value)) && Object.values(value).every(isData);
}

/** Entries in files, parted by their keys, so that the last for each key is found in one part. */
class Parts {
  readonly #spools = Array.from({ length: PARTS }, () => new Spool(ROWS_PER_WRITE, 0));
  /** What the files refer to by its place: shapes, and the entries that cannot go into a file. */
  readonly #kept: (Shape | Entry)[] = [];
  readonly #shapes = new Map<Shape, { place: number; encodes: boolean }>();
  readonly #identify: (key: readonly unknown[]) => unknown;

  constructor(
    private readonly chain: Chain,
    private readonly on: readonly string[],
  ) {
    this.#identify = looseIdentity(chain, on);
  }

  add(entry: Entry): Promise<void> | undefined {
    const { shape, row, seen } = entry;
    let known = this.#shapes.get(shape);
    if (!known) {
      // A secret is not encrypted yet, and a program's own codec gets the very object.
      const codecs = [...this.on, ...shape.columns].map((name) => tableOf(this.chain).codecs.get(name));
      known = {
        place: this.#kept.push(shape) - 1,
        encodes: codecs.some((codec) => codec?.opaque || codec?.custom),
      };
      this.#shapes.set(shape, known);
    }
    const filed = !known.encodes && isData(row) && isData(seen);
    return this.#spools[partOf(this.#identify(row))].add(
      filed ? [known.place, row, seen] : [this.#kept.push(entry) - 1],
    );
  }

  async *lists(): AsyncGenerator<Entry[], void> {
    for (const spool of this.#spools) {
      const entries: Entry[] = [];
      for await (const batch of spool.batches()) {
        for (const [place, row, seen] of batch) {
          const kept = this.#kept[place as number];
          entries.push('row' in kept ? kept : { shape: kept, row: row as unknown[], seen });
        }
      }
      yield entries;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#spools.map((spool) => spool.close()));
  }
}

/**
 * Reads all the rows, and then hands `apply` the last entry for each key. With `mayPart`, those of a long
 * source come in several lists. Gives the sum of what `apply` gives.
 */
export async function applyEntries(
  chain: Chain,
  { rows, intake, mayPart }: { rows: Rows; intake: Intake; mayPart: boolean },
  matching: Matching,
  apply: (entries: Entry[]) => Promise<number>,
): Promise<number> {
  const reader = new Entries(chain, matching.columns, intake.stamps.tenant);
  const held: Entry[] = [];
  let parts: Parts | undefined;
  let index = 0;
  const spill = async (into: Parts): Promise<void> => {
    for (const entry of held.splice(0)) await into.add(entry);
  };
  const add = (record: WriteRecord): Promise<void> | undefined => {
    const entry = reader.of(record, index++);
    if (parts) return parts.add(entry);
    const full = held.push(entry) > ROWS_IN_MEMORY && mayPart;
    return full ? spill((parts = new Parts(chain, matching.columns))) : undefined;
  };
  try {
    await forEachRow(rows, (row) => whenTaken(intake.take(row, undefined, index), add));
    let count = 0;
    for await (const entries of parts?.lists() ?? [held]) {
      const last = await lastForEachKey(chain, matching, entries);
      if (last.length > 0) count += await apply(last);
    }
    return count;
  } finally {
    await parts?.close();
  }
}
