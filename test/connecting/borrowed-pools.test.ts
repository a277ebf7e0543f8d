import { createPool } from 'mysql2';
import { createPool as createPromisePool } from 'mysql2/promise';
import { Pool } from 'pg';
import { ConnectionError, TimeoutError, connect } from 'chainset';
import type { Target } from 'chainset';
import { describeEngines } from '../support';

/** A pool of one connection, as its owner sees it. */
interface Owner {
  pool: Target;
  ask(sql: string): Promise<unknown[]>;
  end(): Promise<void>;
}

function pgOwner(connectionString: string, impatient: boolean): Owner {
  const pool = new Pool({ connectionString, max: 1, connectionTimeoutMillis: impatient ? 1000 : 0 });
  return { pool, ask: async (sql) => (await pool.query(sql)).rows, end: () => pool.end() };
}

function promiseOwner(uri: string, impatient: boolean): Owner {
  const pool = createPromisePool({ uri, connectionLimit: 1, waitForConnections: !impatient });
  return { pool, ask: async (sql) => (await pool.query(sql))[0] as unknown[], end: () => pool.end() };
}

function callbackOwner(uri: string, impatient: boolean): Owner {
  const pool = createPool({ uri, connectionLimit: 1, waitForConnections: !impatient });
  const promised = pool.promise();
  return { pool, ask: async (sql) => (await promised.query(sql))[0] as unknown[], end: () => promised.end() };
}

describeEngines(
  "a driver's pool",
  (engine) => {
    const kinds = engine.pick<(typeof pgOwner)[]>({
      postgres: [pgOwner],
      default: [callbackOwner, promiseOwner],
    });
    const at = new Date('2024-07-01T10:00:00Z');

    beforeAll(async () => {
      await engine.createTable('events', { id: 'id', at: 'timestamptz' });
      await engine
        .connect()
        .table('events')
        .insertMany(Array.from({ length: 3000 }, () => ({ at })));
    });

    describe.each(
      kinds.flatMap((kind) => ['itself', 'connectionPool'].map((form) => [kind.name, form, kind] as const)),
    )('of %s, as %s,', (_, form, kind) => {
      function borrow(impatient = false) {
        const owner = kind(engine.url, impatient);
        engine.defer(() => owner.end().catch(() => {}));
        const config = { client: engine.knexConfig.client, connectionPool: owner.pool } as Target;
        return { owner, db: engine.connect({}, form === 'itself' ? owner.pool : config) };
      }

      test('gives right values, goes back as it was, and stays open', async () => {
        const { owner, db } = borrow();
        await owner.ask(
          engine.pick({ postgres: "set time zone 'Asia/Tokyo'", default: "set time_zone = '+09:00'" }),
        );
        const ownView = () => owner.ask('select at, cast(at as char(19)) as shown from events where id = 1');
        const before = await ownView();
        expect(before).toMatchObject([{ shown: '2024-07-01 19:00:00' }]);
        expect(await db.table('events').search({ id: 1 }).one()).toEqual({ id: 1, at });
        expect(await ownView()).toEqual(before);
        expect(await db.transaction(() => db.table('events').search({ at }).count())).toBe(3000);
        expect(await db.knex('events').where({ id: 2 }).pluck('id')).toEqual([2]);
        await db.close();
        expect(await ownView()).toEqual(before);
      });

      test('serves a statement inside a loop over a stream', async () => {
        const { db } = borrow();
        let seen = 0;
        for await (const { id } of db.table('events').orderBy('id'))
          if (++seen === 1) expect(await db.table('events').search({ id }).count()).toBe(1);
        expect(seen).toBe(3000);
      });

      test('never gets back a connection with an open transaction', async () => {
        const { owner, db } = borrow();
        await expect(db.script('begin; delete from events')).rejects.toThrow(/transaction open/);
        expect(await owner.ask('select id from events where id = 1')).toEqual([{ id: 1 }]);
      });

      test('has typed errors for being full and for having ended', async () => {
        const { owner, db } = borrow(true);
        const held = await db.knex.client.acquireConnection();
        await expect(db.ping()).rejects.toThrow(TimeoutError);
        await db.knex.client.releaseConnection(held);
        await owner.end();
        await expect(db.ping()).rejects.toThrow(ConnectionError);
      });

      test('serves as a replica', async () => {
        const { owner } = borrow();
        const targets: string[] = [];
        const db = connect(engine.url, {
          replicas: [owner.pool],
          onQuery: ({ target }) => targets.push(target),
        });
        engine.defer(() => db.close());
        expect(await db.table('events').count()).toBe(3000);
        expect(targets).toEqual(['replica']);
      });
    });
  },
  ['postgres', 'mysql'],
);
