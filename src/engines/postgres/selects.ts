import { STANDARD_SELECTS } from '../select-rules';
import type { SelectRules } from '../select-rules';

/** The extension pg_hint_plan reads the statement's first comment. */
export const selects: SelectRules = { ...STANDARD_SELECTS, hintsLead: true };
