import type { TransactionOptions } from '../../types/options';
import type { EngineParts } from '../engine';
import { catalog } from './catalog';
import { MysqlConnection } from './connection';
import { dialect } from './dialect';
import type { DriverConnection } from './driver';
import { explainFailure } from './failures';
import { routines } from './routines';
import { schemas } from './schemas';
import { targets } from './targets';
import { writes } from './writes';

export function mysql(): EngineParts {
  return {
    dialect,
    writes,
    catalog,
    routines,
    schemas,
    embedded: false,
    defaultIsolation: 'repeatable read',
    endsTransaction:
      /^((create|drop)(?!( or replace)? temporary)|alter|rename|truncate|grant|revoke|lock|unlock|flush|(analyze|check|optimize|repair) tables?)\b/,
    targets,
    wrap: (connection, client) => new MysqlConnection(connection as DriverConnection, client),
    begin: ({ isolation, readOnly }: TransactionOptions): string[] => [
      ...(isolation ? [`set transaction isolation level ${isolation}`] : []),
      readOnly ? 'start transaction read only' : 'begin',
    ],
    explainFailure,
  };
}
