import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import type { AddressInfo, Socket } from 'node:net';

/** What becomes of a connection when its client sends a certain text. */
type Fault = 'lose the request' | 'lose the answer' | 'fall silent';

/** A network in front of a test's own server, which fails at a chosen statement. */
export class Relay {
  /** All that the clients have sent. */
  sent = '';
  /** How often a client has spoken after hearing from its server. */
  trips = 0;
  /** How long each answer is held back, so that what a client sends without waiting counts as one trip. */
  delayMs = 0;
  readonly #sockets = new Set<Socket>();
  readonly #listener = createServer((client) => this.#serve(client));
  #trap?: { text: string; fault: Fault };

  private constructor(private readonly target: URL) {}

  static async start(url: string): Promise<Relay> {
    const relay = new Relay(new URL(url));
    await once(relay.#listener.listen(0, '127.0.0.1'), 'listening');
    return relay;
  }

  get url(): string {
    const { port } = this.#listener.address() as AddressInfo;
    return Object.assign(new URL(this.target), { port }).href;
  }

  async tripsOf(work: () => unknown): Promise<number> {
    const before = this.trips;
    await work();
    return this.trips - before;
  }

  /** Applies once. */
  failAt(text: string, fault: Fault): void {
    this.#trap = { text, fault };
  }

  async stop(): Promise<void> {
    for (const socket of this.#sockets) socket.destroy();
    await once(this.#listener.close(), 'close');
  }

  #serve(client: Socket): void {
    const server = connect(Number(this.target.port), this.target.hostname);
    const cut = (): void => [client, server].forEach((socket) => socket.destroy());
    let fault: Fault | undefined;
    let heard = true;
    for (const socket of [client, server]) {
      this.#sockets.add(socket.setNoDelay().on('error', cut).on('close', cut));
    }
    client.on('data', (data) => {
      if (heard) this.trips++;
      heard = false;
      this.sent += data.toString('latin1');
      if (this.#trap && data.includes(this.#trap.text)) [fault, this.#trap] = [this.#trap.fault, undefined];
      if (fault === 'lose the request') cut();
      else if (fault !== 'fall silent') server.write(data);
    });
    const answer = (data: Buffer): void => {
      heard = true;
      client.write(data);
    };
    server.on('data', (data) => {
      if (fault === 'lose the answer') cut();
      else if (fault) return;
      else if (this.delayMs > 0) setTimeout(answer, this.delayMs, data);
      else answer(data);
    });
  }
}
