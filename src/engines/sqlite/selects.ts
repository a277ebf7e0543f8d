import { STANDARD_SELECTS } from '../select-rules';
import type { SelectRules } from '../select-rules';

export const selects: SelectRules = { ...STANDARD_SELECTS, smallLimitMisleads: true, forEachRow: () => 'in' };
