import * as vitest from 'vitest';
import { declareSuite } from './suite';

for (const url of JSON.parse(process.env.SANDBOX_URLS))
  vitest.describe(url, () => declareSuite(() => url, vitest));
