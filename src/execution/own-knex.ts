import type { Knex } from 'knex';
import type { KnexClient } from '../engines/knex-internals';

/**
 * Has `db.knex` find each connection set up as the library does. knex's question for the server's version, a
 * round trip, is put off until knex itself wants a connection.
 */
export function shareSetUp(knex: Knex, setUp: (driverConnection: object) => Promise<void>): void {
  const client = knex.client as KnexClient;
  const { acquireConnection } = client;
  const checkVersion = client.version ? undefined : client.checkVersion;
  if (checkVersion) client.checkVersion = async (): Promise<unknown> => client.version;
  // The migrator works on a copy of the client, which is then `this`.
  client.acquireConnection = async function (this: KnexClient): Promise<object> {
    const connection = await acquireConnection.call(this);
    try {
      await setUp(connection);
      if (checkVersion && this.version === undefined)
        this.version = await checkVersion.call(this, connection);
      return connection;
    } catch (error) {
      await this.releaseConnection(connection);
      throw error;
    }
  };
}
