import { readFileSync } from 'node:fs';
import { join } from 'node:path';

// Otherwise .ci/lowest-peers could pass without testing what it has installed.
test.each(['knex', 'pg', 'mysql2', 'better-sqlite3'])('the tests load the %s that was chosen', (name) => {
  const folder = join(process.env.TEST_PEERS ?? join(__dirname, '../..'), 'node_modules', name);
  const { version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  expect(jest.requireActual<{ version: string }>(`${name}/package.json`).version).toBe(version);
});
