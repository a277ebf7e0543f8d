/**
 * Sends the statements of a prefetch in their parents' round trip. Each runs the parents' query again as a subquery,
 * which pays only if the server is far and that query is quick. So it is done by what earlier calls have taken.
 */
import type { Chain } from '../chain/chain';
import { scopedAsSubquery } from '../chain/scopes';
import { ShapeMemory } from '../compile/shapes';
import { decodeCell } from '../engines/connection';
import { ConnectionError, DatabaseError, TimeoutError } from '../errors';
import { PLAIN_CALL, together } from '../execution/router';
import type { Call } from '../execution/router';
import { PAIRING } from '../query/nodes';
import type { Query } from '../query/state';
import { fetch, runQuery } from '../rows/fetch';
import type { Found } from '../rows/layout';
import { Answer } from '../rows/stored-row';
import { ignore } from '../util/objects';
import { pairsByValue } from './bulk-read';
import type { RelatedRead } from './bulk-read';
import { MATCH, canReadEarly, canRepeat, earlyQuery } from './early-query';
import { objectsWithPrefetch, relatedRead } from './prefetch';
import type { EarlyReads } from './prefetch';

/** With a shorter round trip, the subqueries cost more than they save. */
const FAR_MS = 0.5;
/** The parents' statement is quick if it takes no longer than this many round trips. */
const QUICK_TRIPS = 3;
/** The first calls also connect and prepare, and so say little of the later ones. */
const CALLS_TO_LEARN = 3;
/** In calls' worth of time: the most that savings can add up to, and what each usual call grants for a new try. */
const MOST_SAVED = 8;
const GRANT = 0.02;

/** How the calls of one shape have fared. */
class Account {
  #usualCalls = 0;
  #usualMs = Infinity;
  #hasQuickParents = false;
  /** The time that reading early has saved, in usual calls. The first tries have statements to prepare. */
  #saved = 2;

  get favoursEarly(): boolean {
    return this.#usualCalls >= CALLS_TO_LEARN && this.#hasQuickParents && this.#saved >= 0;
  }

  noteUsual(ms: number, hasQuickParents: boolean): void {
    this.#usualCalls++;
    this.#usualMs = Math.min(ms, 0.8 * this.#usualMs + 0.2 * ms);
    this.#hasQuickParents = hasQuickParents;
    if (this.#saved < 0) this.#saved += GRANT;
  }

  noteEarly(ms: number): void {
    this.#saved = Math.min(this.#saved + 1 - ms / this.#usualMs, MOST_SAVED);
  }

  /** The engine has refused a statement, as MySQL does one that names a temporary table twice. */
  noteRefusal(): void {
    this.#saved = -Infinity;
  }
}

const accounts = new ShapeMemory<Account>();

function namesIn({ prefetch }: Chain): unknown[] {
  return [...(prefetch ?? [])].map(([name, child]) => [name, namesIn(child)]);
}

/**
 * Nothing where no round trip can be saved. In a transaction, a refused statement could not be taken back, and a
 * timeout could be spent on a slow subquery that the usual way does not have.
 */
function accountFor(chain: Chain, query: Query): Account | undefined {
  const { setting, observers, router } = chain.context.session;
  const isFar = !setting.engine.embedded && observers.quickestMs >= FAR_MS;
  if (!isFar || !chain.prefetch || chain.parent || router.isEnclosed(chain.call)) return undefined;
  if ((chain.call.timeoutMs ?? router.timeoutMs) !== undefined) return undefined;
  return (accounts.of(setting, [query, namesIn(chain)]).plan ??= new Account());
}

interface Planned {
  readonly name: string;
  readonly read: RelatedRead;
  readonly statement: Query;
  readonly below: readonly Planned[];
}

/** The statements for a level and those below it. One relationship that has to wait would cost the round trip anyway. */
function plan(chain: Chain, parents: Query, call: Call): Planned[] {
  const asked = [...(chain.prefetch ?? [])];
  // A relationship's own timeout would count the parents' time too.
  if (asked.some(([, child]) => child.call !== PLAIN_CALL)) return [];
  const level = asked.map(([name, given]) => {
    const { child, read } = relatedRead(chain, name, { ...given, call });
    return { name, child, read: { ...read, query: scopedAsSubquery(chain.context.view, read.query) } };
  });
  if (!level.every(({ read }) => canReadEarly(read))) return [];
  return level.map(({ name, child, read }) => {
    const [statement, rows] = earlyQuery(parents, read);
    return { name, read, statement, below: plan(child, rows, call) };
  });
}

/** An error that the usual statement might not meet. If it does, the caller gets the error from that one. */
function isRefusal(error: unknown): boolean {
  return (
    error instanceof DatabaseError && !(error instanceof TimeoutError || error instanceof ConnectionError)
  );
}

async function answersTo({ read, statement }: Planned, account: Account): Promise<Map<unknown, Found>> {
  const answers = new Map<unknown, Answer>();
  const found = await runQuery(read.context, statement, read.call).catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
    account.noteRefusal();
  });
  if (!found || !pairsByValue(read)) return answers;
  const { layout, rows } = found;
  const [pairing, match] = [layout.positionOf(PAIRING), layout.positionOf(MATCH)];
  for (const cells of rows) {
    const key = decodeCell(layout.columns[pairing], cells[pairing]);
    if (!Number.isSafeInteger(key)) continue;
    let answer = answers.get(key);
    if (!answer) answers.set(key, (answer = new Answer(layout)));
    if (cells[match] !== null) answer.rows.push(cells);
  }
  // Of several rows where one is expected, the usual statement decides which comes first.
  if (!read.relationship.many)
    for (const [key, answer] of answers) if (answer.rows.length > 1) answers.delete(key);
  return answers;
}

function send(level: readonly Planned[], account: Account, running: Promise<unknown>[]): EarlyReads {
  return new Map(
    level.map((planned) => {
      const answers = answersTo(planned, account);
      running.push(answers.catch(ignore));
      return [planned.name, { answers, below: send(planned.below, account, running) }];
    }),
  );
}

type Read = readonly [found: Found, objects: object[]];

async function readEarly(
  chain: Chain,
  query: Query,
  level: readonly Planned[],
  account: Account,
): Promise<Read> {
  const start = performance.now();
  const running: Promise<unknown>[] = [];
  const parents = runQuery(chain.context, query, level[0].read.call);
  const early = send(level, account, running);
  try {
    const found = await parents;
    return [found, await objectsWithPrefetch(chain, found, chain.call, false, early)];
  } finally {
    // No statement outlives its call.
    await Promise.all(running);
    account.noteEarly(performance.now() - start);
  }
}

/** Runs a chain's query, and builds its objects with what it prefetches. The chain's call must be pinned. */
export async function fetchWithPrefetch(chain: Chain, query: Query): Promise<Read> {
  const account = accountFor(chain, query);
  const parents = account?.favoursEarly && scopedAsSubquery(chain.context.view, query);
  const level = parents && canRepeat(parents) ? plan(chain, parents, together(chain.call)) : [];
  if (parents && level.length > 0) return await readEarly(chain, parents, level, account);
  const start = performance.now();
  const found = await fetch(chain, query);
  const isQuick = performance.now() - start <= QUICK_TRIPS * chain.context.session.observers.quickestMs;
  const objects = await objectsWithPrefetch(chain, found, chain.call);
  if (found.rows.length > 0) account?.noteUsual(performance.now() - start, isQuick);
  return [found, objects];
}
