import { Schema, TimeoutError, TransactionAbortedError, UniqueViolationError } from 'chainset';
import { Random } from '../../fixtures/random';
import { describeEngines } from '../support';
import { range, until } from './helpers';

const UNDO = new Error('undo');
const ITEMS = 1100;
const schema = new Schema().table('log', { pk: 'id' });

describeEngines('random mixes of transactions, streams and cancelled reads', (engine) => {
  beforeAll(async () => {
    await engine.createTable('items', { id: 'integer primary key' });
    await engine.sql(`insert into items values ${range(ITEMS).map((id) => `(${id})`)}`);
  });

  test.each([1, 2, 3])('keep exactly the writes that were reported, on a pool of %i', async (max) => {
    await engine.createTable('log', { id: 'integer primary key' });
    const db = engine.connect({ schema, pool: { max, acquireTimeoutMs: 30_000 } });
    const [items, log] = [db.table('items'), db.table('log')];
    let lastId = 0;

    /** Does something, and gives the ids that it has written. */
    async function act(random: Random, depth: number): Promise<number[]> {
      const deeper = () => act(new Random(random.integer(1, 2 ** 30)), depth - 1);
      const write = async () => [(await log.insert({ id: ++lastId })).id as number];
      const undone = (work, ...expected) =>
        db.transaction(work).then(
          () => Promise.reject(new Error('It has committed.')),
          (error) =>
            error === UNDO || expected.some((type) => error instanceof type) ? [] : Promise.reject(error),
        );
      const simple = [
        write,
        () => undone(() => write().then(([id]) => log.insert({ id })), UniqueViolationError),
        () =>
          undone(
            () =>
              items
                .timeout(1)
                .all()
                .then(() => Promise.reject(UNDO)),
            TimeoutError,
            TransactionAbortedError,
          ),
      ];
      const compound = [
        () => db.transaction(deeper),
        () => undone(() => deeper().then(() => Promise.reject(UNDO))),
        async () => (await Promise.all(range(3).map(deeper))).flat(),
        async () => [...(await deeper()), ...(await deeper())],
        async () => {
          const written = [];
          let seen = 0;
          for await (const batch of items.batches(600)) {
            seen += batch.length;
            written.push(...(await deeper()));
          }
          expect(seen).toBe(ITEMS);
          return written;
        },
        async () => {
          for await (const item of items) if (item) return await deeper();
        },
      ];
      return await random.pick(depth === 0 ? [write, write, ...simple] : compound)();
    }

    const seed = max * 100;
    const written = await Promise.all(range(6).map((task) => act(new Random(seed + task), 4)));
    expect(await log.orderBy('id').getColumn('id')).toEqual(written.flat().sort((a, b) => a - b));
    await until(() => db.knex.client.pool.numUsed() === 0);
  });
});
