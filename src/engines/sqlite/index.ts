import type { Knex } from 'knex';
import { UsageError } from '../../errors';
import type { TransactionOptions } from '../../types/options';
import type { DataSource, Engine } from '../engine';
import { catalog } from './catalog';
import { SqliteConnection } from './connection';
import { dialect } from './dialect';
import type { DriverDatabase } from './driver';
import { explainFailure } from './failures';
import { routines } from './routines';
import { schemas } from './schemas';

function configForFile(filename: string | undefined): Knex.Config {
  if (!filename)
    throw new UsageError('Name the SQLite file, as in sqlite:library.db, or ask for sqlite::memory:.');
  return { connection: { filename }, useNullAsDefault: true };
}

export const sqlite: Engine = {
  name: 'sqlite',
  driver: 'better-sqlite3',
  urlSchemes: ['sqlite'],
  dbiDrivers: ['sqlite'],
  dialect,
  catalog,
  routines,
  schemas,
  embedded: true,
  defaultIsolation: 'serializable',
  endsTransaction: /^(vacuum|attach|detach|pragma (\w+ ?\. ?)?(foreign_keys|journal_mode|synchronous) ?[=(])/,
  configForUrl: (url) => configForFile(url.replace(/^sqlite:(\/\/)?/i, '')),
  configForDataSource: ({ dbname, database, db }: DataSource) => configForFile(dbname ?? database ?? db),
  wrap: (database) => new SqliteConnection(database as DriverDatabase),
  // A plain BEGIN fails at once, whatever the busy timeout, when it goes on to write after another process has.
  begin: ({ readOnly }: TransactionOptions): string[] =>
    readOnly ? ['begin', 'pragma query_only = on'] : ['begin immediate'],
  explainFailure,
};
