import {
  DatabaseError,
  Schema,
  TimeoutError,
  TransactionAbortedError,
  UniqueViolationError,
  UsageError,
} from 'chainset';
import { describeEngines } from '../support';
import { failureOf, gate, range } from './helpers';

const schema = new Schema().table('notes', { pk: 'id' });
const boom = new Error('boom');

describeEngines('transactions', (engine) => {
  let db, notes;
  const add = (id) => notes.insert({ id });
  const stored = async () => (await engine.sql('select id from notes order by id')).map(({ id }) => id);
  const failing = (id) =>
    db.transaction(async () => {
      await add(id);
      throw boom;
    });

  beforeAll(() => engine.createTable('notes', { id: 'integer primary key', body: 'string' }));
  beforeEach(async () => {
    await engine.sql('delete from notes');
    db = engine.connect({ schema });
    notes = db.table('notes');
  });

  test('commits, and gives the result of the work', async () => {
    expect(await db.transaction(async () => (await add(1)).id + 1)).toBe(2);
    expect(await db.transaction(() => 'not a promise')).toBe('not a promise');
    expect(await stored()).toEqual([1]);
  });

  test('rolls back, and rejects with the very thing that was thrown', async () => {
    await expect(failing(1)).rejects.toBe(boom);
    await expect(db.transaction(() => add(2).then(() => Promise.reject(undefined)))).rejects.toBeUndefined();
    expect(await stored()).toEqual([]);
  });

  test('is joined by earlier rows, hand-written SQL, timers and parallel statements', async () => {
    const row = await add(1);
    const work = async () => {
      await row.update({ body: 'changed' });
      await db.execute('insert into notes (id) values (?)', [2]);
      await new Promise((resolve) => setTimeout(() => resolve(add(3))));
      await Promise.all([4, 5, 6].map(add));
      await notes.insertMany([{ id: 7 }, { id: 8 }]);
      expect(await notes.count()).toBe(8);
      throw boom;
    };
    await expect(db.transaction(work)).rejects.toBe(boom);
    expect(await engine.sql('select * from notes')).toEqual([{ id: 1, body: null }]);
  });

  test('is neither seen nor joined by other tasks', async () => {
    const [written, finish] = [gate(), gate()];
    const failure = failureOf(
      db.transaction(async () => {
        await add(1);
        written.open();
        await finish;
        throw boom;
      }),
    );
    await written;
    const outside = Promise.all([notes.search({ id: 1 }).count(), add(2)]);
    // SQLite has one connection, so there the others wait.
    if (engine.name !== 'sqlite') await outside;
    finish.open();
    expect(await failure).toBe(boom);
    expect((await outside)[0]).toBe(0);
    expect(await stored()).toEqual([2]);
  });

  test('keeps the transactions of two Databases apart', async () => {
    const other = engine.connect({}, 'sqlite::memory:');
    await other.execute('create table notes (id integer)');
    const work = async () => {
      await other.transaction(() => Promise.all([add(1), other.execute('insert into notes values (2)')]));
      throw boom;
    };
    await expect(db.transaction(work)).rejects.toBe(boom);
    expect(await stored()).toEqual([]);
    expect(await other.table('notes').getColumn('id')).toEqual([2]);
  });

  test('waits for statements that the work started and did not await', async () => {
    await db.transaction(() => {
      void add(1);
      void db.transaction(() => add(2));
    });
    expect(await stored()).toEqual([1, 2]);
  });

  test('refuses a statement that comes after the end, unless it steps out', async () => {
    const ended = gate();
    let late, steppedOut;
    await db.transaction(() => {
      late = failureOf(ended.then(() => add(1)));
      steppedOut = ended.then(() => db.outsideTransaction(() => add(2)));
    });
    ended.open();
    expect(await late).toBeInstanceOf(UsageError);
    await steppedOut;
    expect(await stored()).toEqual([2]);
  });

  test('refuses bad options before it begins', async () => {
    for (const options of [{ isolation: 'snapshot' }, { retries: -1 }, { readOnly: 'yes' }, { retry: 1 }])
      await expect(db.transaction(() => add(1), options)).rejects.toThrow(UsageError);
    await expect(db.transaction('work')).rejects.toThrow(UsageError);
    expect(engine.queries).toEqual([]);
  });

  test.each(['begin', ' COMMIT', '/* x */ rollback', 'start transaction'])(
    'refuses "%s" by hand',
    async (text) => {
      await expect(db.execute(text)).rejects.toThrow(/db\.transaction\(\)/);
      await expect(db.transaction(() => db.select(text).all())).rejects.toThrow(UsageError);
    },
  );

  test('after a swallowed error, commits only where the engine has kept the transaction', async () => {
    let later;
    const outcome = db.transaction(async () => {
      await add(1);
      await add(1).catch(() => {});
      later = await add(2).catch((error) => error);
    });
    if (engine.name === 'postgres') {
      const error = await failureOf(outcome);
      expect(error).toBeInstanceOf(TransactionAbortedError);
      expect(error.cause).toBeInstanceOf(UniqueViolationError);
      expect(later).toBeInstanceOf(TransactionAbortedError);
    } else await outcome;
    expect(await stored()).toEqual(engine.pick({ postgres: [], default: [1, 2] }));
  });

  describe('nested', () => {
    test('undoes only its own level', async () => {
      await db.transaction(async () => {
        await add(1);
        await db.transaction(async () => {
          await add(2);
          await expect(failing(3)).rejects.toBe(boom);
          await expect(db.transaction(() => add(1))).rejects.toThrow(UniqueViolationError);
        });
        await add(4);
      });
      expect(await stored()).toEqual([1, 2, 4]);
    });

    test('goes with the outer level', async () => {
      const work = () => db.transaction(() => add(1)).then(() => Promise.reject(boom));
      await expect(db.transaction(work)).rejects.toBe(boom);
      expect(await stored()).toEqual([]);
    });

    test('takes turns with its siblings and with statements of the outer level', async () => {
      const step = (id) =>
        id % 3 === 0 ? add(id) : id % 3 === 1 ? failing(id) : db.transaction(() => add(id));
      await db.transaction(() => Promise.allSettled(range(12).map(step)));
      expect(await stored()).toEqual(range(12).filter((id) => id % 3 !== 1));
    });

    test('reports a standstill with the outer level, rather than hang', async () => {
      await db.ping();
      const impatient = engine.connect({ pool: { acquireTimeoutMs: 700 } });
      const work = async () => {
        const inside = gate();
        const outer = inside.then(() => impatient.table('notes').count());
        await impatient.transaction(() => {
          inside.open();
          return outer;
        });
      };
      const error = await failureOf(impatient.transaction(work));
      expect(error).toBeInstanceOf(TimeoutError);
      expect(error.message).toMatch(/nested transaction/);
      expect(await impatient.table('notes').count()).toBe(0);
    });

    test('cannot ask for more isolation than it has', async () => {
      const serializable = () => db.transaction(() => 1, { isolation: 'serializable' });
      expect(await db.transaction(serializable, { isolation: 'serializable' })).toBe(1);
      const outcome = await db.transaction(serializable).catch((error) => error);
      expect(outcome).toEqual(engine.pick({ sqlite: 1, default: expect.any(UsageError) }));
    });
  });

  describe('readOnly', () => {
    test('reads, refuses writes, and leaves the connection writable', async () => {
      const single = engine.connect({ pool: { max: 1 } });
      const table = single.table('notes');
      expect(await single.transaction(() => table.count(), { readOnly: true })).toBe(0);
      await table.insert({ id: 1 });
      await expect(single.transaction(() => table.insert({ id: 2 }), { readOnly: true })).rejects.toThrow(
        DatabaseError,
      );
      await table.insert({ id: 3 });
      expect(await stored()).toEqual([1, 3]);
    });

    test('holds for a nested level alone', async () => {
      await db.transaction(async () => {
        await expect(db.transaction(() => add(1), { readOnly: true })).rejects.toThrow(/read-only/);
        await add(2);
      });
      expect(await stored()).toEqual([2]);
    });
  });

  describe('afterCommit', () => {
    test('runs in order, outside the transaction, before the call resolves', async () => {
      const log = [];
      await db.transaction(async () => {
        db.afterCommit(async () => log.push(await stored()));
        await db.transaction(() => db.afterCommit(async () => log.push((await add(2)).id)));
        db.afterCommit(() => log.push('last'));
        await add(1);
        log.push('work');
      });
      expect(log).toEqual(['work', [1], 2, 'last']);
    });

    test('runs at once outside a transaction', () => {
      const callback = jest.fn();
      db.afterCommit(callback);
      expect(callback).toHaveBeenCalledTimes(1);
    });

    test('never runs for a level that was rolled back', async () => {
      const callback = jest.fn();
      const register = () => db.afterCommit(callback);
      await failureOf(db.transaction(() => db.transaction(register).then(() => Promise.reject(boom))));
      await db.transaction(() =>
        failureOf(
          db.transaction(() => {
            register();
            throw boom;
          }),
        ),
      );
      // This one comes when the level has ended, and is not yet rolled back.
      await db.transaction(() =>
        failureOf(
          db.transaction(() => {
            void add(1).then(register);
            throw boom;
          }),
        ),
      );
      expect(callback).not.toHaveBeenCalled();
    });

    test('turns a failure into a warning, and goes on', async () => {
      const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
      engine.defer(() => warn.mockRestore());
      const next = jest.fn();
      await db.transaction(() => {
        db.afterCommit(() => Promise.reject(boom));
        db.afterCommit(next);
      });
      expect(warn.mock.calls).toEqual([[boom]]);
      expect(next).toHaveBeenCalled();
    });
  });

  if (engine.name !== 'mysql') {
    test('rejects when COMMIT itself fails', async () => {
      await engine.createTable('replies', {
        note_id: 'integer references notes (id) deferrable initially deferred',
      });
      const callback = jest.fn();
      const work = async () => {
        db.afterCommit(callback);
        await add(1);
        await db.table('replies').insert({ note_id: 9 });
      };
      await expect(db.transaction(work)).rejects.toMatchObject({ name: 'ForeignKeyViolationError' });
      await add(2);
      expect(await stored()).toEqual([2]);
      expect(callback).not.toHaveBeenCalled();
    });

    test('rolls DDL back, and forgets what it learnt of it', async () => {
      const work = async () => {
        await db.execute('alter table notes add column extra integer');
        expect((await add(1)).extra).toBeNull();
        throw boom;
      };
      await expect(db.transaction(work)).rejects.toBe(boom);
      expect({ ...(await add(1)) }).toEqual({ id: 1, body: null });
    });
  }

  if (engine.name === 'sqlite') {
    test('notices when SQLite has rolled back by itself', async () => {
      const work = async () => {
        await add(1);
        await db.execute('insert or rollback into notes (id) values (1)').catch(() => {});
        await add(2);
      };
      await expect(db.transaction(work)).rejects.toThrow(TransactionAbortedError);
      expect(await stored()).toEqual([]);
    });
  } else {
    test('is not joined by outsideTransaction or by db.knex', async () => {
      const work = async () => {
        await add(1);
        await db.outsideTransaction(() => add(2));
        await db.knex('notes').insert({ id: 3 });
        throw boom;
      };
      await expect(db.transaction(work)).rejects.toBe(boom);
      expect(await stored()).toEqual([2, 3]);
    });

    test('gives the isolation that was asked for, to that transaction alone', async () => {
      const single = engine.connect({ pool: { max: 1 } });
      let id = 0;
      const seesOthers = (isolation) =>
        single.transaction(
          async () => {
            const before = await single.table('notes').count();
            await add(++id);
            return (await single.table('notes').count()) > before;
          },
          { isolation },
        );
      expect(await seesOthers('repeatable read')).toBe(false);
      expect(await seesOthers('read committed')).toBe(true);
      expect(await seesOthers(undefined)).toBe(engine.name === 'postgres');
    });
  }

  if (engine.name === 'mysql') {
    test('refuses DDL, which would commit', async () => {
      const work = async () => {
        await add(1);
        await db.execute('create table other (id integer)');
      };
      await expect(db.transaction(work)).rejects.toThrow(UsageError);
      expect(await stored()).toEqual([]);
    });

    test('says so when a routine has committed, and sends nothing more', async () => {
      await engine.sql('create procedure commits() create table if not exists made (id integer)');
      const work = async () => {
        await add(1);
        await add(1).catch(() => {});
        await db.call('commits');
        await add(2);
      };
      const error = await failureOf(db.transaction(work));
      expect(error).toBeInstanceOf(TransactionAbortedError);
      expect(error.message).toMatch(/may have committed/);
      expect(await stored()).toEqual([1]);
    });
  }
});
