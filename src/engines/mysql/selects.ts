import type { SelectRules } from '../select-rules';
import { isAtLeast } from '../server';

export const selects: SelectRules = {
  hintsLead: false,
  outermostHints: /\b(?:max_execution_time|max_statement_time|resource_group)\s*\([^()]*\)/gi,
  // For MySQL; MariaDB has SET STATEMENT. A sort fails unless its buffer holds 15 keys.
  wholeTextHint: 'set_var(max_sort_length = 24576) set_var(sort_buffer_size = 2097152)',
  cannotReopen: 'ER_CANT_REOPEN_TABLE',
  // MariaDB has no such function, needs none, and skips a comment of this version.
  sameInGroup: ['/*!80000 any_value*/(', ')'],
  sortsInPart: false,
  notDistinct: '<=>',
  forEachRow: (server) => (isAtLeast(server, 'mysql', 8, 0, 14) ? 'lateral' : undefined),
};
