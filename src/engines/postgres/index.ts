import type { Knex } from 'knex';
import type { TransactionOptions } from '../../types/options';
import type { Engine } from '../engine';
import { catalog } from './catalog';
import { PostgresConnection } from './connection';
import { dialect } from './dialect';
import { explainFailure } from './failures';
import { routines } from './routines';
import { schemas } from './schemas';
import { targets } from './targets';
import type { DriverClient } from './wire';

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
  targets,
  adjust,
  wrap: (connection) => new PostgresConnection(connection as DriverClient),
  begin: ({ isolation, readOnly }: TransactionOptions): string[] => [
    `begin${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`,
  ],
  explainFailure,
};
