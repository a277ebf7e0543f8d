import { ConnectionError, Schema, TimeoutError, UniqueViolationError, sql } from 'chainset';
import { collect, endlessSql, failureOf, range, running, until } from '../execution/helpers';
import { PgBouncer, PostgresServer, describeServers } from '../support';
import { BreakableEngine } from './own-servers';

const schema = new Schema()
  .table('notes', { autoPk: 'id' })
  .oneToMany('notes.id', 'notes.parent_id', ['replies', 'parent']);

describeServers('PostgreSQL', [PostgresServer], () => {
  let primary: PostgresServer, engine: BreakableEngine;
  const urlOn = (server) => Object.assign(new URL(engine.url), { port: server.port }).href;

  beforeAll(async () => {
    primary = await PostgresServer.start({ settings: { timezone: 'Asia/Tokyo', datestyle: 'German' } });
    engine = new BreakableEngine('postgres', primary.url);
    await engine.create();
    await engine.createTable('notes', {
      id: 'id',
      parent_id: 'integer',
      body: 'string unique',
      at: 'timestamptz',
    });
    await engine.sql("insert into notes (body, at) values ('first', '2020-01-02 03:04:05+00')");
  });
  beforeEach(() => engine.enterTest());
  afterEach(() => engine.leaveScope());
  afterAll(async () => {
    await engine?.knex.destroy();
    await primary?.destroy();
  });

  describe('with a streaming replica', () => {
    let replica: PostgresServer, db, notes;
    const targetsOf = async (work) => [
      ...new Set((await engine.queriesOf(work)).map(({ target }) => target)),
    ];
    const onReplica = () => db.select('select pg_is_in_recovery()').replica().singleValue();

    beforeAll(async () => {
      replica = await primary.startReplica();
    });
    afterAll(() => replica?.destroy());
    beforeEach(() => {
      db = engine.connect({ schema, replicas: [urlOn(replica)] });
      notes = db.table('notes');
    });

    test('plain reads reach it', async () => {
      expect(await onReplica()).toBe(true);
      const reads = async () => {
        await (await notes.find(1)).replies().all();
        await Promise.all([notes.count(), collect(notes), notes.prefetch('replies').paginate()]);
      };
      expect(await targetsOf(reads)).toEqual(['replica']);
    });

    test('writes, their read-backs, transactions and primary() never do, however far it lags', async () => {
      const replay = (verb) => db.select(`select pg_wal_replay_${verb}()`).replica().all();
      await replay('pause');
      engine.defer(() => replay('resume'));
      await until(
        async () =>
          (await db.select('select pg_get_wal_replay_pause_state()').replica().singleValue()) === 'paused',
      );
      const writes = async () => {
        const note = await notes.insert({ body: 'new', replies: [{ body: 'reply' }] });
        expect((await note.update({ body: 'changed' })).body).toBe('changed');
        await note.refresh();
        expect((await notes.findOrInsert({ body: 'changed' })).id).toBe(note.id);
        await notes.upsert({ body: 'changed' }, { on: ['body'] });
        await notes.insertMany([{ body: 'more' }], { returning: true });
        expect((await notes.primary().prefetch('replies').find(note.id)).prefetched('replies')).toHaveLength(
          1,
        );
        await db.transaction(() => notes.forUpdate().all());
        await db.transaction(() => notes.all(), { readOnly: true });
        await db.select('select 1').all();
        await db.ping();
      };
      expect(await targetsOf(writes)).toEqual(['primary']);
      expect(await notes.findBy({ body: 'changed' })).toBeUndefined();
    });

    test('primary() on a part of a statement holds for all of it', async () => {
      const fresh = notes.primary().select('id');
      const reads = async () => {
        await notes.search({ id: { in: fresh } }).all();
        await notes.select('id').union(fresh).count();
        await notes.with({ fresh }).from('fresh').all();
        await collect(notes.innerJoin([fresh, 'fresh'], { id: 'id' }));
        await db
          .select(sql`select count(*) from ${fresh} as fresh`)
          .replica()
          .all();
      };
      expect(await targetsOf(reads)).toEqual(['primary']);
      expect(await targetsOf(() => notes.search({ id: { in: notes.select('id') } }).all())).toEqual([
        'replica',
      ]);
    });

    test('reads are spread over the replicas', async () => {
      const replicas = ['a', 'b'].map((name) => `${urlOn(replica)}?application_name=${name}`);
      const name = engine.connect({ replicas }).select('show application_name').replica();
      expect((await Promise.all(range(4).map(() => name.singleValue()))).sort()).toEqual([
        'a',
        'a',
        'b',
        'b',
      ]);
    });

    test.each(['stop', 'kill'])('reads carry on after a %s, and return to it', async (how) => {
      let ending = false;
      const load = Promise.all(
        range(8).map(async () => {
          while (!ending) expect((await notes.find(1)).body).toBe('first');
        }),
      );
      try {
        await until(onReplica);
        await replica[how]();
        expect(await onReplica()).toBe(false);
        await replica.restart();
        await until(onReplica);
      } finally {
        ending = true;
        await load;
      }
    });

    test('reads carry on while the primary is down', async () => {
      await primary.stop();
      engine.defer(() => primary.restart());
      expect((await notes.find(1)).body).toBe('first');
      expect((await notes.cursorPage({ first: 1 })).rows).toHaveLength(1);
      await expect(notes.insert({})).rejects.toThrow(ConnectionError);
    });
  });

  describeServers('behind PgBouncer in transaction mode', [PgBouncer], () => {
    let pooler: PgBouncer;
    const open = () => engine.connect({ schema }, urlOn(pooler));

    beforeAll(async () => {
      pooler = await PgBouncer.start(primary.url);
    });
    afterAll(() => pooler?.destroy());

    test("no client runs another's statement", async () => {
      const clients = range(3).map(open);
      await Promise.all(
        range(18).map(async (task) => {
          const db = clients[task % 3];
          for (const n of range(12)) {
            const ask = () => db.select(`select ${task} * 100 + cast(? as integer)`, [n]).singleValue();
            expect(await (n % 2 ? ask() : db.transaction(() => ask().then(ask)))).toBe(task * 100 + n);
          }
        }),
      );
      expect(engine.queries.filter(({ error }) => error)).toEqual([]);
    });

    test('transactions, savepoints and streams work', async () => {
      const db = open();
      const notes = db.table('notes');
      await Promise.all(
        range(8).map(async (task) => {
          await db.transaction(async () => {
            await notes.insert({ body: `pooled ${task}` });
            await expect(db.transaction(() => notes.insert({ body: 'first' }))).rejects.toThrow(
              UniqueViolationError,
            );
          });
          expect(await collect(db.select('select generate_series(1, 2500)'))).toHaveLength(2500);
        }),
      );
      expect(await notes.search({ body: { startsWith: 'pooled' } }).count()).toBe(8);
    });

    test("the library's time zone follows it from backend to backend, and reaches no other client", async () => {
      const db = open();
      const other = engine.connect({}, urlOn(pooler)).knex;
      await Promise.all(
        range(20).map(async () => {
          expect((await db.table('notes').find(1)).at).toEqual(new Date('2020-01-02T03:04:05Z'));
          expect(await db.select('show timezone').singleValue()).toBe('UTC');
          expect((await other.raw('show timezone')).rows).toEqual([{ TimeZone: 'Asia/Tokyo' }]);
        }),
      );
    });

    test('a timeout stops the statement on the server', async () => {
      const db = open();
      await db.ping();
      await expect(db.select(endlessSql(engine)).timeout(100).all()).rejects.toThrow(TimeoutError);
      await until(async () => (await running(engine, 'as endless')).length === 0);
    });

    test('the death of the server behind it is a ConnectionError, and passes', async () => {
      const db = open();
      const failure = failureOf(db.select(endlessSql(engine)).all());
      await until(async () => (await running(engine, 'as endless')).length > 0);
      await primary.restart();
      expect(await failure).toBeInstanceOf(ConnectionError);
      expect(await db.ping()).toBe(true);
    });
  });
});
