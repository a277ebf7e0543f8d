/** The parts of pg that are used here. All but `query` are private to it. */
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Pooled } from '../knex-internals';
import { requireParts } from '../driver-parts';
import type { Parts } from '../driver-parts';

/** On Cloudflare's workerd, the socket is not Node's. */
type Stream = EventEmitter &
  Pick<Socket, 'destroy' | 'unref' | 'write' | 'writable'> &
  Partial<Pick<Socket, 'resume' | 'bytesWritten' | 'writableNeedDrain'>>;

interface WireOptions {
  readonly ssl: unknown;
  readonly sslNegotiation?: string;
}

/** pg's `Connection`, which emits the protocol's messages that it reads. */
export interface Wire extends EventEmitter, WireOptions {
  readonly stream: Stream;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
  sendCopyFromChunk(chunk: Uint8Array): void;
  endCopyFrom(): void;
  sendCopyFail(reason: string): void;
}

/** pg's `Client`. */
export interface DriverClient extends EventEmitter, Pooled {
  readonly connection: Wire;
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  /** In its own pipeline mode, pg refuses custom queries. */
  pipeline?: boolean;
  query(custom: { submit(wire: Wire): unknown }): unknown;
}

const MESSAGES = 'cancel sendCopyFromChunk endCopyFrom sendCopyFail';

const PARTS: Parts = {
  'connection.stream.destroy': 'function',
  'connection.prependListener': 'function',
  ...Object.fromEntries(MESSAGES.split(' ').map((name) => [`connection.${name}`, 'function'])),
};

export function requireDriver(driver: DriverClient): void {
  const remedy =
    'native' in driver
      ? 'pg-native is not supported: unset NODE_PG_FORCE_NATIVE, and use the plain pg.'
      : "Install a version of pg in the range of Chainset's peerDependencies.";
  requireParts(driver, PARTS, 'pg', remedy);
}

/** Asks the server to stop what a client is running, over a connection that is as secure as the client's. */
export function sendCancel({ connection, host, port, processID, secretKey }: DriverClient): Promise<unknown> {
  const { ssl, sslNegotiation } = connection;
  const wire = new (connection.constructor as new (options: WireOptions) => Wire)({ ssl, sslNegotiation });
  return new Promise((resolve, reject) => {
    if (ssl && sslNegotiation !== 'direct') wire.on('connect', () => wire.requestSsl());
    wire
      .on(ssl ? 'sslconnect' : 'connect', () => wire.cancel(processID, secretKey))
      .on('error', reject)
      .on('end', resolve);
    if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, host);
    wire.stream.unref().resume?.();
  });
}
