import type { Knex } from 'knex';
import type { TransactionOptions } from '../../types/options';
import type { DataSource, Engine } from '../engine';
import { catalog } from './catalog';
import { MysqlConnection } from './connection';
import { dialect } from './dialect';
import type { DriverConnection } from './driver';
import { explainFailure } from './failures';
import { routines } from './routines';
import { schemas } from './schemas';

function parameter(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Parameters that are text even when they look like JSON. */
const TEXT_PARAMETERS = ['user', 'password', 'database'];

function configForUrl(text: string, connectTimeout: number): Knex.Config {
  const url = new URL(text);
  const connection: Record<string, unknown> = {
    host: decodeURIComponent(url.hostname).replace(/^\[|\]$/g, '') || undefined,
    port: Number(url.port) || undefined,
    user: decodeURIComponent(url.username),
    password: decodeURIComponent(url.password),
    database: decodeURIComponent(url.pathname.slice(1)),
    connectTimeout,
  };
  for (const [name, value] of url.searchParams) {
    connection[name === 'socket' ? 'socketPath' : name] = TEXT_PARAMETERS.includes(name)
      ? value
      : parameter(value);
  }
  if (connection.ssl === true) connection.ssl = {};
  return { connection };
}

function configForDataSource(source: DataSource, connectTimeout: number): Knex.Config {
  const { user, password, host, hostname, port } = source;
  // DBD::mysql also takes database:host:port.
  const [database, ...place] = (source.database ?? source.dbname ?? source.db)?.split(':') ?? [];
  const socketPath = source.mysql_socket ?? source.mariadb_socket;
  const ssl = Number(source.mysql_ssl ?? source.mariadb_ssl) ? {} : undefined;
  return {
    connection: {
      host: host ?? hostname ?? place[0],
      port: Number(port ?? place[1]) || undefined,
      user,
      password,
      database,
      socketPath,
      ssl,
      connectTimeout,
    },
  };
}

export const mysql: Engine = {
  name: 'mysql',
  driver: 'mysql2',
  urlSchemes: ['mysql', 'mariadb'],
  dbiDrivers: ['mysql', 'mariadb'],
  dialect,
  catalog,
  routines,
  schemas,
  embedded: false,
  defaultIsolation: 'repeatable read',
  endsTransaction:
    /^((create|drop)(?!( or replace)? temporary)|alter|rename|truncate|grant|revoke|lock|unlock|flush|(analyze|check|optimize|repair) tables?)\b/,
  configForUrl,
  configForDataSource,
  wrap: (connection, client, borrowed) =>
    new MysqlConnection(connection as DriverConnection, client, borrowed),
  begin: ({ isolation, readOnly }: TransactionOptions): string[] => [
    ...(isolation ? [`set transaction isolation level ${isolation}`] : []),
    readOnly ? 'start transaction read only' : 'begin',
  ],
  explainFailure,
};
