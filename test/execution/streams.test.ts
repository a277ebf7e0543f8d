import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { DatabaseError, Row, Schema, UndefinedTableError, UsageError } from 'chainset';
import { describeEngines } from '../support';
import { collect, failureOf, gate, range, running, until } from './helpers';

/** More than two reads' worth. */
const COUNT = 2500;
const schema = new Schema().table('items', { pk: 'id' });

describeEngines('streams', (engine) => {
  const open = (options = {}) => {
    const db: any = engine.connect({ schema, pool: { max: 1 }, ...options });
    return { db, items: db.table('items').orderBy('id'), log: db.table('log') };
  };
  const ids = (rows) => rows.map(({ id }) => id);
  /** Fifteen billion rows: only a real stream gets to the first of them. */
  const huge = (db) => db.select('select a.id as huge from items a, items b, items c');

  beforeAll(async () => {
    await engine.createTable('items', { id: 'integer primary key', flag: 'boolean' });
    await engine.sql(`insert into items values ${range(COUNT).map((id) => `(${id}, true)`)}`);
    await engine.createTable('log', { id: 'integer primary key' });
  });
  beforeEach(() => engine.sql('delete from log'));

  test.each([0, 1, 999, 1000, 1001, 2000, COUNT])('for await gives all of %i rows', async (count) => {
    const { items } = open();
    expect(ids(await collect(items.limit(count)))).toEqual(range(count));
    expect(engine.queries).toMatchObject([{ rowCount: count }]);
  });

  test('gives the same rows as all()', async () => {
    const { db, items } = open();
    const rows = await collect(items.limit(3));
    expect(rows[0]).toBeInstanceOf(Row);
    expect(rows).toEqual(await items.limit(3).all());
    expect(await collect(db.select('select * from items where id = ?', [7]))).toEqual([
      { id: 7, flag: true },
    ]);
  });

  test('batches have the size asked for', async () => {
    const { items } = open();
    const batches = await collect<any>(items.batches(1200));
    expect(batches.map(({ length }) => length)).toEqual([1200, 1200, 100]);
    expect(ids(batches.flat())).toEqual(range(COUNT));
    expect(() => items.batches(0)).toThrow(UsageError);
  });

  test('stream() is a Readable that takes no connection until it is read', async () => {
    const { db, items } = open();
    const stream = items.stream();
    expect(stream).toBeInstanceOf(Readable);
    await db.ping();
    expect(engine.queries).toHaveLength(1);
    expect(ids(await stream.toArray())).toEqual(range(COUNT));
  });

  test('reads no further than the reader has got, and leaving the loop frees the connection', async () => {
    const { db, items } = open();
    let seen = 0;
    for await (const _ of huge(db)) if (_ && ++seen === 1500) break;
    expect(engine.queries).toMatchObject([{ rowCount: 2000 }]);
    expect(await items.count()).toBe(COUNT);
    if (engine.name !== 'sqlite') await until(async () => (await running(engine, 'as huge')).length === 0);
  });

  test('a slow writable holds the stream back, and its failure frees the connection', async () => {
    const { db, items } = open();
    let written = 0;
    const write = (_row, _encoding, done) => setImmediate(done, ++written === 500 ? new Error('full') : null);
    await expect(pipeline(huge(db).stream(), new Writable({ objectMode: true, write }))).rejects.toThrow(
      'full',
    );
    await until(() => engine.queries.length > 0);
    expect(engine.queries).toMatchObject([{ rowCount: 1000 }]);
    expect(await items.count()).toBe(COUNT);
  });

  test('an error at the start or in the middle is typed, and frees the connection', async () => {
    const { db, items } = open();
    await expect(collect(db.table('missing'))).rejects.toThrow(UndefinedTableError);
    const bad = engine.pick({
      sqlite: 'abs(-9223372036854775807 - id / 2400)',
      postgres: '1 / (2400 - id)',
      mysql: '9223372036854775807 + id div 2400',
    });
    let seen = 0;
    const loop = async () => {
      for await (const row of db.select(`select ${bad} as x from items`)) if (row) seen++;
    };
    expect(await failureOf(loop())).toBeInstanceOf(DatabaseError);
    expect(seen).toBe(2000);
    expect(await items.count()).toBe(COUNT);
  });

  describe.each([
    ['on a pool of one', (_db, work) => work()],
    ['in a transaction', (db, work) => db.transaction(work)],
  ])('%s', (_, within) => {
    test.each([
      ['reads', async ({ items }, id) => (await items.find(id)).id],
      ['writes', async ({ log }, id) => (await log.insert({ id })).id],
      ['transactions', async ({ db, log }, id) => (await db.transaction(() => log.insert({ id }))).id],
      ['streams', async ({ items }, id) => (await collect<any>(items))[id - 1].id],
    ])('%s inside the loop do not deadlock', async (_, step) => {
      const opened = open();
      const [seen, answers] = [[], []];
      await within(opened.db, async () => {
        for await (const { id } of opened.items) {
          if (seen.push(id) % 800 === 1) answers.push(await step(opened, id));
        }
      });
      expect(seen).toEqual(range(COUNT));
      expect(answers).toEqual([1, 801, 1601, 2401]);
    });

    test('a write after an early exit is kept', async () => {
      const { db, items, log } = open();
      await within(db, async () => {
        await log.insert({ id: 1 });
        for await (const row of items) if (row) break;
        await log.insert({ id: 2 });
      });
      expect(await engine.sql('select id from log order by id')).toEqual([{ id: 1 }, { id: 2 }]);
    });

    test('is read into memory only where the connection cannot interleave', async () => {
      const { db, items, log } = open();
      const spills = async (step) => {
        for await (const row of items.comment('outer')) {
          return (await engine.queriesOf(() => step(row))).some(({ sql }) => sql.includes('outer'));
        }
      };
      const found = await within(db, async () => [
        await spills(() => items.count()),
        await spills(() => log.delete()),
      ]);
      const postgres = _ === 'in a transaction' ? [false, false] : [true, true];
      expect(found).toEqual(engine.pick({ sqlite: [false, true], postgres, mysql: [true, true] }));
    });
  });

  test('more streams than connections all finish, with statements inside each', async () => {
    const { items } = open({ pool: { max: 2 } });
    const walk = async () => {
      let sum = 0;
      for await (const batch of items.batches(900)) sum += (await items.find(batch.length)).id;
      return sum;
    };
    expect(await Promise.all(range(5).map(walk))).toEqual(range(5).map(() => COUNT));
  });

  test('db.knex gets a connection inside the loop', async () => {
    const { db, items } = open();
    for await (const batch of items.batches(1000)) await db.knex('log').insert({ id: batch[0].id });
    expect(await db.table('log').count()).toBe(3);
  });

  test('outlives nested levels that fail while it reads ahead', async () => {
    const { db, items, log } = open();
    const seen = [];
    await db.transaction(async () => {
      await log.insert({ id: 1 });
      const batches = items.batches(1000);
      for (let next = await batches.next(); !next.done;) {
        seen.push(...ids(next.value));
        const [failed, undone] = [gate(), gate()];
        const reading = failed.then(() => batches.next());
        const nested = db.transaction(async () => {
          const error = await failureOf(log.insert({ id: 1 }));
          failed.open();
          // Gives the read the time to reach the connection before the rollback does.
          setTimeout(undone.open, 20);
          await undone;
          throw error;
        });
        await failureOf(nested);
        next = await reading;
      }
    });
    expect(seen).toEqual(range(COUNT));
  });

  test('ends with its transaction', async () => {
    const { db, items, log } = open();
    const rows = items[Symbol.asyncIterator]();
    await db.transaction(async () => {
      await log.insert({ id: 1 });
      await rows.next();
    });
    await expect(collect(rows)).rejects.toThrow(/transaction that has ended/);
    expect(await log.count()).toBe(1);
  });

  // MySQL has no RETURNING.
  if (engine.server !== 'mysql')
    test('a hand-written write is kept when the loop is left early', async () => {
      const { db, log } = open();
      for await (const row of db.select('insert into log (id) select id from items returning id'))
        if (row) break;
      expect(await log.count()).toBe(COUNT);
    });

  if (engine.name !== 'sqlite') {
    test('stays a stream while the pool has another connection', async () => {
      const { db, log } = open({ pool: { max: 2 } });
      for await (const row of huge(db)) {
        await log.insert({ id: row.huge });
        break;
      }
      expect(await log.count()).toBe(1);
    });
  }

  if (engine.name === 'mysql') {
    test('asks the server for patience with a slow reader', async () => {
      expect(await open().db.select('select @@net_write_timeout').singleValue()).toBeGreaterThanOrEqual(3600);
    });
  }
});
