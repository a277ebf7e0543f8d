/** Notices a loop over rows that were read together, and keeps what is loaded for its later turns. */
import type { Cells } from '../engines/connection';
import type { Found } from '../rows/layout';
import type { Cohort, RowState } from '../rows/stored-row';

/** What is loaded ahead is forgotten when the loop has been silent for this long. */
const IDLE_MS = 1000;
/** A loop may ask the same of each row several times; each time is a lane of its own. */
const MAX_LANES = 8;
const MAX_READS = 64;
/** Loading ahead stops after it has been in vain this often in a row. */
const MAX_WASTED = 2;
const ENOUGH_HITS = 2;
/** After this many loads were cut short by writes, the next is only some times as long as the last run of hits. */
const FULL_LOADS = 2;
const GROWTH = 4;

/** The count of changes, and the transaction, in which an answer holds. */
type Stamp = readonly [changes: number, transaction: object | undefined];

/** The n-th time that the rows of a cohort are asked for one read. */
export class Lane {
  misses = 0;
  readonly #answers = new Map<Cells, Found>();
  #stamp: Stamp = [-1, undefined];
  #hits = ENOUGH_HITS;
  #wasted = 0;
  #loads = 0;
  #latest: Cells | undefined;

  constructor(
    readonly number: number,
    readonly cohort: Cohort,
    /** How often each row was asked, over all lanes of the read. */
    private readonly asked: Map<Cells, number>,
  ) {}

  /** Several Rows may have the same cells, as the album of many tracks has. Each comes to a lane only once. */
  take(cells: Cells, stamp: Stamp): Found | undefined {
    this.#holdFor(stamp);
    this.#latest = cells;
    const answer = this.#answers.get(cells);
    if (answer) this.#hits++;
    return answer;
  }

  keep(cells: Cells, answer: Found, stamp: Stamp): void {
    this.#holdFor(stamp);
    this.#answers.set(cells, answer);
  }

  /** Counts a statement for this lane. If it is not the first, gives the rows that have yet to ask. */
  miss(loopSeen: boolean): Cells[] {
    if (++this.misses < 2 && !loopSeen) return [];
    this.#wasted = this.#hits >= ENOUGH_HITS ? 0 : this.#wasted + 1;
    if (this.#wasted >= MAX_WASTED) return [];
    const most = this.#loads++ < FULL_LOADS ? Infinity : GROWTH * Math.max(this.#hits, ENOUGH_HITS);
    this.#hits = 0;
    const { members } = this.cohort;
    const next = members.indexOf(this.#latest as Cells) + 1;
    return [...members.slice(next), ...members.slice(0, next)]
      .filter((cells) => (this.asked.get(cells) ?? 0) <= this.number && !this.#answers.has(cells))
      .slice(0, most);
  }

  giveUp(): void {
    this.#wasted = MAX_WASTED;
  }

  #holdFor(stamp: Stamp): void {
    if (this.#stamp[0] !== stamp[0] || this.#stamp[1] !== stamp[1]) this.#answers.clear();
    this.#stamp = stamp;
  }
}

interface Memory {
  readonly reads: Map<
    string,
    {
      readonly lanes: Lane[];
      readonly asked: Map<Cells, number>;
      readonly askedBy: WeakMap<RowState, number>;
    }
  >;
  readonly timer: NodeJS.Timeout;
}

export class LookAhead {
  readonly #memories = new WeakMap<Cohort, Memory>();
  /** The reads for which a result has been loaded ahead with profit, so that its next cohort starts at once. */
  readonly #loops = new WeakMap<object, Set<string>>();

  /** Counts that a row asks for a read, and gives the lane that this falls in. */
  laneFor(row: RowState, read: string): Lane | undefined {
    const { cohort, cells } = row;
    if (cohort.members.length < 2) return undefined;
    const { reads } = this.#memoryOf(cohort);
    let known = reads.get(read);
    if (!known) {
      if (reads.size >= MAX_READS)
        reads.delete([...reads].find(([, { lanes }]) => lanes[0].misses < 2)?.[0] ?? [...reads.keys()][0]);
      reads.set(read, (known = { lanes: [], asked: new Map(), askedBy: new WeakMap() }));
    }
    const number = known.askedBy.get(row) ?? 0;
    if (number >= MAX_LANES) return undefined;
    known.askedBy.set(row, number + 1);
    known.asked.set(cells, number + 1);
    return (known.lanes[number] ??= new Lane(number, cohort, known.asked));
  }

  /** The rows to load along with those that have asked in this lane. */
  rowsToLoad(lane: Lane, read: string): Cells[] {
    const { result, members } = lane.cohort;
    const loops = this.#loops.get(result) ?? new Set();
    const rows = lane.miss(lane.number === 0 && loops.has(read));
    if (rows.length === 0) loops.delete(read);
    else if (result !== members && loops.size < MAX_READS) this.#loops.set(result, loops.add(read));
    return rows;
  }

  /** Keeps a cohort's memory while a statement for it runs, and after. */
  touch(cohort: Cohort): void {
    this.#memories.get(cohort)?.timer.refresh();
  }

  #memoryOf(cohort: Cohort): Memory {
    let memory = this.#memories.get(cohort);
    if (memory) memory.timer.refresh();
    else
      this.#memories.set(
        cohort,
        (memory = { reads: new Map(), timer: this.#forgetLater(new WeakRef(cohort)) }),
      );
    return memory;
  }

  #forgetLater(reference: WeakRef<Cohort>): NodeJS.Timeout {
    return setTimeout(() => {
      const cohort = reference.deref();
      if (cohort) this.#memories.delete(cohort);
    }, IDLE_MS).unref();
  }
}
