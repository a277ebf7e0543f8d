import DataLoader from 'dataloader';
import { Shapes } from '../compile/shapes';
import type { Cells } from '../engines/connection';
import { ChainsetError, ConnectionError, DatabaseError, TimeoutError } from '../errors';
import { ONE } from '../query/nodes';
import { Bound } from '../query/state';
import type { Expression, Query } from '../query/state';
import { COHORT_SIZE } from '../rows/build';
import type { Chain, Parent } from '../chain/chain';
import { scopedForAnyParent } from '../chain/to-query';
import { relatedKey } from '../rows/keys';
import type { Found } from '../rows/layout';
import { identityOf } from '../util/objects';
import { ownCopy } from '../util/stack';
import { canRunInBulk } from './bulk-query';
import { canPairKeys, readForMany, readForOne, withCohorts } from './bulk-read';
import type { Key, RelatedRead } from './bulk-read';
import { LookAhead } from './look-ahead';
import type { Lane } from './look-ahead';

interface Request {
  readonly key: Key;
  readonly lane: Lane | undefined;
  readonly cells: Cells | undefined;
}

interface Batch {
  readonly loader: DataLoader<Request, Found>;
  dispatch?: (beforeChange: boolean) => void;
}

/** A row for which a read is made before it asks. */
interface Ahead {
  readonly lane: Lane;
  readonly cells: Cells;
}

function holdsFragment(node: unknown): boolean {
  if (typeof node !== 'object' || node === null || node instanceof Bound || node === ONE) return false;
  return (node as Expression).kind === 'sql' || Object.values(node).some(holdsFragment);
}

/** A fragment may fail on rows that nobody will ask for, and not every transaction survives that. */
function risksTransaction({ context, query, call }: RelatedRead): boolean {
  const { errorAbortsTransaction } = context.session.setting.engine.dialect;
  return errorAbortsTransaction && call.pinned?.transaction !== undefined && holdsFragment(query);
}

function eachAlone(read: RelatedRead, requests: readonly Request[]): Promise<(Found | Error)[]> {
  return Promise.all(requests.map(({ key }) => readForOne(read, key).catch((own: unknown) => own as Error)));
}

/** Gathers the reads of related rows that are made in one tick into one statement for each shape. */
export class Batcher {
  readonly #shapes = new Shapes<number>();
  readonly #pending = new Map<string, Batch>();
  readonly #lookAhead: LookAhead | undefined;
  #shapesSeen = 0;

  constructor(lookAhead: boolean) {
    this.#lookAhead = lookAhead ? new LookAhead() : undefined;
  }

  read({ context, call: given, parent }: Chain, query: Query): Promise<Found> {
    const { relationship, key, row } = parent as Parent;
    const { session } = context;
    return session.router.operation(given, async (call) => {
      const read: RelatedRead = { context, relationship, query, call };
      if (!canRunInBulk(query, relationship)) return readForOne(read, key);
      call.signal?.throwIfAborted();
      const transaction = call.pinned?.transaction;
      const identity = this.#identityOf(read);
      const lane = row && this.#lookAhead?.laneFor(row, identity);
      const loaded = row && lane?.take(row.cells, [session.changes.data, transaction]);
      if (loaded) return loaded;
      try {
        return await this.#batchFor(`${identityOf(transaction)} ${identity}`, identity, read).load({
          key,
          lane,
          cells: row?.cells,
        });
      } catch (error) {
        throw error instanceof ChainsetError ? ownCopy(error) : error;
      }
    });
  }

  /** Sends what is waiting, now. */
  flush(): void {
    for (const batch of this.#pending.values()) batch.dispatch?.(true);
  }

  /** Equal for two reads only if they differ in nothing but their parents. */
  #identityOf(read: RelatedRead): string {
    const { context, relationship, query, call } = read;
    // A scope's function may give another condition each time, even in one view.
    const asked = context.definitions.hasRules
      ? scopedForAnyParent(context.view, query, relationship)
      : query;
    const values: unknown[] = [];
    const shape = this.#shapes.find(
      [relationship.from, relationship.name, asked, call.timeoutMs, call.primary],
      values,
    );
    const place = `${identityOf(context)} ${identityOf(call.signal)}`;
    return `${(shape.plan ??= ++this.#shapesSeen)} ${identityOf(values)} ${place}`;
  }

  #batchFor(name: string, identity: string, read: RelatedRead): DataLoader<Request, Found> {
    const waiting = this.#pending.get(name);
    if (waiting) return waiting.loader;
    let beforeChange = false;
    const batchScheduleFn = (dispatch: () => void): void => {
      batch.dispatch = (flushed): void => {
        beforeChange = flushed;
        batch.dispatch = undefined;
        this.#pending.delete(name);
        dispatch();
      };
      // As dataloader's own schedule: after all the promise jobs of this tick.
      queueMicrotask(() => process.nextTick(() => batch.dispatch?.(false)));
    };
    const load = (requests: readonly Request[]): Promise<(Found | Error)[]> => {
      if (!beforeChange) return this.#load(read, requests, this.#rowsAhead(read, identity, requests));
      // The change would overtake a read that has to ask the catalog first, and void what is loaded ahead.
      return canPairKeys(read) ? this.#load(read, requests, []) : eachAlone(read, requests);
    };
    const batch: Batch = { loader: new DataLoader(load, { cache: false, batchScheduleFn }) };
    this.#pending.set(name, batch);
    return batch.loader;
  }

  /** The rows that have not asked yet, but are likely to. */
  #rowsAhead(read: RelatedRead, identity: string, requests: readonly Request[]): Ahead[] {
    const ahead: Ahead[] = [];
    for (const lane of new Set(requests.flatMap(({ lane }) => lane ?? []))) {
      const rows = this.#lookAhead?.rowsToLoad(lane, identity) ?? [];
      for (const cells of rows.slice(0, COHORT_SIZE - ahead.length)) ahead.push({ lane, cells });
    }
    return ahead.length > 0 && canPairKeys(read) && !risksTransaction(read) ? ahead : [];
  }

  async #load(
    read: RelatedRead,
    requests: readonly Request[],
    ahead: readonly Ahead[],
  ): Promise<(Found | Error)[]> {
    const { context, relationship, call } = read;
    const stamp = [context.session.changes.data, call.pinned?.transaction] as const;
    const keys = requests.map(({ key }) => key);
    for (const { lane, cells } of ahead)
      keys.push(relatedKey(lane.cohort.layout, cells, relationship, 'Loading ahead'));
    let answers: Found[];
    try {
      answers = withCohorts(context, await readForMany(read, keys));
    } catch (error) {
      // One parent's rows may be at fault, or the bulk form of the query. Alone, each gets its own answer.
      const connection = call.pinned?.transaction?.lease.connection;
      const hopeless =
        error instanceof ConnectionError ||
        error instanceof TimeoutError ||
        (connection && connection.transaction !== 'open');
      if (keys.length === 1 || !(error instanceof DatabaseError) || hopeless) throw error;
      for (const { lane } of ahead) lane.giveUp();
      return eachAlone(read, requests);
    }
    ahead.forEach(({ lane, cells }, i) => lane.keep(cells, answers[requests.length + i], stamp));
    requests.forEach(({ lane, cells }, i) => {
      // Once a loop is seen, an answer also serves as loaded ahead for other Rows with the same cells.
      if (lane && lane.misses > 1) lane.keep(cells as Cells, answers[i], stamp);
      if (lane) this.#lookAhead?.touch(lane.cohort);
    });
    return answers.slice(0, requests.length);
  }
}

export function newBatcher(lookAhead: boolean): Batcher {
  return new Batcher(lookAhead);
}
