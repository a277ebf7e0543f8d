import type { TransactionOptions } from '../../types/options';
import type { EngineParts } from '../engine';
import { catalog } from './catalog';
import { PostgresConnection } from './connection';
import { dialect } from './dialect';
import { explainFailure } from './failures';
import { mendLogins } from './logins';
import { routines } from './routines';
import { schemas } from './schemas';
import { targets } from './targets';
import { writes } from './writes';
import type { DriverClient } from './wire';

export function postgres(): EngineParts {
  return {
    dialect,
    writes,
    catalog,
    routines,
    schemas,
    embedded: false,
    defaultIsolation: 'read committed',
    endsTransaction:
      /^(vacuum|alter system|(create|drop) (database|tablespace)|(create( unique)?|drop) index concurrently|reindex .*concurrently)\b/,
    targets,
    adjust: mendLogins,
    wrap: (connection, client) => new PostgresConnection(connection as DriverClient, client),
    begin: ({ isolation, readOnly }: TransactionOptions): string[] => [
      `begin${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`,
    ],
    explainFailure,
  };
}
