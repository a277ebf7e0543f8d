import type { CommandAccess } from '../hand-written/survey';
import { FOR_COMMAND } from '../hand-written/survey-key';
import type { Database } from '../index';

/** What the command needs of a Database beyond its public API. */
export function accessTo(db: Database): CommandAccess {
  return db[FOR_COMMAND]();
}
