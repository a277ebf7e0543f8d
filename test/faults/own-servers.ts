/** Servers that a test may break, because it has started them itself. Needs no jest. */
import type { Knex } from 'knex';
import { MariaDbServer, MySqlServer, PostgresServer } from '../support/servers';
import type { ScratchDatabase } from '../support/scratch-database';
import { TestEngine } from '../support/test-engine';

/** A database on such a server. Its own knex does not report the connections that it loses. */
export class BreakableEngine extends TestEngine {
  override get knexConfig(): Knex.Config {
    return { ...super.knexConfig, log: { warn: () => {} } };
  }
}

export const OWN_SERVERS = [
  {
    name: 'postgres',
    kind: PostgresServer,
    start: () => PostgresServer.start({ password: 'right-password', settings: { deadlock_timeout: '20ms' } }),
  },
  { name: 'mariadb', kind: MariaDbServer, start: () => MariaDbServer.start() },
  { name: 'mysql', kind: MySqlServer, start: () => MySqlServer.start() },
] as const;

/** Ends one of a scratch database's sessions, unless it has gone already. */
export async function killSession(database: ScratchDatabase, id: unknown): Promise<void> {
  const kill = database.pick({ postgres: 'select pg_terminate_backend(?)', default: 'kill connection ?' });
  await database.sql(kill, [Number(id)]).catch((error) => {
    if (error.code !== 'ER_NO_SUCH_THREAD') throw error;
  });
}
