/** Clients keep cursors, so those of an earlier version must go on working. Never regenerate the file. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeEngines } from '../support';
import { ORDERS, createSamples } from './frozen-samples';

const FROZEN = JSON.parse(readFileSync(join(__dirname, '../../fixtures/frozen/cursors.json'), 'utf8'));

describeEngines('a frozen cursor', (engine) => {
  let samples;
  beforeAll(async () => {
    samples = await createSamples(engine);
  });

  test.each(Object.keys(ORDERS))('still opens in both directions: %s', async (name) => {
    const { before, after, cursors } = FROZEN[name];
    const idsAt = async (options) =>
      (await ORDERS[name](samples).cursorPage(options)).rows.map(({ id }) => id);
    expect(await idsAt({ first: 9, after: cursors[engine.name] })).toEqual(after);
    expect(await idsAt({ last: 9, before: cursors[engine.name] })).toEqual(before);
  });
});
