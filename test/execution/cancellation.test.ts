import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { TimeoutError, TransactionAbortedError, UsageError } from 'chainset';
import { describeEngines } from '../support';
import { collect, endlessSql, failureOf, gate, range, running, sessionIdSql, until } from './helpers';

const reason = new Error('the client has left');

describeEngines('timeouts and signals', (engine) => {
  const endless = (db) => db.select(endlessSql(engine));
  const onServer = async () => (engine.name === 'sqlite' ? 0 : (await running(engine, 'as endless')).length);
  const started = () => until(async () => engine.name === 'sqlite' || (await onServer()) > 0);
  const open = async (options = {}) => {
    const db = engine.connect({ pool: { max: 1 }, ...options });
    await db.table('notes').timeout(30_000).count();
    return db;
  };

  beforeAll(async () => {
    await engine.createTable('notes', { id: 'integer primary key', n: 'integer' });
    await engine.sql(`insert into notes values ${range(1500).map((id) => `(${id}, 0)`)}`);
  });

  test('a timeout stops the statement, and the connection goes on', async () => {
    const db = await open();
    const error = await failureOf(endless(db).timeout(100).all());
    expect(error).toBeInstanceOf(TimeoutError);
    expect(error.message).toContain('100 ms');
    expect(engine.queries.at(-1).error).toBe(error);
    await until(async () => (await onServer()) === 0);
    expect(await db.table('notes').count()).toBe(1500);
  });

  test('timeoutMs is the default, which timeout() overrides', async () => {
    const db = await open({ timeoutMs: 100 });
    await expect(db.execute(endlessSql(engine))).rejects.toThrow(/100 ms/);
    await expect(endless(db).timeout(150).all()).rejects.toThrow(/150 ms/);
  });

  test('a signal stops the statement, and rejects with its reason', async () => {
    const db = await open();
    const controller = new AbortController();
    const failure = failureOf(endless(db).signal(controller.signal).all());
    await started();
    setImmediate(() => controller.abort(reason));
    expect(await failure).toBe(reason);
    await until(async () => (await onServer()) === 0);
    expect(await db.table('notes').count()).toBe(1500);
  });

  test('a signal that is aborted already sends nothing', async () => {
    const notes = engine.connect().table('notes').signal(AbortSignal.abort(reason));
    for (const call of [
      () => notes.all(),
      () => notes.delete(),
      () => notes.insertMany([{ id: 0 }]),
      () => collect(notes),
    ])
      expect(await failureOf(call())).toBe(reason);
    expect(engine.queries).toEqual([]);
  });

  test('many statements share one listener on a signal, and leave none', async () => {
    const { signal } = new AbortController();
    const notes = (await open()).table('notes').signal(signal);
    const counts = Promise.all(range(30).map(() => notes.count()));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await counts;
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });

  test('both cover the wait for a connection, and the write is then never sent', async () => {
    const db = await open();
    const [begun, done] = [gate(), gate()];
    const holder = db.transaction(() => {
      begun.open();
      return done;
    });
    await begun;
    const controller = new AbortController();
    const aborted = failureOf(db.table('notes').signal(controller.signal).delete());
    await expect(db.table('notes').timeout(20).delete()).rejects.toThrow(TimeoutError);
    controller.abort(reason);
    expect(await aborted).toBe(reason);
    done.open();
    await holder;
    expect(await db.table('notes').count()).toBe(1500);
  });

  test('a timeout in a nested level leaves the transaction usable', async () => {
    const db = await open();
    await db.transaction(async () => {
      await expect(db.transaction(() => endless(db).timeout(50).all())).rejects.toThrow(TimeoutError);
      expect(await db.table('notes').count()).toBe(1500);
    });
  });

  test('a swallowed timeout aborts the transaction only on PostgreSQL', async () => {
    const db = await open();
    const outcome = await db
      .transaction(() => failureOf(endless(db).timeout(50).all()))
      .catch((error) => error);
    expect(outcome).toBeInstanceOf(
      engine.pick<unknown>({ postgres: TransactionAbortedError, default: TimeoutError }),
    );
  });

  test('a stream times out', async () => {
    const db = await open();
    await expect(collect(endless(db).timeout(100))).rejects.toThrow(TimeoutError);
    await until(async () => (await onServer()) === 0);
    expect(await db.table('notes').count()).toBe(1500);
  });

  test("a stream's timeout does not count the time of its reader", async () => {
    const db = await open();
    const now = performance.now.bind(performance);
    let skipped = 0;
    const clock = jest.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
    engine.defer(() => clock.mockRestore());
    for await (const batch of db.table('notes').timeout(30_000).batches(500)) skipped += batch.length * 1000;
    expect(skipped).toBe(1_500_000);
  });

  test('a signal ends a stream', async () => {
    const db = await open();
    const controller = new AbortController();
    const seen: unknown[] = [];
    const loop = async () => {
      for await (const row of db.table('notes').signal(controller.signal)) {
        seen.push(row);
        controller.abort(reason);
      }
    };
    expect(await failureOf(loop())).toBe(reason);
    expect(seen).toHaveLength(1);
    expect(await db.table('notes').count()).toBe(1500);
  });

  test('bad timeouts and signals are refused', () => {
    const notes: any = engine.connect().table('notes');
    for (const ms of [-1, NaN, '5']) expect(() => notes.timeout(ms)).toThrow(UsageError);
    expect(() => notes.signal({})).toThrow(UsageError);
  });

  if (engine.name === 'sqlite') return;

  test('cancelling keeps the session', async () => {
    const db = await open();
    const before = await db.select(sessionIdSql(engine)).singleValue();
    await failureOf(endless(db).timeout(50).all());
    expect(await db.select(sessionIdSql(engine)).singleValue()).toBe(before);
  });

  test('a write that times out behind a lock is not applied later', async () => {
    const db = await open();
    await engine.knex.transaction(async (other) => {
      await other('notes').where({ id: 1 }).forUpdate();
      await expect(db.table('notes').search({ id: 1 }).timeout(100).update({ n: 1 })).rejects.toThrow(
        TimeoutError,
      );
    });
    expect(
      await db.transaction(() => db.table('notes').search({ id: 1 }).forUpdate().getColumn('n')),
    ).toEqual([0]);
  });

  if (engine.name === 'postgres') {
    test("a statement's timeout does not stop the stream that it waits behind", async () => {
      const db = await open();
      const slow = db.select(
        'select pg_sleep(case i when 1001 then 0.2 else 0 end) from generate_series(1, 2000) i',
      );
      const outcome = db.transaction(async () => {
        const batches = slow.batches(1000);
        await batches.next();
        const reading = batches.next();
        await new Promise((resolve) => setImmediate(resolve));
        await expect(endless(db).timeout(10).all()).rejects.toThrow(TimeoutError);
        expect((await reading).value).toHaveLength(1000);
      });
      await expect(outcome).rejects.toThrow(TransactionAbortedError);
    });
  }

  test('a cancel that races its write tells the truth, and harms no later statement', async () => {
    const db = await open();
    const text = 'insert into notes (id) values (?) returning id';
    const reported = [];
    for (const round of range(40)) {
      const controller = new AbortController();
      const id = -round;
      const write =
        round % 2 && engine.server !== 'mysql'
          ? db.select(text, [id]).signal(controller.signal).all()
          : db.table('notes').signal(controller.signal).insert({ id });
      const outcome = write.then(
        () => reported.push(id),
        (error) => expect(error).toBe(reason),
      );
      if (round % 3 === 0) await sleep(1);
      else await new Promise((resolve) => setImmediate(resolve));
      controller.abort(reason);
      await outcome;
      await db
        .select(engine.pick({ postgres: 'select pg_sleep(0.003)', default: 'select sleep(0.003)' }))
        .all();
    }
    const added = db.table('notes').search({ id: { '<': 0 } });
    engine.defer(() => added.delete());
    expect(await added.orderBy('-id').getColumn('id')).toEqual(reported);
  });
});
