/**
 * Gathers finds by primary key into one statement. The first asks for a connection at once, and others join
 * it until the statement is sent. So a lone find waits for nothing, and no find is answered from a read that
 * began before it was made.
 */
import type { Chain } from '../chain/chain';
import { scopedAsSubquery } from '../chain/scopes';
import { withKeys } from '../chain/to-query';
import { decodeCell } from '../engines/connection';
import type { Cells } from '../engines/connection';
import { ChainsetError, DatabaseError, TimeoutError } from '../errors';
import { pinnedTo } from '../execution/router';
import type { Call } from '../execution/router';
import type { Outcome } from '../execution/session';
import type { Transaction } from '../execution/transaction-level';
import { PAIRING, also } from '../query/nodes';
import type { Condition, Query } from '../query/state';
import { bulkQuery, objectsWithPrefetch } from '../relations';
import type { Key } from '../relations/bulk-read';
import { objectsOf } from '../rows/build';
import { runQuery } from '../rows/fetch';
import { foundIn } from '../rows/layout';
import type { Found } from '../rows/layout';
import type { Relationship } from '../schema/definitions';
import { identityOf } from '../util/objects';
import { ownCopy } from '../util/stack';
import { canGather, isSameQuery, keyIn, keyPart, keyTypes } from './find-keys';

const MOST_FINDS = 1000;
/** A find that joined later would be told too early that the pool is exhausted. */
const OPEN_MS = 250;
/** How many of the waiting groups a find is compared with. */
const GROUPS_TRIED = 64;

/** The groups that have not been sent, oldest first. */
const waiting: Group[] = [];
let findsUnderWay = 0;

interface Find {
  readonly chain: Chain;
  readonly transaction: Transaction | undefined;
  /** The transaction, or the level of a sandbox, that it runs in. */
  readonly level: Transaction | undefined;
  /** With the view's scopes as they were when the find was made, and without its condition. */
  readonly query: Query;
  readonly condition: Condition;
  readonly start: number;
}

function loneQuery({ query, condition }: Find): Query {
  return { ...query, where: also(query.where, condition), limit: 1 };
}

function endOfTick(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve));
}

/** Two finds of one key must not share a Buffer or a parsed value. */
function ownCells(cells: Cells): Cells {
  return cells.map((cell) =>
    Buffer.isBuffer(cell) ? Buffer.from(cell) : typeof cell === 'object' ? structuredClone(cell) : cell,
  );
}

class Group {
  /** Empty until a second find joins. */
  readonly keys: Key[] = [];
  readonly outcome: Promise<Outcome>;
  #statement: Query;
  #open = true;
  readonly #stamp: number;
  /** What pairs each find with its row, once several were sent together. */
  #pairings: unknown[] | undefined;
  #typesAfterRun: ReturnType<typeof keyTypes> | undefined;
  #rows: Map<unknown, Cells> | undefined;
  #taken: Set<Cells> | undefined;

  constructor(private readonly first: Find) {
    const { context, call } = first.chain;
    const { session } = context;
    this.#statement = loneQuery(first);
    this.outcome = session.run(this.#statement, call, {
      settle: () => (this.#inOrder ? this.#settle() : this.#settleAfterOthers()),
    });
    this.#stamp = this.#now();
    if (this.#open) waiting.push(this);
  }

  /** The find's place in the group, if it can join. */
  join(find: Find): number | undefined {
    const { first, keys } = this;
    const [call, firstCall] = [find.chain.call, first.chain.call];
    const alike =
      find.chain.context === first.chain.context &&
      find.query.table === first.query.table &&
      find.level === first.level &&
      call.timeoutMs === firstCall.timeoutMs &&
      call.signal === firstCall.signal &&
      call.primary === firstCall.primary &&
      this.#stamp === this.#now() &&
      find.start - first.start < OPEN_MS &&
      isSameQuery(find.query, first.query);
    const key = alike && keyIn(find.chain, find.condition);
    // A list that turns out not to suit the key's type would fail a transaction.
    if (
      !key ||
      (this.#inOrder && keyTypes(find.chain).includes(undefined) && !key.every(Number.isSafeInteger))
    )
      return undefined;
    if (keys.length === 0) {
      const firstKey = canGather(first.query) && keyIn(first.chain, first.condition);
      if (!firstKey) return this.close();
      keys.push(firstKey);
    }
    if (keys.push(key) === MOST_FINDS) this.close();
    return keys.length - 1;
  }

  /** The answer for one find; nothing if the catalog has since shown that the statement cannot give it. */
  answer(outcome: Outcome, place: number): Found | undefined {
    const found = foundIn(this.first.chain.context.session.setting, outcome, this.#statement);
    const { layout, rows } = found;
    if (!this.#pairings) return found;
    const types = (this.#typesAfterRun ??= keyTypes(this.first.chain));
    if (!this.keys[place].every((part, i) => types[i] && keyPart(part, types[i]) !== undefined))
      return undefined;
    if (!this.#rows) {
      const position = layout.positionOf(PAIRING);
      const pairingOf = (cells: Cells): number =>
        Number(decodeCell(layout.columns[position], cells[position]));
      this.#rows = new Map(rows.toReversed().map((cells) => [pairingOf(cells), cells]));
    }
    const cells = this.#rows.get(this.#pairings[place]);
    if (!cells) return { layout, rows: [] };
    const own = this.#taken?.has(cells) ? ownCells(cells) : cells;
    (this.#taken ??= new Set()).add(cells);
    return { layout, rows: [own] };
  }

  /** The statement has its place among those of a transaction. */
  get #inOrder(): boolean {
    return this.first.level !== undefined;
  }

  /** Changes with each write, and in a transaction with each statement. */
  #now(): number {
    const { session } = this.first.chain.context;
    return this.#inOrder ? session.issued : session.changes.data;
  }

  /** The code that made this find may be making more. Where there are signs of other tasks, so may they. */
  async #settleAfterOthers(): Promise<Query> {
    await undefined;
    if (this.keys.length > 0 || findsUnderWay > 1) await endOfTick();
    return this.#settle();
  }

  #settle(): Query {
    this.close();
    if (this.keys.length === 0 || this.#pairings) return this.#statement;
    const { chain, query } = this.first;
    const [type] = keyTypes(chain);
    const byValue =
      (type?.kind ?? 'integer') === 'integer' &&
      this.keys.every((key) => key.length === 1 && Number.isSafeInteger(key[0]));
    const values: Key[] = [];
    const positions = new Map<unknown, number>();
    this.#pairings = this.keys.map((key) => {
      const identity = byValue ? key[0] : identityOf(key);
      if (!positions.has(identity)) positions.set(identity, values.push(key));
      return byValue ? identity : positions.get(identity);
    });
    // Lists of few lengths make few statements to prepare.
    while (byValue && !Number.isInteger(Math.log2(values.length))) values.push(values[0]);
    const toColumns = chain.context.definitions.primaryKey(query.table, 'find');
    const byKey = { to: query.table, toColumns } as Relationship;
    const [statement] = bulkQuery(query, byKey, { values, byValue, exactLinks: false });
    const gathered = (query.where ?? query.scope) ? 'withConditions' : 'byKeyAlone';
    return (this.#statement = { ...statement, gathered });
  }

  close(): undefined {
    const position = this.#open ? waiting.lastIndexOf(this) : -1;
    this.#open = false;
    if (position === waiting.length - 1) waiting.pop();
    else if (position >= 0) waiting.splice(position, 1);
  }
}

function joined(find: Find): { group: Group; place: number } {
  for (let i = waiting.length - 1; i >= Math.max(0, waiting.length - GROUPS_TRIED); i--) {
    const group = waiting[i];
    const place = group.join(find);
    if (place !== undefined) return { group, place };
  }
  return { group: new Group(find), place: 0 };
}

/** Further statements for a find stay where it began. */
function pinnedCall({ chain, transaction }: Find): Call {
  return pinnedTo(transaction, chain.call);
}

/** What becomes of one find when the statement for several has failed. */
async function afterFailure(find: Find, error: unknown): Promise<Found> {
  const { chain, start } = find;
  const call = pinnedCall(find);
  const { context } = chain;
  if (!(error instanceof ChainsetError)) throw error;
  if (error instanceof TimeoutError) {
    const timeoutMs = Math.floor(
      start + (call.timeoutMs ?? context.session.router.timeoutMs ?? 0) - performance.now(),
    );
    if (timeoutMs <= 0) throw ownCopy(error);
    // It joined later, so its own time is not over.
    return await runQuery(context, loneQuery(find), { ...call, timeoutMs }).catch((own: unknown) => {
      throw own instanceof TimeoutError ? ownCopy(error) : own;
    });
  }
  const { errorAbortsTransaction } = context.session.setting.engine.dialect;
  // One key or one row may be at fault. Alone, each find gets its own answer.
  if (error.constructor === DatabaseError && !(errorAbortsTransaction && find.transaction))
    return await runQuery(context, loneQuery(find), call);
  throw ownCopy(error);
}

/** The row of `query`, which has no limit, that meets a condition. */
export async function findGathered(
  chain: Chain,
  given: Query,
  condition: Condition,
): Promise<object | undefined> {
  const { context } = chain;
  const { router } = context.session;
  const transaction = router.admit(chain.call);
  const query = scopedAsSubquery(context.view, withKeys(chain, given));
  const level = transaction ?? router.host;
  const find: Find = { chain, transaction, level, query, condition, start: performance.now() };
  const { group, place } = joined(find);
  const { activity } = level ?? router;
  activity.start();
  findsUnderWay++;
  try {
    let found: Found | undefined;
    try {
      found = group.answer(await group.outcome, place);
    } catch (error) {
      group.close();
      if (group.keys.length === 0) throw error;
      found = await afterFailure(find, error);
    }
    found ??= await runQuery(context, loneQuery(find), pinnedCall(find));
    if (!chain.prefetch) return objectsOf(chain, found)[0];
    return (await objectsWithPrefetch(chain, found, pinnedCall(find), group.keys.length > 0))[0];
  } finally {
    findsUnderWay--;
    activity.finish();
  }
}
