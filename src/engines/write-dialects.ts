import type { DialectName } from '../types/options';
import type { Engine } from './engine';
import { writes as mysql } from './mysql/writes';
import { writes as postgres } from './postgres/writes';
import { writes as sqlite } from './sqlite/writes';
import type { WriteDialect } from './write-dialect';

const BY_ENGINE: Record<DialectName, WriteDialect> = { mysql, postgres, sqlite };

export function writeDialectOf({ engine }: { readonly engine: Engine }): WriteDialect {
  return BY_ENGINE[engine.name];
}
