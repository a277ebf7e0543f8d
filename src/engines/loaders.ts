/** Apart from the engines, so that a program does not load what only the command needs. */
import type { DialectName } from '../types/options';
import type { Dumps } from './loader';
import { dumps as mysql } from './mysql/loader';
import { dumps as postgres } from './postgres/loader';
import { dumps as sqlite } from './sqlite/loader';

export const DUMPS: Record<DialectName, Dumps> = { mysql, postgres, sqlite };
