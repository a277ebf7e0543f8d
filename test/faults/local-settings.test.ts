import { DatabaseError, UsageError, sql } from 'chainset';
import { collect, failureOf, range, until } from '../execution/helpers';
import { createSecuredNotes, roleOf, schema, testRowSecurity } from '../execution/row-security';
import { PgBouncer, PostgresServer, describeServers } from '../support';
import { BreakableEngine } from './own-servers';
import { Relay } from './relay';

describeServers('settings that end with their transaction', [PostgresServer, PgBouncer], () => {
  let primary: PostgresServer, replica: PostgresServer, pooler: PgBouncer, engine: BreakableEngine;
  const urlOn = (server) => Object.assign(new URL(engine.url), { port: server.port }).href;

  beforeAll(async () => {
    primary = await PostgresServer.start({ settings: { extra_float_digits: '0' } });
    engine = new BreakableEngine('postgres', primary.url);
    await engine.create();
    await createSecuredNotes(engine);
    await engine.sql("create schema shop; create table shop.notes as select 'shop' as tenant");
    [replica, pooler] = await Promise.all([primary.startReplica(), PgBouncer.start(primary.url)]);
  });
  beforeEach(() => engine.enterTest());
  afterEach(() => engine.leaveScope());
  afterAll(async () => {
    await engine?.knex.destroy();
    await Promise.all([pooler?.destroy(), replica?.destroy()]);
    await primary?.destroy();
  });

  describe('behind PgBouncer', () => {
    testRowSecurity(() => ({ engine, db: engine.connect({ schema }, urlOn(pooler)) }));

    test('readOnly, timeZone and the search path hold, and reach no other client', async () => {
      const state = `select current_setting('transaction_read_only'), current_setting('timezone'),
        (select min(tenant) from notes), 1 / 3::float8`;
      const mine = engine.connect({ readOnly: true, timeZone: 'Asia/Tokyo' }, `${urlOn(pooler)}?schema=shop`);
      const other = engine.connect({}, urlOn(pooler));
      const read = async (db) => (await db.select(state).arrays())[0];
      const [{ TimeZone }] = await engine.sql('show timezone');
      await Promise.all(
        range(12).map(async () => {
          const streamed = Object.values((await collect<any>(mine.select('select tenant from notes')))[0]);
          for (const seen of [await read(mine), await mine.transaction(() => read(mine))])
            expect([seen, streamed]).toEqual([['on', 'Asia/Tokyo', 'shop', 1 / 3], ['shop']]);
          expect((await other.knex.raw(state).options({ rowMode: 'array' })).rows).toEqual([
            ['off', TimeZone, 'a', 0.333333333333333],
          ]);
        }),
      );
      await expect(mine.execute('delete from notes')).rejects.toThrow(DatabaseError);
      await expect(mine.knex.raw('delete from notes')).rejects.toThrow(UsageError);
    });

    test('db.knex, and what runs in no transaction, work where the search path is as it would be anyway', async () => {
      const db = engine.connect({}, `${urlOn(pooler)}?schema=public`);
      expect(await db.knex('notes').where({ id: 1 }).pluck('tenant')).toEqual(['a']);
      await db.execute('create index concurrently on notes (parent_id)');
    });
  });

  describe('with a replica', () => {
    beforeEach(async () => {
      const notes = engine.connect({}, urlOn(replica)).table('notes');
      const [{ written }] = await engine.sql('select pg_current_wal_lsn() as written');
      await until(() =>
        notes
          .limit(1)
          .select({ done: sql`pg_last_wal_replay_lsn() >= ${written}` })
          .singleValue(),
      );
    });
    testRowSecurity(() => ({ engine, db: engine.connect({ schema, replicas: [urlOn(replica)] }) }));

    test('reads have them there', async () => {
      const view = engine
        .connect({ replicas: [urlOn(replica)] })
        .withSettings({ role: roleOf(engine), 'app.tenant': 'a' });
      expect(await view.select('select pg_is_in_recovery(), count(*) from notes').replica().arrays()).toEqual(
        [[true, 1251]],
      );
    });
  });

  test('a read that is sent again on a new connection has its settings again', async () => {
    const relay = await Relay.start(engine.url);
    engine.defer(() => relay.stop());
    const view = engine
      .connect({ schema, prepare: false }, relay.url)
      .withSettings({ role: roleOf(engine), 'app.tenant': 'b' });
    const count = () => view.table('notes').comment('marked').count();
    for (const read of [count, () => view.transaction(count)]) {
      relay.failAt('marked', 'lose the answer');
      expect(await read()).toBe(1251);
    }
  });

  test('nothing that follows a BEGIN runs if the server refuses that', async () => {
    const db = engine.connect({ pool: { max: 1 } }, urlOn(replica));
    const mark = (n) => db.execute('select pg_advisory_lock(?)', [n]);
    const work = async () => {
      const first = [mark(1), mark(2), db.execute('listen refused'), mark(3)];
      await Promise.allSettled(first);
      await failureOf(mark(4));
      await Promise.all(first);
    };
    await expect(db.transaction(work, { isolation: 'serializable' })).rejects.toThrow(/hot standby/);
    expect(await db.select("select count(*) from pg_locks where locktype = 'advisory'").singleValue()).toBe(
      0,
    );
  });
});
