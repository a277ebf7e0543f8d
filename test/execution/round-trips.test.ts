import { Schema, TimeoutError, TransactionAbortedError, UniqueViolationError, sql } from 'chainset';
import { Relay } from '../faults/relay';
import { describeEngines } from '../support';
import { collect, failureOf, gate, range } from './helpers';

const schema = new Schema()
  .table('notes', { pk: 'id' })
  .table('tags', { pk: 'id' })
  .table('people', { pk: 'id' })
  .oneToMany('notes.id', 'tags.note_id', ['tags', 'note'])
  .oneToMany('people.id', 'notes.person_id', ['notes', 'person']);

describeEngines(
  'round trips',
  (engine) => {
    let relay: Relay, db, notes, skippedMs: number;
    const set = (id, n) => notes.search({ id }).update({ n });
    const stored = async () => (await engine.sql('select n from notes order by id')).map(({ n }) => n);
    const warmTrips = async (work) => {
      for (let round = 0; round < 2; round++) await work();
      return relay.tripsOf(work);
    };

    beforeAll(async () => {
      await engine.createTable('people', { id: 'integer primary key' });
      await engine.createTable('notes', { id: 'integer primary key', person_id: 'integer', n: 'integer' });
      await engine.createTable('tags', { id: 'integer primary key', note_id: 'integer' });
      await engine.sql('insert into people values (1)');
      await engine.sql('insert into tags values (1, 1), (2, 1)');
    });
    beforeEach(async () => {
      await engine.sql('delete from notes');
      await engine.sql('insert into notes values (1, 1, 0), (2, 1, 0), (3, 1, 0)');
      relay = await Relay.start(engine.url);
      relay.delayMs = 5;
      engine.defer(() => relay.stop());
      db = engine.connect({ schema, pool: { max: 1 } }, relay.url);
      notes = db.table('notes');
      const now = performance.now.bind(performance);
      skippedMs = 0;
      const clock = jest.spyOn(performance, 'now').mockImplementation(() => now() + skippedMs);
      engine.defer(() => clock.mockRestore());
    });

    test('the first query: logging in, setting up, the catalog, and on MySQL preparing', async () => {
      expect(await relay.tripsOf(() => notes.find(1))).toBe(engine.pick({ postgres: 4, default: 5 }));
    });

    test('a transaction of one write, and of three at once', async () => {
      const one = () => db.transaction(() => set(1, 1));
      const three = () => db.transaction(() => Promise.all(range(3).map((id) => set(id, 2))));
      expect([await warmTrips(one), await warmTrips(three)]).toEqual(
        engine.pick({ postgres: [2, 2], default: [3, 5] }),
      );
      expect(await stored()).toEqual([2, 2, 2]);
    });

    test('reads at once in a transaction share one, with a timeout too', async () => {
      const count = (id) => notes.search({ id }).timeout(30_000).count();
      const reads = () => db.transaction(() => Promise.all(range(4).map(count)));
      expect(await warmTrips(reads)).toBe(engine.pick({ postgres: 2, default: 3 }));
      expect(await reads()).toEqual([1, 1, 1, 0]);
    });

    test("a row's update that computes reads back its own result", async () => {
      const row = await notes.find(1);
      expect(await warmTrips(() => row.update({ n: sql`n + 1` }))).toBe(
        engine.pick({ postgres: 1, default: 2 }),
      );
      const other = await engine.connect({ schema }).table('notes').find(1);
      const bump = async (note) => {
        const seen = [];
        for (let round = 0; round < 10; round++) seen.push((await note.update({ n: sql`n + 1` })).n);
        return seen;
      };
      const seen = (await Promise.all([row, other].map(bump))).flat();
      expect(seen.sort((a, b) => a - b)).toEqual(range(20).map((n) => n + 3));
    });

    describe('the catalog', () => {
      const work = async () => {
        for (const table of ['notes', 'tags', 'people']) await db.table(table).search({ id: 1 }).count();
      };

      test('takes one for all tables after a pause, and none while nobody asks', async () => {
        await warmTrips(work);
        const before = relay.trips;
        skippedMs += 60_000;
        await work();
        expect(relay.trips - before).toBe(4);
      });

      test.each([
        ['reads', work],
        ['a write', () => set(1, 1)],
        ['a transaction', () => db.transaction(() => set(1, 1))],
      ])('takes none of its own beside %s that keep coming', async (_, busy) => {
        const usual = await warmTrips(busy);
        for (let round = 0; round < 8; round++) {
          skippedMs += 3000;
          expect(await relay.tripsOf(busy)).toBe(usual);
        }
      });

      test('learns of a change along the way', async () => {
        await engine.createTable('marks', { id: 'integer primary key', mark: 'integer' });
        await engine.sql('insert into marks values (1, 1)');
        const count = () => db.table('marks').search({ id: 1 }).count();
        await count();
        await engine.sql('alter table marks add column done boolean');
        skippedMs += 6000;
        await count();
        const find = () => db.table('marks').search({ done: true }).count();
        expect(await relay.tripsOf(find)).toBe(engine.pick({ postgres: 1, default: 2 }));
      });

      if (engine.name === 'postgres') {
        test('does not wait for a table that is locked and not wanted', async () => {
          await engine.createTable('marks', { id: 'integer primary key', mark: 'integer default 1' });
          await db.table('marks').search({ id: 1 }).count();
          await work();
          skippedMs += 60_000;
          await engine.knex.transaction(async (other) => {
            await other.raw('lock table marks');
            await work();
          });
        });
      }
    });

    describe('statements that are started at once in a transaction', () => {
      test('run in their order', async () => {
        const read = () => notes.search({ id: 1 }).getColumn('n');
        const steps = () => [read(), set(1, sql`n + 1`), read(), set(1, sql`n * 10`), read(), read()];
        expect(await db.transaction(() => Promise.all(steps()))).toEqual([[0], 1, [1], 1, [10], [10]]);
        expect(await db.transaction(() => Promise.all(steps()))).toEqual([[10], 1, [11], 1, [110], [110]]);
      });

      test('fail with the error of the one that failed', async () => {
        const steps = () => [set(1, 1), notes.search({ id: 2 }).update({ id: 1 }), set(3, 1), notes.count()];
        await expect(db.transaction(() => Promise.all(steps()))).rejects.toThrow(UniqueViolationError);
        let outcomes;
        await failureOf(
          db.transaction(async () => Promise.reject((outcomes = await Promise.allSettled(steps())))),
        );
        const later = engine.pick<unknown>({
          postgres: expect.any(TransactionAbortedError),
          default: undefined,
        });
        expect(outcomes.map(({ reason }) => reason)).toEqual([
          undefined,
          expect.any(UniqueViolationError),
          later,
          later,
        ]);
        if (engine.name === 'postgres') expect(outcomes[3].reason.cause).toBe(outcomes[1].reason);
        expect(await stored()).toEqual([0, 0, 0]);
        expect(await db.transaction(() => Promise.all([set(3, 1), notes.count()]))).toEqual([1, 3]);
      });

      test('do not stop each other by their timeouts', async () => {
        const [locked, timedOut] = [gate(), gate()];
        const holder = engine.knex.transaction(async (other) => {
          await other('notes').where({ id: 1 }).forUpdate();
          locked.open();
          await timedOut;
        });
        await locked;
        await db.transaction(async () => {
          const slow = set(1, 1);
          await expect(notes.search({ id: 2 }).timeout(50).update({ n: 1 })).rejects.toThrow(TimeoutError);
          timedOut.open();
          await slow;
        });
        await holder;
        expect(await stored()).toEqual([1, 0, 0]);
      });

      test('may be streams and nested transactions as well', async () => {
        const column = () => collect(notes.orderBy('id')).then((rows: any[]) => rows.map(({ n }) => n));
        const undone = () =>
          failureOf(db.transaction(() => set(2, 1).then(() => Promise.reject(new Error()))));
        await db.transaction(async () => {
          const [, , seen] = await Promise.all([set(1, 1), undone(), set(3, 1).then(column)]);
          expect(seen).toEqual([1, 0, 1]);
        });
        expect(await stored()).toEqual([1, 0, 1]);
      });
    });

    test('prefetches of one level share one, on a pool of one', async () => {
      const load = () => notes.orderBy('id').prefetch('tags', 'person').plain().all();
      expect(await warmTrips(load)).toBeLessThanOrEqual(2);
      expect((await load())[0]).toMatchObject({ tags: [{ id: 1 }, { id: 2 }], person: { id: 1 } });
    });

    if (engine.name === 'mysql') {
      test('pipelining=false sends one statement at a time', async () => {
        db = engine.connect({ schema, pool: { max: 1 } }, `${relay.url}?pipelining=false`);
        const count = (id) => db.table('notes').search({ id }).count();
        expect(await warmTrips(() => db.transaction(() => Promise.all(range(3).map(count))))).toBe(5);
      });
    }
  },
  ['postgres', 'mysql'],
);
