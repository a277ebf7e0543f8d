import { Socket } from 'node:net';
import { inspect } from 'node:util';
import type { Knex } from 'knex';
import {
  AuthenticationError,
  ConnectionError,
  Schema,
  TimeoutError,
  TransactionAbortedError,
  sql,
} from 'chainset';
import {
  collect,
  endlessSql,
  failureOf,
  range,
  running,
  sessionIdSql,
  sessionsOf,
  until,
} from '../execution/helpers';
import { describeServers } from '../support';
import { BreakableEngine, OWN_SERVERS, killSession } from './own-servers';
import { Relay } from './relay';
import { runTransfers } from './transfers';

for (const { name, kind, start } of OWN_SERVERS) {
  describeServers(`outages on ${name}`, [kind], () => {
    let server, engine: BreakableEngine;
    const stored = async () => (await engine.sql('select n from log order by n')).map(({ n }) => n);
    const sessionOf = (db) => db.select(sessionIdSql(engine)).singleValue();
    const gone = (id) => until(async () => !(await sessionsOf(engine)).some((session) => session.id === id));
    const killOwn = async (db) => {
      const id = await sessionOf(db);
      await killSession(engine, id);
      await gone(id);
    };
    /** Kills the session that runs the endless statement, once there is one other than `except`. */
    async function killEndless(except?) {
      let id;
      await until(async () => (id = (await running(engine, 'as endless')).find((one) => one !== except)));
      await killSession(engine, id);
      return id;
    }
    async function relayed(options = {}) {
      const relay = await Relay.start(engine.url);
      engine.defer(() => relay.stop());
      const db = engine.connect({ pool: { max: 1 }, prepare: false, ...options }, relay.url);
      return { relay, db, log: db.table('log') };
    }

    beforeAll(async () => {
      server = await start();
      engine = new BreakableEngine(name, server.url);
      await engine.create();
      await engine.sql('create table log (n integer)');
    });
    beforeEach(() => {
      engine.enterTest();
      return engine.sql('delete from log');
    });
    afterEach(() => engine.leaveScope());
    afterAll(async () => {
      await engine?.knex.destroy();
      await server?.destroy();
    });

    describe('a killed connection', () => {
      test('that was idle is replaced', async () => {
        const db = engine.connect({ pool: { max: 1 } });
        await killOwn(db);
        expect(await db.table('log').count()).toBe(0);
        await killOwn(db);
        await db.transaction(() => db.table('log').insert({ n: 1 }));
        expect(await stored()).toEqual([1]);
      });

      if (name === 'postgres') {
        test('that has sent nothing in its transaction yet is replaced, as is one whose server says so', async () => {
          const db = engine.connect({ pool: { max: 1 } });
          const log = db.table('log');
          await log.insert({ n: 1 });
          let id = await sessionOf(db);
          await db.transaction(async () => {
            await killSession(engine, id);
            await gone(id);
            await log.insert({ n: 2 });
          });
          id = await sessionOf(db);
          // With the event loop held, the client has not read the server's last word when it sends the write.
          process.kill(id, 'SIGTERM');
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
          await db.transaction(() => log.insert({ n: 3 }));
          expect(await stored()).toEqual([1, 2, 3]);
        });
      }

      test('has its read tried once more, and no more', async () => {
        const db = engine.connect({ pool: { max: 1 } });
        const failure = failureOf(db.select(endlessSql(engine)).replica().all());
        await killEndless(await killEndless());
        expect(await failure).toBeInstanceOf(ConnectionError);
        expect(engine.queries).toHaveLength(2);
        expect(await db.table('log').insert({ n: 1 })).toEqual({ n: 1 });
      });

      test('never has hand-written SQL tried again, nor is handed to the task that waits', async () => {
        const db = engine.connect({ pool: { max: 1 } });
        const failure = failureOf(db.select(endlessSql(engine)).all());
        const waiting = db.execute('insert into log values (1)');
        await killEndless();
        expect(await failure).toBeInstanceOf(ConnectionError);
        await waiting;
        expect(engine.queries).toHaveLength(2);
      });

      test.each([
        [
          'in a statement',
          (db) => Promise.all([db.select(endlessSql(engine)).replica().all(), killEndless()]),
        ],
        ['between statements', (db) => killOwn(db).then(() => db.table('log').insert({ n: 2 }))],
        ['in a nested level', (db) => db.transaction(() => killOwn(db))],
      ])('%s takes its transaction along, even if the error is swallowed', async (_, kill) => {
        const db = engine.connect({ pool: { max: 1 } });
        const work = jest.fn(async () => {
          await db.table('log').insert({ n: 1 });
          await failureOf(kill(db));
          await db.table('log').insert({ n: 3 });
        });
        await expect(db.transaction(work, { retries: 3 })).rejects.toThrow(TransactionAbortedError);
        expect(work).toHaveBeenCalledTimes(1);
        expect(await db.table('log').count()).toBe(0);
      });

      test('ends its stream with an error, never with a short result', async () => {
        await engine.sql(`insert into log values ${range(1000).map((n) => `(${n})`)}`);
        const db = engine.connect({ pool: { max: 1 } });
        const id = await sessionOf(db);
        const batches = db.select('select a.n from log a, log b, log c').replica().batches(1000);
        await batches.next();
        await killSession(engine, id);
        const drain = async () => {
          while (!(await batches.next()).done);
        };
        await expect(drain()).rejects.toThrow(ConnectionError);
        expect(await db.table('log').count()).toBe(1000);
      });
    });

    describe('a failing network', () => {
      test.each([
        ['a read', (rs) => rs.all()],
        ['a stream that has given no row', collect],
      ])('is hidden from %s', async (_, read) => {
        await engine.sql('insert into log values (1)');
        const { relay, log } = await relayed();
        relay.failAt('marked', 'lose the answer');
        expect(await read(log.comment('marked').plain())).toEqual([{ n: 1 }]);
        expect(engine.queries.map(({ error }) => error)).toEqual([expect.any(ConnectionError), undefined]);
      });

      test('never has a write sent twice', async () => {
        await engine.sql('insert into log values (1)');
        const { relay, log } = await relayed();
        relay.failAt('n + 1', 'lose the answer');
        await expect(log.update({ n: sql`n + 1` })).rejects.toThrow(ConnectionError);
        expect(await log.getColumn('n')).toEqual([2]);
        expect(relay.sent.split('n + 1')).toHaveLength(2);
      });

      test('has BEGIN sent again', async () => {
        const { relay, db, log } = await relayed();
        relay.failAt('begin', 'lose the answer');
        await db.transaction(() => log.insert({ n: 1 }));
        expect(await stored()).toEqual([1]);
      });

      test('has BEGIN sent again with the reads that went with it, in their order', async () => {
        await engine.sql('insert into log values (1)');
        const { relay, db, log } = await relayed();
        const work = jest.fn(async () => {
          const counts = await Promise.all([1, 2].map((n) => log.search({ n }).count()));
          await log.update({ n: 2 });
          return counts;
        });
        await log.search({ n: 0 }).count();
        relay.failAt('begin', 'lose the answer');
        expect(await db.transaction(work)).toEqual([1, 0]);
        expect([work.mock.calls.length, await stored()]).toEqual([1, [2]]);
      });

      test.each(['lose the request', 'lose the answer'] as const)(
        "never has a transaction's first write sent twice: %s",
        async (fault) => {
          await engine.sql('insert into log values (1)');
          const { relay, db, log } = await relayed();
          await log.search({ n: 0 }).count();
          relay.failAt('n + 1', fault);
          await expect(db.transaction(() => log.update({ n: sql`n + 1` }))).rejects.toThrow(ConnectionError);
          expect(await log.getColumn('n')).toEqual([1]);
          expect(relay.sent.split('n + 1')).toHaveLength(2);
        },
      );

      test('has BEGIN go alone on a connection that has been idle, so that a write can follow on a new one', async () => {
        const { relay, db, log } = await relayed();
        await log.insert({ n: 1 });
        await new Promise(setImmediate);
        const now = performance.now.bind(performance);
        const clock = jest.spyOn(performance, 'now').mockImplementation(() => now() + 6000);
        engine.defer(() => clock.mockRestore());
        relay.failAt('begin', 'lose the request');
        await db.transaction(() => log.update({ n: sql`n + 1` }));
        expect([await stored(), relay.sent.split('n + 1').length]).toEqual([[2], 2]);
      });

      test('has the reads of one level sent again, each once', async () => {
        await engine.sql('create table if not exists tree (id integer primary key, up integer)');
        await engine.sql('insert into tree values (1, null), (2, 1), (3, 2)');
        const schema = new Schema()
          .table('tree', { pk: 'id' })
          .oneToMany('tree.id', 'tree.up', ['children', 'parent']);
        const { relay, db } = await relayed({ schema });
        const read = () =>
          db
            .table('tree')
            .search({ id: 2 })
            .prefetch({ children: (rs) => rs.comment('marked') }, 'parent')
            .plain()
            .all();
        const expected = await read();
        relay.failAt('marked', 'lose the answer');
        expect(await read()).toEqual(expected);
        expect(engine.queries.some(({ error }) => error instanceof ConnectionError)).toBe(true);
      });

      test.each([
        ['lose the request', []],
        ['lose the answer', [1]],
        ['fall silent', []],
      ] as const)('makes the outcome of COMMIT unknown: %s', async (fault, rows) => {
        const { relay, db, log } = await relayed({ timeoutMs: 1500, pool: { acquireTimeoutMs: 1500 } });
        const callback = jest.fn();
        const work = jest.fn(async () => {
          db.afterCommit(callback);
          await log.insert({ n: 1 });
          relay.failAt('commit', fault);
        });
        const error = await failureOf(db.transaction(work, { retries: 3 }));
        expect(error).toBeInstanceOf(ConnectionError);
        expect(error.message).toMatch(/outcome is unknown/);
        expect(error.stack).toContain('outages.test.ts');
        expect([work.mock.calls.length, callback.mock.calls.length]).toEqual([1, 0]);
        expect(await log.getColumn('n')).toEqual(rows);
      });

      test("during ROLLBACK leaves the work's own error", async () => {
        const { relay, db, log } = await relayed();
        relay.failAt('rollback', 'lose the request');
        await expect(
          db.transaction(() => log.insert({ n: 1 }).then(() => Promise.reject(new Error('own')))),
        ).rejects.toThrow('own');
        expect(await log.count()).toBe(0);
      });

      test('that falls silent cannot outlast a timeout', async () => {
        const { relay, log } = await relayed();
        await log.count();
        relay.failAt('marked', 'fall silent');
        await expect(log.comment('marked').timeout(50).all()).rejects.toThrow(TimeoutError);
        expect(await log.count()).toBe(0);
      });

      test('that falls silent while a session is set up is a ConnectionError', async () => {
        const { relay, db } = await relayed({ pool: { acquireTimeoutMs: 1000 } });
        relay.failAt(engine.pick({ postgres: 'pg_backend_pid', default: 'time_zone' }), 'fall silent');
        await expect(db.ping()).rejects.toThrow(ConnectionError);
      });
    });

    test.each([
      ['a wrong password', { password: 'wrong-password' }],
      ['an unknown user', { username: 'nobody', password: 'wrong-password' }],
      ...(name === 'postgres' ? [['no password', { password: '' }]] : []),
    ] as [string, object][])('%s is an AuthenticationError that does not show it', async (_, credentials) => {
      const db = engine.connect({}, Object.assign(new URL(engine.url), credentials).href);
      for (const call of [() => db.table('log').all(), () => db.transaction(() => 1)]) {
        const error = await failureOf(call());
        expect(error).toBeInstanceOf(AuthenticationError);
        expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('wrong-password');
      }
    });

    if (name === 'postgres') {
      test('a login that the driver gives up leaves no socket open', async () => {
        const socket = new Socket();
        const connection = {
          connectionString: Object.assign(new URL(engine.url), { password: '' }).href,
          stream: () => socket,
        };
        await expect(engine.connect({}, { client: 'pg', connection } as Knex.Config).ping()).rejects.toThrow(
          AuthenticationError,
        );
        expect(socket.destroyed).toBe(true);
      });
    }

    test('a database that does not exist is a ConnectionError', async () => {
      await expect(engine.connect({}, `${engine.url}_missing`).ping()).rejects.toThrow(ConnectionError);
    });

    if (name !== 'postgres') {
      test('statements and streams go on when the server will prepare no more', async () => {
        await engine.sql('set global max_prepared_stmt_count = 0');
        engine.defer(() => engine.sql('set global max_prepared_stmt_count = default'));
        const log = engine.connect().table('log').plain();
        await log.insert({ n: 1 });
        expect(await log.search({ n: 1 }).all()).toEqual([{ n: 1 }]);
        expect(await collect(log.search({ n: 1 }))).toEqual([{ n: 1 }]);
      });

      test('a routine that fails to prepare a statement of its own is not run again', async () => {
        await engine.sql(
          "create procedure twice() begin insert into log values (1); prepare s from 'do 1'; end",
        );
        await engine.sql('set global max_prepared_stmt_count = 0');
        engine.defer(() => engine.sql('set global max_prepared_stmt_count = default'));
        await expect(engine.connect({ prepare: false }).execute('call twice()')).rejects.toThrow(
          /max_prepared/,
        );
        expect(await stored()).toEqual([1]);
      });
    }

    test('transfers keep the books right while connections are killed', async () => {
      const report = await runTransfers(engine, { transfers: 400, seed: 1 });
      expect(report).toMatchObject({ faults: [], leakedConnections: 0 });
      expect(report.resolved).toBeGreaterThan(200);
      expect(Math.min(report.kills, report.retries, report.rolledBack)).toBeGreaterThan(0);
    });

    test.each(['kill', 'stop'])('the pool recovers from a %s and restart under load', async (how) => {
      const db = engine.connect();
      const log = db.table('log');
      const [written, errors] = [[], []];
      let [next, ending] = [0, false];
      const steps = [
        (n) => log.insert({ n }).then(() => written.push(n)),
        (n) => db.transaction(() => log.insertMany([{ n }, { n: -n }])).then(() => written.push(n)),
        () => log.count(),
        () => collect(log),
      ];
      const load = Promise.all(
        range(12).map(async (task) => {
          while (!ending) await steps[task % 4](++next).catch((error) => errors.push(error));
        }),
      );
      try {
        await until(() => written.length > 30);
        await server[how]();
        await expect(db.ping()).rejects.toThrow(ConnectionError);
        await server.restart();
        const before = written.length;
        await until(() => written.length > before + 30);
      } finally {
        ending = true;
        await load;
      }
      expect(
        errors.filter(
          (error) => !(error instanceof ConnectionError || error instanceof TransactionAbortedError),
        ),
      ).toEqual([]);
      const rows = await stored();
      expect(new Set(rows).size).toBe(rows.length);
      expect(rows).toEqual(expect.arrayContaining(written));
      expect(rows).toEqual(expect.arrayContaining(rows.map((n) => Math.abs(n as number))));
      await until(() => db.knex.client.pool.numUsed() === 0);
    });
  });
}
