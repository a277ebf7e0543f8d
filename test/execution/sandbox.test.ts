import {
  Schema,
  SerializationError,
  TransactionAbortedError,
  UniqueViolationError,
  UsageError,
  sql,
} from 'chainset';
import { describeEngines } from '../support';
import { collect, failureOf, gate, range } from './helpers';

const schema = new Schema()
  .table('notes', { pk: 'id' })
  .oneToMany('notes.id', 'notes.parent_id', ['replies', 'parent']);
const boom = new Error('boom');

describeEngines('a sandbox', (engine) => {
  let db, notes, sandbox;
  const add = (id) => notes.insert({ id });
  const ids = () => notes.orderBy('id').getColumn('id');
  const failing = (work) => failureOf(db.transaction(() => work().then(() => Promise.reject(boom))));

  beforeAll(async () => {
    await engine.createTable('notes', { id: 'integer primary key', parent_id: 'integer' });
    await engine.sql('insert into notes (id) values (0)');
  });
  beforeEach(async () => {
    db = engine.connect({ schema, pool: { acquireTimeoutMs: 3000 } });
    notes = db.table('notes');
    sandbox = await db.sandbox();
  });
  afterEach(async () => {
    await sandbox.rollback();
    expect(await engine.sql('select * from notes')).toEqual([{ id: 0, parent_id: null }]);
  });

  test('takes in every task, view and kind of statement', async () => {
    await Promise.all([
      new Promise((resolve) => setTimeout(() => resolve(add(1)))),
      db
        .withContext({ user: 1 })
        .table('notes')
        .insert({ id: 2, replies: [{ id: 3 }] }),
      notes.insertMany([{ id: 4 }, { id: 5, parent_id: 4 }]),
      db.script('insert into notes (id) values (6); insert into notes (id) values (7)'),
      db.executeMany('insert into notes (id) values (?)', [[8], [9]]),
      notes.findOrInsert({ id: 10 }),
      notes.upsert({ id: 0, parent_id: 1 }, { on: ['id'] }),
      db.outsideTransaction(() => add(11)),
    ]);
    expect(await ids()).toEqual([0, ...range(11)]);
    expect((await (await notes.find(0)).update({ parent_id: sql`parent_id + 1` })).parent_id).toBe(2);
    await sandbox.rollback();
    expect(await ids()).toEqual([0]);
  });

  test('is not harmed by a statement or a stream that fails', async () => {
    await add(1);
    await expect(add(1)).rejects.toThrow(UniqueViolationError);
    await failureOf(notes.insertMany([{ id: 2 }, { id: 1 }]));
    await failureOf(collect(db.select('selec')));
    if (engine.name === 'postgres')
      await failureOf(collect(db.select('select 1 / (2000 - i) from generate_series(1, 3000) i')));
    expect(await ids()).toEqual([0, 1]);
  });

  test("lets the program's transactions commit, roll back and nest, in turns", async () => {
    const log = [];
    const committing = (id) =>
      db.transaction(
        async () => {
          await add(id);
          await failing(() => add(-id));
          await db.transaction(() => db.afterCommit(async () => log.push((await notes.find(id)).id)), {
            isolation: 'serializable',
          });
          expect(log).not.toContain(id);
        },
        { isolation: 'serializable' },
      );
    const undone = (id) => failing(() => add(id).then(() => db.afterCommit(() => log.push(id))));
    await Promise.all([committing(1), undone(2), add(3), committing(4), undone(5)]);
    db.afterCommit(() => log.push('at once'));
    expect([await ids(), log]).toEqual([
      [0, 1, 3, 4],
      [1, 4, 'at once'],
    ]);
  });

  test('keeps the rules of transactions', async () => {
    await expect(notes.forUpdate().all()).rejects.toThrow(UsageError);
    expect(await db.transaction(() => notes.forUpdate().getColumn('id'))).toEqual([0]);
    await expect(db.transaction(() => add(1), { readOnly: true })).rejects.toThrow(/read-only/);
    let tries = 0;
    const flaky = () => add(1).then(() => ++tries < 3 && Promise.reject(new SerializationError('again')));
    await db.transaction(flaky, { retries: 2 });
    const swallowing = db.transaction(() => add(2).then(() => failureOf(add(2))));
    if (engine.name === 'postgres') await expect(swallowing).rejects.toThrow(TransactionAbortedError);
    else await swallowing;
    expect(await ids()).toEqual(engine.pick({ postgres: [0, 1], default: [0, 1, 2] }));
  });

  test('runs outsideTransaction within the transaction that waits for it', async () => {
    await db.transaction(
      async () => {
        await db.outsideTransaction(() => add(1));
        await db.outsideTransaction(() => db.transaction(() => db.outsideTransaction(() => add(2))));
        await failureOf(db.outsideTransaction(() => add(1)));
      },
      { readOnly: true },
    );
    const ended = gate();
    let late;
    await failing(async () => (late = { added: db.outsideTransaction(() => ended.then(() => add(3))) }));
    ended.open();
    await late.added;
    expect(await ids()).toEqual([0, 1, 2, 3]);
  });

  test("allows statements in a stream's loop", async () => {
    await notes.insertMany(range(1500).map((id) => ({ id })));
    for await (const { id } of notes.orderBy('id')) if (id % 500 === 1) await db.transaction(() => add(-id));
    expect(await notes.count()).toBe(1504);
  });

  test('nests, and takes the inner ones along', async () => {
    await add(1);
    const inner = await db.sandbox();
    await add(2);
    const innermost = await db.sandbox();
    await add(3);
    await inner[Symbol.asyncDispose]();
    await add(4);
    const next = await db.sandbox();
    await add(5);
    await innermost.rollback();
    await inner.rollback();
    expect(await ids()).toEqual([0, 1, 4, 5]);
    await next.rollback();
    expect(await ids()).toEqual([0, 1, 4]);
  });

  test('waits for work that the test did not await', async () => {
    const started = [
      notes.insert({ id: 1, replies: [{ id: 2 }] }),
      db.transaction(() => add(3).then(() => db.afterCommit(() => add(4).then(() => add(5))))),
    ];
    await sandbox.rollback();
    await Promise.all(started);
  });

  test('gives up on a transaction that never ends, which then can write nothing', async () => {
    const [begun, never] = [gate(), gate()];
    const hung = failureOf(
      db.transaction(() =>
        add(1)
          .then(begun.open)
          .then(() => never)
          .then(() => add(2)),
      ),
    );
    await begun;
    await sandbox.rollback();
    sandbox = await db.sandbox();
    await add(3);
    never.open();
    expect(await hung).toBeInstanceOf(TransactionAbortedError);
    expect(await ids()).toEqual([0, 3]);
  });

  test('refuses what would commit it', async () => {
    await add(1);
    await expect(db.script('begin; delete from notes; commit')).rejects.toThrow(UsageError);
    await expect(db.transaction(() => db.sandbox())).rejects.toThrow(UsageError);
    await expect(db.transaction(() => sandbox.rollback())).rejects.toThrow(UsageError);
    const ddl = db.execute('alter table notes add column extra integer');
    if (engine.name === 'mysql') return void (await expect(ddl).rejects.toThrow(UsageError));
    await ddl;
    expect(await add(2)).toHaveProperty('extra');
    await sandbox.rollback();
    expect(await notes.find(0)).not.toHaveProperty('extra');
  });

  test('is rolled back by close()', async () => {
    await add(1);
    await db.close();
  });

  // mysql2 itself needs process.nextTick.
  if (engine.name !== 'mysql')
    test("works under a test's fake timers", async () => {
      jest.useFakeTimers();
      try {
        await db.transaction(() => add(1));
        await sandbox.rollback();
      } finally {
        jest.useRealTimers();
      }
    });

  if (engine.name === 'sqlite') return;

  test('leaves db.knex outside, sees what it commits, and keeps reads from the replicas', async () => {
    const replicated = engine.connect({ replicas: [engine.url] });
    await replicated.sandbox();
    await replicated.table('notes').insert({ id: 1 });
    expect(await replicated.table('notes').count()).toBe(2);
    expect(await replicated.knex('notes').pluck('id')).toEqual([0]);
    await replicated.knex('notes').insert({ id: 2 });
    expect(await replicated.table('notes').count()).toBe(3);
    await replicated.knex('notes').where({ id: 2 }).delete();
  });
});
