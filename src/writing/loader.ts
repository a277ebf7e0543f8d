/** Sends the chunks of a large insert whose rows nobody waits for. */
import type { Chain } from '../chain/chain';
import { ignore } from '../util/objects';
import { withCallerStack } from '../util/stack';
import { Chunk } from './chunks';
import type { WriteRecord } from './records';

export class Loader {
  #chunk: Chunk;
  #running: Promise<unknown> | undefined;

  /** With `overlap`, the next rows are gathered while the server stores the last ones. */
  constructor(
    private readonly chain: Chain,
    private readonly overlap: boolean,
  ) {
    this.#chunk = Chunk.for(chain);
  }

  /** Gives a promise only when a chunk is sent. */
  add(record: WriteRecord): Promise<void> | undefined {
    if (this.#chunk.add(record)) return undefined;
    const full = this.#chunk;
    (this.#chunk = Chunk.for(this.chain)).add(record);
    return this.#send(full);
  }

  async finish(): Promise<void> {
    if (this.#chunk.records.length > 0) await this.#send(this.#chunk);
    await this.#waitForLast();
  }

  async #send(chunk: Chunk): Promise<void> {
    const { context, call } = this.chain;
    const statement = chunk.statement(this.chain);
    await this.#waitForLast();
    this.#running = context.session.run(statement, call);
    // A failure is met at the next send.
    if (this.overlap) this.#running.catch(ignore);
    else await this.#running;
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
