import { Schema, UndefinedColumnError } from 'chainset';
import { PREPARED_PER_CONNECTION } from '../../src/engines/connection';
import { ENGINES } from '../../src/engines';
import { describeEngines } from '../support';
import { collect, failureOf, range } from './helpers';

const schema = new Schema().table('notes', { pk: 'id' });

describeEngines('prepared statements', (engine) => {
  let db, notes;
  const retype = (column, type) =>
    engine.pick({
      postgres: `alter table notes alter ${column} type ${type} using ${column}::${type}`,
      default: `alter table notes modify ${column} ${type}`,
    });
  const thrice = async (call) => [await call(), await call(), await call()][2];

  beforeEach(async () => {
    await engine.createTable('notes', {
      id: 'integer primary key',
      body: 'varchar(10)',
      n: 'integer',
      ratio: 'float',
    });
    await engine.sql("insert into notes (id, body, n) values (1, 'a', 1)");
    db = engine.connect({ schema, pool: { max: 1 } });
    notes = db.table('notes').plain();
  });

  describe.each([
    ['outside a transaction', (work) => work()],
    ['in a transaction', (work) => db.transaction(work)],
  ])("after another session's DDL, %s", (_, within) => {
    const warm = (call) => thrice(() => within(() => thrice(call)));

    test('added and dropped columns show', async () => {
      await warm(() => notes.find(1));
      await engine.sql('alter table notes add column done boolean default true');
      await engine.sql('alter table notes drop column body');
      expect(await warm(() => notes.find(1))).toEqual({ id: 1, n: 1, ratio: null, done: true });
    });

    test('a table that was made anew is read with its new types', async () => {
      await warm(() => notes.find(1));
      await engine.createTable('notes', {
        id: 'integer primary key',
        body: 'date',
        n: 'boolean',
        ratio: 'decimal(4, 2)',
      });
      await engine.sql("insert into notes values (1, '2020-01-02', true, 1.5)");
      expect(await within(() => notes.find(1))).toEqual({
        id: 1,
        body: '2020-01-02',
        n: true,
        ratio: '1.50',
      });
    });

    if (engine.name === 'sqlite') return;

    test('a widened column is read', async () => {
      await warm(() => notes.find(1));
      await engine.sql(retype('body', 'varchar(50)'));
      expect((await warm(() => notes.find(1))).body).toBe('a');
    });

    test('parameters take the new type of their column', async () => {
      const set = (n) => notes.update({ n });
      const count = (n) => db.select('select count(*) from notes where n = ?', [n]).singleValue();
      await warm(() => set(1).then(() => count(1)));
      await engine.sql(retype('n', 'bigint'));
      expect(await within(() => set(2 ** 40))).toBe(1);
      await engine.sql(retype('n', 'varchar(20)'));
      expect(await within(() => count(String(2 ** 40)))).toBe(1);
    });
  });

  if (engine.name !== 'mysql') {
    test("heal after the transaction's own DDL, and after its rollback", async () => {
      await db.transaction(async () => {
        await thrice(() => notes.find(1));
        await failureOf(
          db.transaction(async () => {
            await db.execute('alter table notes add column extra integer');
            expect(await thrice(() => notes.find(1))).toHaveProperty('extra');
            await db.execute('selec');
          }),
        );
        expect(await thrice(() => notes.find(1))).not.toHaveProperty('extra');
      });
    });
  }

  test('a statement that fails the first time works once it can', async () => {
    const later = () => db.select('select later from notes where id = ?', [1]).all();
    await expect(later()).rejects.toThrow(UndefinedColumnError);
    await engine.sql('alter table notes add column later integer');
    expect(await later()).toEqual([{ later: null }]);
  });

  test('statements beyond the size of the cache keep their own answers', async () => {
    const numbers = range(PREPARED_PER_CONNECTION * 2);
    for (const n of [...numbers, ...numbers])
      expect(await db.select(`select n + ${n} from notes where id = ?`, [1]).singleValue()).toBe(n + 1);
    if (engine.name !== 'sqlite') expect(await held(db)).toBe(PREPARED_PER_CONNECTION);
  });

  describe('the catalog', () => {
    let lookUps;
    const read = () => notes.search({ body: 'a' }).all();
    beforeEach(() => {
      lookUps = jest.spyOn(ENGINES.find(({ name }) => name === engine.name)!.catalog, 'table');
    });
    afterEach(() => jest.restoreAllMocks());
    const write = () => notes.update({ body: 'a' });

    test('is asked once for a table, and again after ten seconds', async () => {
      await thrice(() => read().then(write));
      expect(lookUps).toHaveBeenCalledTimes(1);
      const now = performance.now.bind(performance);
      jest.spyOn(performance, 'now').mockImplementation(() => now() + 10_000);
      await thrice(write);
      expect(lookUps).toHaveBeenCalledTimes(2);
    });

    test.each([
      ['execute', (text) => db.execute(text)],
      ['db.knex', (text) => db.knex.raw(text)],
    ])('is asked again after DDL through %s', async (_, run) => {
      await write();
      await run('alter table notes add column extra integer');
      await thrice(write);
      expect(lookUps).toHaveBeenCalledTimes(2);
    });

    test.each([
      ['a read', (rs) => rs.all()],
      ['a stream', collect],
    ])('is asked again after an error of %s', async (_, terminal) => {
      await write();
      await engine.sql('alter table notes drop column n');
      await expect(terminal(notes.search({ body: 'a', n: 1 }))).rejects.toThrow(UndefinedColumnError);
      await write();
      expect(lookUps.mock.calls.length).toBeGreaterThan(1);
    });
  });

  if (engine.name === 'sqlite') return;

  /** How many statements the server holds for the one connection of a Database. */
  async function held(of) {
    if (engine.name === 'postgres')
      return (await of.execute('select 1 from pg_prepared_statements')).rows.length;
    const status = await of.select("show session status like 'Com_stmt_%'").pairs('Variable_name', 'Value');
    return status.get('Com_stmt_prepare') - status.get('Com_stmt_reprepare') - status.get('Com_stmt_close');
  }

  test('a statement is prepared once', async () => {
    await notes.find(1);
    await held(db);
    const before = await held(db);
    for (const id of range(20)) await notes.find(id);
    expect(before).toBeGreaterThan(0);
    expect(await held(db)).toBe(before);
  });

  test('prepare: false leaves nothing on the server', async () => {
    const unprepared = engine.connect({ schema, prepare: false, pool: { max: 1 } });
    expect((await thrice(() => unprepared.table('notes').find(1))).body).toBe('a');
    await collect(unprepared.table('notes').search({ id: 1 }));
    await failureOf(unprepared.table('notes').insert({ id: 1 }));
    expect(await held(unprepared)).toBe(0);
  });

  test('a parameter does not go on rounding for a column that has become double', async () => {
    await thrice(() => notes.update({ ratio: 0.5 }));
    await db.execute(retype('ratio', 'double precision'));
    await notes.update({ ratio: Math.PI });
    expect((await notes.find(1)).ratio).toBe(Math.PI);
  });

  if (engine.name === 'postgres') {
    test.each(['deallocate all', 'discard all'])('heal after %s', async (text) => {
      await thrice(() => notes.find(1));
      await db.execute(text);
      expect((await notes.find(1)).body).toBe('a');
    });
  }
});
