import { isIP } from 'node:net';
import type { Knex } from 'knex';
import { ownProperties } from '../targets';

interface Login {
  readonly host: string;
  /** Absent from pg-native's client, which is refused later with a clear error. */
  readonly connection?: { readonly stream: { destroy(): void }; ssl?: boolean | object };
  connect(): Promise<unknown>;
}

/** Mends two faults in how pg opens a connection. */
export function mendLogins(client: Knex.Client): void {
  const driver = client.driver as { Client: new () => Login };
  class Client extends driver.Client {
    override connect(): Promise<unknown> {
      const { connection, host } = this;
      // Older versions give Node no name for an IP address, and it checks the certificate against "localhost".
      if (connection?.ssl && isIP(host))
        connection.ssl = { host, ...ownProperties(Object(connection.ssl) as object) };
      // When pg gives up by itself, as with no password, it leaves the socket open, and the process alive.
      return super.connect().catch((error: unknown) => {
        connection?.stream.destroy();
        throw error;
      });
    }
  }
  client.driver = Object.create(driver, { Client: { value: Client } });
}
