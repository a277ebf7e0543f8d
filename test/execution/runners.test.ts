import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ScratchDatabase } from '../support';
import { SERVERS, hasServer } from '../support/engines';
import { declareSuite } from './runners/suite';

describe('a sandbox around each test of a service', () => {
  const databases = SERVERS.filter(hasServer).map((server) => new ScratchDatabase(server));
  const run = async (...args: string[]) => {
    const env = {
      ...process.env,
      NO_COLOR: '1',
      SANDBOX_URLS: JSON.stringify(databases.map(({ url }) => url)),
      TSX_TSCONFIG_PATH: join(__dirname, '..', 'tsconfig.json'),
    };
    return (await promisify(execFile)(process.execPath, args, { env, timeout: 55_000 })).stdout;
  };

  beforeAll(async () => {
    for (const database of databases) {
      await database.create();
      await database.sql('create table members (name varchar(20) primary key)');
    }
  });
  afterEach(async () => {
    for (const database of databases) expect(await database.sql('select * from members')).toEqual([]);
  });
  afterAll(() => Promise.all(databases.map((database) => database.drop())));

  for (const database of databases) {
    describe(`under jest on ${database.server}`, () =>
      declareSuite(() => database.url, { beforeAll, beforeEach, afterEach, afterAll, test }));
  }

  test('under node:test', async () => {
    const output = await run(
      '--import',
      'tsx',
      '--test-reporter=tap',
      join(__dirname, 'runners/under-node.ts'),
    );
    expect(output).toContain(`# pass ${databases.length * 2}\n# fail 0`);
  });

  test('under vitest', async () => {
    const vitest = join(__dirname, '../../node_modules/vitest/vitest.mjs');
    const output = await run(vitest, 'run', '--config', join(__dirname, 'runners/vitest.config.mjs'));
    expect(output).toMatch(new RegExp(`Tests +${databases.length * 2} passed`));
  });
});
