import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Variables } from '../../src/cli/env-file';

describe('a variable in .env', () => {
  const folder = mkdtempSync(join(tmpdir(), 'chainset-'));
  beforeAll(() => (process.env.CHAINSET_OUTER = 'out$er'));
  afterAll(() => {
    delete process.env.CHAINSET_OUTER;
    rmSync(folder, { recursive: true });
  });

  async function expanded(value: string): Promise<string | undefined> {
    const others =
      'BASE=shop\nFULL=${BASE}_dev\nBLANK=\nLOOP=${WANTED}\nCHAINSET_OUTER=inner\nUNUSED=${NOT_SET}';
    writeFileSync(join(folder, '.env'), `WANTED=${value}\n${others}\n`);
    return (await Variables.load(join(folder, '.env'))).get('WANTED');
  }

  test.each([
    ['sqlite:${BASE}.db', 'sqlite:shop.db'],
    ['"sqlite:$FULL.db"', 'sqlite:shop_dev.db'],
    ['${CHAINSET_OUTER}', 'out$er'],
    ['${NOT_SET:-${BASE}}/${BLANK:-a}/${BLANK-b}', 'shop/a/'],
    ['pa$sword$1$$ \\${BASE} $constructor $(id)', 'pa$sword$1$$ ${BASE} $constructor $(id)'],
  ])('%s is %s', async (value, result) => expect(await expanded(value)).toBe(result));

  test.each([
    ['sqlite:${NOT_SET}.db', 'WANTED in .env uses NOT_SET, which is not set.'],
    ['${LOOP}', 'LOOP in .env uses WANTED'],
    ['${BASE:?needed}', 'may use ${NAME}'],
  ])('%s is an error', (value, message) => expect(expanded(value)).rejects.toThrow(message));
});
