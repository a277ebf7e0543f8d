import type { TransactionOptions } from '../../types/options';
import type { EngineParts } from '../engine';
import { catalog } from './catalog';
import { SqliteConnection } from './connection';
import { dialect } from './dialect';
import type { DriverDatabase } from './driver';
import { explainFailure } from './failures';
import { routines } from './routines';
import { schemas } from './schemas';
import { guardMigrations, migrateAlone } from './migrations';
import { targets } from './targets';
import { writes } from './writes';

export function sqlite(): EngineParts {
  return {
    dialect,
    writes,
    catalog,
    routines,
    schemas,
    embedded: true,
    defaultIsolation: 'serializable',
    endsTransaction:
      /^(vacuum|attach|detach|pragma (\w+ ?\. ?)?(foreign_keys|journal_mode|synchronous) ?[=(])/,
    targets,
    guardMigrations,
    migrateAlone,
    wrap: (database) => new SqliteConnection(database as DriverDatabase),
    // A plain BEGIN fails at once, whatever the busy timeout, when it goes on to write after another process has.
    begin: ({ readOnly }: TransactionOptions): string[] =>
      readOnly ? ['begin', 'pragma query_only = on'] : ['begin immediate'],
    explainFailure,
  };
}
