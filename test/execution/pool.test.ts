import { join } from 'node:path';
import { knex } from 'knex';
import { createPool } from 'mysql2';
import { Pool } from 'pg';
import { ConnectionError, Schema, TimeoutError, UsageError, connect } from 'chainset';
import { describeEngines } from '../support';
import {
  collect,
  endlessSql,
  failureOf,
  gate,
  range,
  runProgram,
  running,
  sessionIdSql,
  until,
} from './helpers';

const schema = new Schema()
  .table('notes', { autoPk: 'id' })
  .oneToMany('notes.id', 'notes.parent_id', ['replies', 'parent']);

describeEngines('the pool', (engine) => {
  beforeAll(() => engine.createTable('notes', { id: 'id', parent_id: 'integer' }));
  beforeEach(async () => {
    await engine.sql('delete from notes');
    await engine.sql(`insert into notes values ${range(1500).map((id) => `(${-id}, -1)`)}`);
  });

  test('has its default size and patience', () => {
    expect(engine.connect().knex.client.pool).toMatchObject({
      ...engine.pick({ sqlite: { min: 1, max: 1 }, default: { min: 0, max: 10 } }),
      acquireTimeoutMillis: 10_000,
    });
  });

  test('says so when it is exhausted, and recovers', async () => {
    const db = engine.connect({ pool: { max: 1, acquireTimeoutMs: 1000 } });
    const error = await failureOf(db.transaction(() => db.outsideTransaction(() => db.ping())));
    expect(error).toBeInstanceOf(TimeoutError);
    expect(error.message).toMatch(/pool is exhausted/);
    expect(await db.ping()).toBe(true);
  });

  test('lets others in between the statements of a busy task', async () => {
    const db = engine.connect({ pool: { max: 1 } });
    let served = false;
    const busy = (async () => {
      while (!served) await db.ping();
    })();
    await db.ping();
    served = await db.ping();
    await busy;
    expect(engine.queries.length).toBeLessThan(10);
  });

  describe('close()', () => {
    test.each([
      ['a read', ({ notes }) => notes.count()],
      ['an insert', ({ notes }) => notes.insert({})],
      ['a nested insert', ({ notes }) => notes.insert({ replies: [{}] })],
      ['insertMany', ({ notes }) => notes.insertMany([{}, { parent_id: 1 }])],
      ['findOrInsert', ({ notes }) => notes.findOrInsert({ id: 5 })],
      ['upsert', ({ notes }) => notes.upsert({ id: 5, parent_id: 1 }, { on: ['id'] })],
      ["a row's update", ({ row }) => row.update({ parent_id: 2 })],
      ['an accessor', ({ row }) => row.parent()],
      ['prefetch', ({ notes }) => notes.limit(2).prefetch('parent').all()],
      ['paginate', ({ notes }) => notes.page(2).paginate()],
      ['cursorPage', ({ notes }) => notes.cursorPage({ first: 2 })],
      ['a sum', ({ notes }) => notes.search({ id: 0 }).sum('id')],
      ['a stream', ({ notes }) => collect(notes)],
      ['a script', ({ db }) => db.script('select 1; select 2')],
      ['executeMany', ({ db }) => db.executeMany('select ?', [[1], [2]])],
      ['discover', ({ db }) => db.discover()],
    ])('waits for %s', async (_, start) => {
      const db = engine.connect({ schema });
      const notes = db.table('notes');
      const outcome = start({ db, notes, row: await notes.find(-2) }).then(
        () => 'done',
        (error) => error,
      );
      await db.close();
      const sent = engine.queries.length;
      expect(await outcome).toBe('done');
      expect(engine.queries).toHaveLength(sent);
    });

    test('waits for a transaction and its callbacks, and refuses new work meanwhile', async () => {
      const db = engine.connect();
      const notes = db.table('notes');
      const proceed = gate();
      const transaction = db.transaction(async () => {
        await proceed;
        await notes.insert({ id: 1 });
        db.afterCommit(() => notes.count().then(() => notes.insert({ id: 2 })));
      });
      const closing = db.close();
      await expect(notes.count()).rejects.toThrow(/closed/);
      await expect(db.transaction(() => 1)).rejects.toThrow(UsageError);
      proceed.open();
      await closing;
      expect(await engine.sql('select id from notes where id > 0 order by id')).toEqual([
        { id: 1 },
        { id: 2 },
      ]);
      await transaction;
      await db.close();
    });

    test('is refused inside a transaction, and works in its callback', async () => {
      const db = engine.connect();
      await expect(db.transaction(() => db.close())).rejects.toThrow(UsageError);
      await db.transaction(() => db.afterCommit(() => db.close()));
      await expect(db.ping()).rejects.toThrow(/closed/);
    });

    test('abandons a stream that nobody reads', async () => {
      const db = engine.connect();
      const rows = db.table('notes')[Symbol.asyncIterator]();
      await rows.next();
      await db.close();
      await expect(collect(rows)).rejects.toThrow(/closed while this stream was open/);
    });

    test('leaves a borrowed knex open, with its connection free', async () => {
      const borrowed = knex({ ...engine.knexConfig, pool: { min: 0, max: 1 } });
      engine.defer(() => borrowed.destroy());
      const db = connect(borrowed);
      await db.transaction(() => db.table('notes').count(), { readOnly: true });
      await db.close();
      expect(await borrowed('notes').delete()).toBe(1500);
      await borrowed.destroy();
      await expect(connect(borrowed).ping()).rejects.toThrow(ConnectionError);
    });

    test('lets the process end by itself, having printed nothing', async () => {
      const output = await runProgram(join(__dirname, 'exiting.ts'), engine.url, endlessSql(engine));
      expect(output).toEqual({ stdout: '1500\n', stderr: '' });
    });
  });

  if (engine.name === 'sqlite') return;

  test('opens no more than max connections', async () => {
    const db = engine.connect({ pool: { max: 3 } });
    const ids = await Promise.all(range(40).map(() => db.select(sessionIdSql(engine)).singleValue()));
    expect(new Set(ids).size).toBeLessThanOrEqual(3);
  });

  test('never hands on a transaction that a script has left open', async () => {
    const db = engine.connect({ pool: { max: 1 } });
    await expect(db.script('begin; delete from notes')).rejects.toThrow(/left a transaction open/);
    expect(await db.table('notes').count()).toBe(1500);
  });

  test("cancels a statement on a pool of the driver's own", async () => {
    const connectionPool: any =
      engine.name === 'postgres' ? new Pool({ connectionString: engine.url }) : createPool(engine.url);
    engine.defer(() => new Promise((resolve) => connectionPool.end(resolve)));
    const db = engine.connect({}, { client: engine.knexConfig.client, connectionPool } as never);
    const before = await db.select(sessionIdSql(engine)).singleValue();
    await expect(db.select(endlessSql(engine)).timeout(100).all()).rejects.toThrow(TimeoutError);
    await until(async () => (await running(engine, 'as endless')).length === 0);
    expect(await db.select(sessionIdSql(engine)).singleValue()).toBe(before);
  });
});
