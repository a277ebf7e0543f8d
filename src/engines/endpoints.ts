/** Where a connection leads, for tracing. It imports no code, so that `chainset/otel` can use it. */
import type { Syntax } from '../sql/syntax';
import type { DialectName, QueryEvent } from '../types/options';
import type { Engine } from './engine';

export interface Endpoint {
  /** The engine, by OpenTelemetry's name for it. */
  readonly system: string;
  readonly syntax: Syntax;
  readonly database?: string;
  /** A host, or the path of a socket. */
  readonly address?: string;
  readonly port?: number;
}

/** The settings that the drivers keep on a connection. */
interface DriverConnection {
  readonly host?: string;
  readonly port?: number;
  readonly database?: string;
  readonly name?: string;
  readonly config?: Pick<DriverConnection, 'host' | 'port' | 'database'> & { readonly socketPath?: string };
}

const READERS: Record<DialectName, (connection: DriverConnection) => Omit<Endpoint, 'syntax'>> = {
  postgres: ({ host, port, database }) => ({ system: 'postgresql', database, address: host, port }),
  mysql: ({ config: { host, port, database, socketPath } = {} }) => ({
    system: 'mysql',
    database,
    ...(socketPath ? { address: socketPath } : { address: host, port }),
  }),
  sqlite: ({ name }) => ({ system: 'sqlite', database: name }),
};

/** Registered, since the event may reach the `chainset/otel` of another copy. */
const ENDPOINT = Symbol.for('chainset.endpoint');

/** Adds the endpoint out of sight: the event's own properties are public. */
export function noteEndpoint(event: QueryEvent, { name, dialect }: Engine, driverConnection: object): void {
  const endpoint: Endpoint = { ...READERS[name](driverConnection), syntax: dialect.syntax };
  Object.defineProperty(event, ENDPOINT, { value: endpoint });
}

export function endpointOf(event: QueryEvent): Endpoint | undefined {
  return (event as { [ENDPOINT]?: Endpoint })[ENDPOINT];
}
