/** Sends the chunks of a large insert whose rows nobody waits for: as INSERTs, or by COPY where that is the same. */
import type { Chain } from '../chain/chain';
import type { Setting } from '../compile/compilation';
import { commentText } from '../compile/compiler';
import { encoderFor } from '../compile/write-values';
import type { StoredColumn } from '../engines/catalog';
import type { FlatRows, Insert } from '../query/state';
import { ignore } from '../util/objects';
import { withCallerStack } from '../util/stack';
import { Chunk, chunksOf, sameOrder } from './chunks';
import type { WriteRecord } from './records';
import { dialectOf, knownOf, learn } from './write';

/** The first COPY is short, so that the server starts early. None is so long that a timeout would tell. */
const FIRST_COPY_LENGTH = 1 << 15;
const LONGEST_COPY = 1 << 20;

/** The text for one COPY, as it is gathered. */
interface Copy {
  readonly sql: string;
  readonly columns: readonly string[];
  readonly stored: readonly StoredColumn[];
  readonly encoders: readonly ((value: unknown) => unknown)[];
  /** As bytes: a string that was put together from many parts would keep them all alive. */
  readonly texts: Buffer[];
  length: number;
}

/** Nothing where a COPY of these columns would not do what an INSERT does. */
function copyOf(chain: Chain, columns: readonly string[]): Copy | undefined {
  const { setting } = chain.context.session;
  const { table, comment } = chain.query;
  const { copy } = dialectOf(chain);
  const known = knownOf(chain);
  const stored = columns.map((name) => known.column(name));
  if (!known.stored || !copy?.serves(known.stored)) return undefined;
  if (!stored.every((column): column is StoredColumn => column?.alwaysGenerated === false)) return undefined;
  const names = stored.map(({ description }) => setting.engine.dialect.quote(description.name));
  const sql =
    (comment ? `/* ${commentText(comment)} */ ` : '') +
    copy.statement(setting.names.quoteTable(table), names);
  const encoders = columns.map((name) => encoderFor(setting, table, name));
  return { sql, columns, stored, encoders, texts: [], length: 0 };
}

const available = new WeakMap<Setting, boolean>();

/** Asks the server once for each Database. */
async function canCopy(chain: Chain): Promise<boolean> {
  const { session } = chain.context;
  const answer =
    available.get(session.setting) ??
    (await session.lookUp(chain.call, (lookup) => dialectOf(chain).copy?.isAvailable(lookup) ?? false));
  available.set(session.setting, answer);
  return answer;
}

export class Loader {
  #chunk: Chunk;
  #copy: Copy | undefined;
  #copyLength = FIRST_COPY_LENGTH;
  #isLarge = false;
  #holdsTable = false;
  #running: Promise<unknown> | undefined;

  /** With `overlap`, the next rows are gathered while the server stores the last ones. */
  constructor(
    private readonly chain: Chain,
    private readonly overlap: boolean,
  ) {
    this.#chunk = Chunk.for(chain);
  }

  /** Gives a promise only when a chunk is full. */
  add(record: WriteRecord): Promise<void> | undefined {
    if (this.#chunk.add(record)) return undefined;
    const full = this.#chunk;
    (this.#chunk = Chunk.for(this.chain)).add(record);
    this.#isLarge = true;
    return this.#send(full);
  }

  async finish(): Promise<void> {
    if (this.#chunk.records.length > 0) await this.#send(this.#chunk);
    await this.#sendCopy();
    await this.#waitForLast();
  }

  async #send(chunk: Chunk): Promise<void> {
    const { context, call } = this.chain;
    const statement = chunk.statement(this.chain);
    const copy = this.#isLarge && dialectOf(this.chain).copy ? await this.#copyFor(statement) : undefined;
    if (copy && !this.#holdsTable) return this.#sendAfterLocking(chunk);
    if (copy && (await this.#addTo(copy, statement.flat as FlatRows))) return;
    await this.#sendCopy();
    await this.#waitForLast();
    await this.#leaveRunning(context.session.run(statement, call));
  }

  async #copyFor({ columns, flat }: Insert): Promise<Copy | undefined> {
    if (!flat || flat.shared.some(Boolean)) return undefined;
    if (this.#copy && !sameOrder(this.#copy.columns, columns)) await this.#sendCopy();
    if (!this.#running) await learn(this.chain);
    if (!(await canCopy(this.chain))) return undefined;
    return (this.#copy ??= copyOf(this.chain, columns));
  }

  /** The table may have been given a rule since it was looked up. The lock of one INSERT keeps further changes away. */
  async #sendAfterLocking({ records: [first, ...others] }: Chunk): Promise<void> {
    const { chain } = this;
    await this.#waitForLast();
    await chain.context.session.run(chunksOf(chain, [first])[0].statement(chain), chain.call);
    knownOf(chain).trustedUntil = 0;
    await learn(chain);
    [this.#holdsTable, this.#copy] = [true, undefined];
    for (const chunk of chunksOf(chain, others)) await this.#send(chunk);
  }

  async #addTo(copy: Copy, flat: FlatRows): Promise<boolean> {
    const { encoders } = copy;
    const bindings = (flat.values.value as unknown[]).map((value, i) => encoders[i % encoders.length](value));
    const text = dialectOf(this.chain).copy?.text(bindings, copy.stored);
    if (text === undefined) return false;
    copy.texts.push(Buffer.from(text));
    copy.length += text.length;
    if (copy.length >= this.#copyLength) await this.#sendCopy();
    return true;
  }

  async #sendCopy(): Promise<void> {
    const copy = this.#copy;
    this.#copy = undefined;
    if (!copy?.length) return;
    this.#copyLength = Math.min(this.#copyLength * 2, LONGEST_COPY);
    await this.#waitForLast();
    let sent = ignore;
    const allSent = new Promise<void>((resolve) => (sent = resolve));
    function* input(texts: readonly Buffer[]): Generator<Buffer, void> {
      yield* texts;
      sent();
    }
    const running = this.chain.context.session.copyIn(copy.sql, input(copy.texts), this.chain.call);
    await this.#leaveRunning(running);
    // Gathering keeps the event loop, which has to send the data first.
    await Promise.race([allSent, running.catch(ignore)]);
  }

  async #leaveRunning(running: Promise<unknown>): Promise<void> {
    this.#running = running;
    // A failure is met at the next send.
    if (this.overlap) running.catch(ignore);
    else await running;
  }

  async #waitForLast(): Promise<void> {
    try {
      await this.#running;
    } catch (error) {
      // Nobody was waiting when it was thrown, so its stack does not reach the caller.
      throw withCallerStack(error);
    }
  }
}
