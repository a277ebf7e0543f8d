import { after, afterEach, before, beforeEach, describe, test } from 'node:test';
import { declareSuite } from './suite';

for (const url of JSON.parse(process.env.SANDBOX_URLS!))
  void describe(url, () =>
    declareSuite(() => url, { beforeAll: before, beforeEach, afterEach, afterAll: after, test }),
  );
