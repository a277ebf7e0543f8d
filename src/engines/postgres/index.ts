import type { Knex } from 'knex';
import type { TransactionOptions } from '../../types/options';
import type { DataSource, Engine } from '../engine';
import { catalog } from './catalog';
import { PostgresConnection } from './connection';
import { dialect } from './dialect';
import { explainFailure } from './failures';
import { routines } from './routines';
import { schemas } from './schemas';
import type { DriverClient } from './wire';

function configForUrl(connectionString: string, connectionTimeoutMillis: number): Knex.Config {
  return { connection: { connectionString, connectionTimeoutMillis, keepAlive: true } };
}

/** When pg gives up a login by itself, as with no password, it leaves the socket open, and the process alive. */
function adjust(client: Knex.Client): void {
  const driver = client.driver as {
    Client: new () => Pick<DriverClient, 'connection'> & { connect(): Promise<unknown> };
  };
  class Client extends driver.Client {
    override connect(): Promise<unknown> {
      return super.connect().catch((error: unknown) => {
        this.connection.stream.destroy();
        throw error;
      });
    }
  }
  client.driver = Object.create(driver, { Client: { value: Client } });
}

export const postgres: Engine = {
  name: 'postgres',
  driver: 'pg',
  urlSchemes: ['postgres', 'postgresql'],
  dbiDrivers: ['pg'],
  dialect,
  catalog,
  routines,
  schemas,
  embedded: false,
  defaultIsolation: 'read committed',
  endsTransaction:
    /^(vacuum|alter system|(create|drop) (database|tablespace)|(create( unique)?|drop) index concurrently|reindex .*concurrently)\b/,
  configForUrl,
  configForDataSource(
    { dbname, database, db, ...parameters }: DataSource,
    connectTimeoutMs: number,
  ): Knex.Config {
    const query = new URLSearchParams(
      Object.entries(parameters).filter((entry): entry is [string, string] => entry[1] !== undefined),
    );
    return configForUrl(
      `postgres:///${encodeURI(dbname ?? database ?? db ?? '')}?${query}`,
      connectTimeoutMs,
    );
  },
  adjust,
  wrap: (connection, client, borrowed) =>
    new PostgresConnection(connection as DriverClient, client, borrowed),
  begin: ({ isolation, readOnly }: TransactionOptions): string[] => [
    `begin${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`,
  ],
  explainFailure,
};
