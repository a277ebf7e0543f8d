import { TransactionAbortedError } from '../../errors';
import { ignore } from '../../util/objects';
import { afterTick } from '../../util/ticks';
import type { Connection, Request } from '../connection';
import { asDriverError } from '../failures';
import { readAnswersFrom } from './answers';
import type { Exchange } from './exchange';
import { Flight } from './flight';
import { withLocalSettings } from './local-settings';
import type { TransactionSettings } from './local-settings';
import { sendCancel } from './wire';
import type { DriverClient } from './wire';

const STATUSES = { I: 'none', T: 'open', E: 'failed' } as const;

const notRun = (): Error =>
  new TransactionAbortedError('The statement did not run, because an earlier one had failed.');

/** Whether it is certain that nothing ran after an error. A pooler's own errors say nothing of the server. */
function isServersWord(error: unknown): boolean {
  const { severity, code } = asDriverError(error);
  return severity !== undefined && code !== '08P01';
}

/** Sends a connection's exchanges in order, one flight at a time, and as many in each as can safely share it. */
export class Pipeline {
  sessionSettings: TransactionSettings | undefined;
  #status: Connection['transaction'] = 'none';
  #beginning = false;
  #queue: Exchange[] = [];
  #gathering = false;
  #readsAnswers = false;
  #flight: Flight | undefined;
  #inFlight: readonly Exchange[] = [];
  /** While a cancel is on its way, nothing is sent that it might hit instead. */
  #cancelling: Promise<void> | undefined;

  constructor(private readonly driver: DriverClient) {
    // Before pg's own listener, which hands the result on. It has forgotten a query that has failed.
    driver.connection.prependListener('readyForQuery', ({ status }: { status: keyof typeof STATUSES }) => {
      this.#status = STATUSES[status];
      if (this.#flight?.failure) this.#flight.callback();
    });
    driver.connection
      .on('bindComplete', () => this.#flight?.handleBindComplete())
      .on('copyOutResponse', ({ binary }: { binary: boolean }) =>
        this.#flight?.handleCopyOutResponse(binary),
      );
    // pg's own pool has no listener on a client that is out, and an error with none ends the process.
    driver.on('error', (error) => {
      driver.__knex__disposed ||= true;
      this.#flight?.abort(error);
    });
  }

  /** As it will be when what is queued has run, unless something fails. */
  get transaction(): Connection['transaction'] {
    return this.#beginning ? 'open' : this.#status;
  }

  /** Takes the commonest answers over from pg. Only on a connection of one's own is it known that no message is half read. */
  readAnswers(): void {
    if (this.#readsAnswers) return;
    this.#readsAnswers = true;
    readAnswersFrom(this.driver.connection.stream, () =>
      this.#flight?.awaitsAnswer ? this.#flight : undefined,
    );
  }

  /** With `gathers`, and in a transaction, it waits for the end of the tick, and others may join it. */
  send(exchange: Exchange, gathers = false): Promise<Exchange> {
    exchange.inTransaction = this.transaction !== 'none';
    if (exchange.kind === 'begin') this.#beginning = true;
    return new Promise((resolve, reject) => {
      exchange.resolve = resolve;
      exchange.reject = reject;
      this.#queue.push(exchange);
      if (gathers || (exchange.inTransaction && exchange.kind !== 'control')) this.#gather();
      else this.#dispatch();
    });
  }

  async cancel(request: Request): Promise<void> {
    if (!this.#inFlight.some((exchange) => exchange.request === request)) return;
    await (this.#cancelling ??= sendCancel(this.driver)
      .then(ignore, ignore)
      .then(() => {
        this.#cancelling = undefined;
        this.#dispatch();
      }));
  }

  discard(): void {
    this.driver.__knex__disposed ||= true;
    this.driver.connection.stream.destroy();
    this.#flight?.abort(new Error('The connection was cut.'));
    this.#dispatch();
  }

  #gather(): void {
    if (this.#gathering) return;
    this.#gathering = true;
    afterTick(() => {
      this.#gathering = false;
      this.#dispatch();
    });
  }

  #dispatch(): void {
    if (this.#flight || this.#queue.length === 0) return;
    if (this.driver.__knex__disposed) {
      this.#beginning = false;
      for (const { reject } of this.#queue.splice(0)) reject(new Error('The connection was lost.'));
    }
    if (this.#cancelling) return;
    const exchanges = this.#nextFlight();
    if (exchanges.length === 0) return;
    const steps = withLocalSettings(exchanges, this.#status !== 'none', this.sessionSettings);
    const flight: Flight = new Flight(steps, (error) => this.#land(flight, error));
    this.#flight = flight;
    this.#inFlight = exchanges;
    this.driver.query(flight);
  }

  /**
   * The statements before one Sync are one transaction. So outside a transaction only reads come before
   * another statement, whose failure would undo a write.
   */
  #nextFlight(): Exchange[] {
    const queue = this.#queue;
    let open = this.#status !== 'none';
    while (!open && queue[0]?.inTransaction) queue.shift()?.reject(notRun());
    let count = 0;
    while (count < queue.length) {
      const { kind } = queue[count++];
      if (kind === 'begin') open = true;
      else if (kind !== 'read' && !(kind === 'write' && open)) break;
    }
    this.#queue = count === queue.length ? [] : queue.splice(count);
    return queue;
  }

  #land(flight: Flight, given: unknown): void {
    if (this.#flight !== flight) return;
    const exchanges = this.#inFlight;
    this.#flight = undefined;
    this.#inFlight = [];
    if (this.#beginning) this.#beginning = this.#queue.some(({ kind }) => kind === 'begin');
    if (given === undefined && !flight.failure) for (const exchange of exchanges) exchange.resolve(exchange);
    else this.#landFailed(flight, exchanges, given);
    this.#dispatch();
  }

  /** `loss` is the error with which the connection has ended, if it has. */
  #landFailed({ current, failure }: Flight, exchanges: readonly Exchange[], loss: unknown): void {
    const error = loss ?? failure?.error;
    const failed = exchanges.indexOf(current.serves ?? current);
    for (const exchange of exchanges.slice(0, failed)) exchange.resolve(exchange);
    for (const exchange of exchanges.slice(failed)) exchange.failed();
    exchanges[failed].reject(error);
    const again: Exchange[] = [];
    for (const exchange of exchanges.slice(failed + 1)) {
      if (exchange.inTransaction && (!loss || isServersWord(loss))) exchange.reject(notRun());
      else if (loss) exchange.reject(loss);
      else again.push(exchange);
    }
    this.#queue = [...again, ...this.#queue];
    if (!loss) return;
    if (this.#status === 'open') this.#status = 'failed';
    this.discard();
  }
}
