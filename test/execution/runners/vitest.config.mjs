import { fileURLToPath } from 'node:url';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default {
  root: fileURLToPath(new URL('../../..', import.meta.url)),
  cacheDir: join(tmpdir(), 'chainset-vitest'),
  resolve: { alias: { chainset: fileURLToPath(new URL('../../../src/index.ts', import.meta.url)) } },
  test: { include: ['test/execution/runners/under-vitest.mjs'], testTimeout: 30_000, hookTimeout: 30_000 },
};
