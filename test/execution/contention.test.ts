import { SerializationError, TimeoutError, TransactionAbortedError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';
import type { TestEngine } from '../support';
import { failureOf, gate, range } from './helpers';

function withCounters(engine: TestEngine) {
  beforeAll(() => engine.createTable('counters', { id: 'integer primary key', n: 'integer not null' }));
  beforeEach(async () => {
    await engine.sql('delete from counters');
    await engine.sql('insert into counters values (1, 0), (2, 0), (3, 0)');
  });
  return async () => (await engine.sql('select n from counters order by id')).map(({ n }) => n);
}

const bump = (db, id) =>
  db
    .table('counters')
    .search({ id })
    .update({ n: sql`n + 1` });

describeEngines('contention', (engine) => {
  const counts = withCounters(engine);

  test.each([
    ['serializable with retries', { isolation: 'serializable', retries: 200 }, (rs) => rs],
    ['forUpdate', {}, (rs) => rs.forUpdate()],
  ])('%s loses no update', async (_, options, lock) => {
    const db = engine.connect();
    const counter = db.table('counters').search({ id: 1 });
    const increment = async () => counter.update({ n: (await lock(counter).one()).n + 1 });
    await Promise.all(range(12).map(() => db.transaction(increment, options as never)));
    expect(await counts()).toEqual([12, 0, 0]);
  });

  test('retries only serialization failures, and only as often as asked', async () => {
    const db = engine.connect();
    const attempts = async (error, retries) => {
      const work = jest.fn(() => bump(db, 1).then(() => Promise.reject(error)));
      expect(await failureOf(db.transaction(work, { retries }))).toBe(error);
      return work.mock.calls.length;
    };
    expect(await attempts(new SerializationError('again'), 2)).toBe(3);
    expect(await attempts(new SerializationError('again'), undefined)).toBe(1);
    expect(await attempts(new TimeoutError('slow'), 2)).toBe(1);
    expect(await counts()).toEqual([0, 0, 0]);
  });

  test('refuses a lock outside a transaction', async () => {
    const counters = engine.connect().table('counters');
    await expect(counters.forUpdate().all()).rejects.toThrow(UsageError);
    await expect(counters.forShare().all()).rejects.toThrow(UsageError);
  });
});

describeEngines(
  'deadlocks and locks',
  (engine) => {
    const counts = withCounters(engine);

    /** Two transactions that take two rows in opposite orders. `second` runs the step that deadlocks. */
    function crossed(db, second, options?) {
      const holding = [gate(), gate()];
      return Promise.allSettled(
        [0, 1].map((side) =>
          db.transaction(async () => {
            await bump(db, 1 + side);
            holding[side].open();
            await holding[1 - side];
            await second(() => bump(db, 2 - side));
          }, options),
        ),
      );
    }
    const reasons = (outcomes) => outcomes.flatMap(({ reason }) => reason ?? []);

    /** Holds row 1 until the test ends. */
    async function lockFirst(lock = (rs) => rs.forUpdate()) {
      const db = engine.connect();
      const [locked, done] = [gate(), gate()];
      const holder = db.transaction(async () => {
        await lock(db.table('counters').search({ id: 1 })).all();
        locked.open();
        await done;
      });
      engine.defer(() => {
        done.open();
        return holder;
      });
      await locked;
    }

    test('a deadlock is a SerializationError for one side', async () => {
      expect(reasons(await crossed(engine.connect(), (step) => step()))).toEqual([
        expect.any(SerializationError),
      ]);
      expect(await counts()).toEqual([1, 1, 0]);
    });

    test('after a swallowed deadlock nothing is committed, not even by autocommit', async () => {
      const db = engine.connect();
      const [error, ...others] = reasons(await crossed(db, (step) => step().catch(() => bump(db, 3))));
      expect(error).toBeInstanceOf(TransactionAbortedError);
      expect(error.cause).toBeInstanceOf(SerializationError);
      expect(others).toEqual([]);
      expect(await counts()).toEqual([1, 1, 0]);
    });

    test('retries get over a deadlock, a swallowed one too, and drop the callbacks of the failed attempt', async () => {
      const db = engine.connect();
      const callback = jest.fn();
      const second = (step) => {
        db.afterCommit(callback);
        return step().catch(() => {});
      };
      expect(reasons(await crossed(db, second, { retries: 20 }))).toEqual([]);
      expect(await counts()).toEqual([2, 2, 0]);
      expect(callback).toHaveBeenCalledTimes(2);
    });

    if (engine.name === 'mysql') {
      test('a deadlock in a nested level takes the whole transaction', async () => {
        const db = engine.connect();
        const outcomes = await crossed(db, (step) => db.transaction(step).catch(() => bump(db, 3)));
        expect(reasons(outcomes)).toEqual([expect.any(TransactionAbortedError)]);
        expect(await counts()).toEqual([1, 1, 0]);
      });
    }

    test('skipLocked leaves locked rows out, and noWait fails at once', async () => {
      await lockFirst();
      const db = engine.connect();
      const ids = (options) =>
        db.transaction(() => db.table('counters').orderBy('id').forUpdate(options).getColumn('id'));
      expect(await ids({ skipLocked: true })).toEqual([2, 3]);
      await expect(ids({ noWait: true })).rejects.toThrow(TimeoutError);
    });

    test('forShare lets in readers and keeps out writers', async () => {
      await lockFirst((rs) => rs.forShare());
      const db = engine.connect();
      const first = db.table('counters').search({ id: 1 });
      expect(await db.transaction(() => first.forShare({ noWait: true }).all())).toHaveLength(1);
      await expect(db.transaction(() => first.forUpdate({ noWait: true }).all())).rejects.toThrow(
        TimeoutError,
      );
    });

    test("the server's limit on a lock wait is a TimeoutError", async () => {
      await lockFirst();
      const db = engine.connect();
      const limit = engine.pick({
        postgres: 'set local lock_timeout = 10',
        default: 'set innodb_lock_wait_timeout = 0',
      });
      await expect(db.transaction(() => db.execute(limit).then(() => bump(db, 1)))).rejects.toThrow(
        TimeoutError,
      );
    });
  },
  ['postgres', 'mysql'],
);
