import fc from 'fast-check';
import * as chainset from 'chainset';
import { ChainsetError, DatabaseError, Schema, sql } from 'chainset';
import { describeEngines } from '../support';
import { endlessSql, failureOf } from './helpers';

const SECRET = 'hunter2-secret';
const schema = new Schema()
  .table('owners', { pk: 'id' })
  .table('pets', { pk: 'id' })
  .oneToMany('owners.id', 'pets.owner_id', 'owner');

test('every error class extends ChainsetError, and has its own name', () => {
  const classes = Object.entries<any>(chainset).filter(([name]) => name.endsWith('Error'));
  expect(classes).toHaveLength(20);
  for (const [name, type] of classes) {
    expect(new type('x')).toBeInstanceOf(ChainsetError);
    expect(new type('x').name).toBe(name);
  }
});

describeEngines('errors', (engine) => {
  let db, pets;
  const pet = (values) => ({ id: 2, owner_id: 1, name: 'other', age: 1, ...values });

  beforeAll(async () => {
    await engine.createTable('owners', { id: 'integer primary key' });
    await engine.createTable(
      'pets',
      { id: 'integer primary key', owner_id: 'integer', name: 'string not null', age: 'integer' },
      [
        'constraint one_name unique (owner_id, name)',
        'constraint has_owner foreign key (owner_id) references owners (id)',
        'constraint is_born check (age >= 0)',
      ],
    );
    await engine.sql('insert into owners values (1)');
    await engine.sql('insert into pets values (1, 1, ?, 1)', [SECRET]);
    db = engine.connect({ schema });
    pets = db.table('pets');
  });

  const details = async (promise) => {
    const error = await failureOf(promise);
    expect(error).toBeInstanceOf(DatabaseError);
    expect(error).toMatchObject({
      sql: expect.any(String),
      code: expect.any(String),
      cause: expect.any(Error),
    });
    expect(`${error.stack} ${JSON.stringify(error)}`).not.toContain(SECRET);
    const { name, table, columns, constraint } = error;
    return { name, table, columns, constraint };
  };

  test('a unique key', async () => {
    expect(await details(pets.insert(pet({ name: SECRET })))).toEqual({
      name: 'UniqueViolationError',
      ...engine.pick<object>({
        sqlite: { table: 'pets', columns: ['owner_id', 'name'] },
        postgres: { table: 'pets', columns: ['owner_id', 'name'], constraint: 'one_name' },
        // Only MySQL 8 names the table.
        mysql: { table: (await isMariaDb()) ? undefined : 'pets', constraint: 'one_name' },
      }),
    });
    expect((await details(pets.insert(pet({ id: 1 })))).name).toBe('UniqueViolationError');
  });

  test('a foreign key, from either side', async () => {
    const told = { table: 'pets', columns: ['owner_id'], constraint: 'has_owner' };
    expect(await details(pets.insert(pet({ owner_id: 9 })))).toEqual({
      name: 'ForeignKeyViolationError',
      ...engine.pick({ sqlite: {}, default: told }),
    });
    expect((await details(db.table('owners').delete())).name).toBe('ForeignKeyViolationError');
  });

  test.each([null, undefined])('%s in a NOT NULL column', async (name) => {
    expect(await details(pets.insert(pet({ name })))).toEqual({
      name: 'NotNullViolationError',
      table: engine.pick({ mysql: undefined, default: 'pets' }),
      columns: ['name'],
    });
  });

  test('a check', async () => {
    expect(await details(pets.insert(pet({ age: -1, name: `${SECRET}!` })))).toMatchObject({
      name: 'CheckViolationError',
      constraint: 'is_born',
    });
  });

  test.each([
    ['UndefinedTableError', () => db.table('missing').search({ name: SECRET }).all()],
    ['UndefinedTableError', () => db.table('missing').insert({ name: SECRET })],
    ['UndefinedTableError', () => db.execute('drop table missing')],
    ['UndefinedColumnError', () => pets.search({ missing: SECRET }).all()],
    ['UndefinedColumnError', () => pets.insert(pet({ missing: SECRET }))],
    ['UndefinedColumnError', () => pets.update({ missing: SECRET })],
    ['DuplicateTableError', () => db.execute('create table pets (id integer)')],
    ['DatabaseError', () => db.execute('selec ?', [SECRET])],
  ])('%s, case %#', async (name, call) => {
    expect((await details(call())).name).toBe(name);
  });

  test('no part of a value shows where the engine quotes it', async () => {
    const quoting = (value) =>
      engine.pick<(() => Promise<unknown>)[]>({
        sqlite: [() => db.select(sql`select json_extract('{}', ${value})`).all()],
        postgres: ['integer', 'date', 'integer[]', 'regclass'].map(
          (type) => () => db.select(`select cast(? as ${type})`, [value]).all(),
        ),
        mysql: [
          () => db.execute('update pets set age = ?', [value]),
          () => db.execute('set time_zone = ?', [value]),
        ],
      });
    const noise = fc
      .array(fc.constantFrom("'", '"', ' ', '\\', '\n', '😀', 'é', '.', 'x'.repeat(60)), { maxLength: 4 })
      .map((parts) => parts.join(''));
    const property = fc.asyncProperty(noise, noise, noise, async (before, between, after) => {
      for (const call of quoting(`${before}Hunter${between}Zebra${after}`))
        expect((await failureOf(call())).message).not.toMatch(/hunter|zebra/i);
    });
    await fc.assert(property, { seed: 3, numRuns: 80 });
  });

  test('more values than the engine takes is an error that spoils nothing', async () => {
    const ids = Array.from({ length: 70_000 }, (_, i) => i);
    const outcome = await db
      .select('select id from pets where id in (?)', [ids])
      .all()
      .catch((error) => error);
    expect(outcome).toEqual(engine.pick<unknown>({ mysql: [{ id: 1 }], default: expect.any(ChainsetError) }));
    expect(await pets.count()).toBe(1);
  });

  const swallowing = () => db.transaction(() => db.execute('selec').catch(() => {}));
  const callers = {
    async read() {
      await db.table('missing').all();
    },
    async write() {
      await pets.insert(pet({ id: 1 }));
    },
    async bulkWrite() {
      await pets.insertMany([pet({}), pet({})]);
    },
    async handWritten() {
      await db.execute('selec');
    },
    async script() {
      await db.script('select 1; selec');
    },
    async stream() {
      for await (const row of db.table('missing')) return row;
    },
    async notFound() {
      await pets.findOrThrow(9);
    },
    async timeout() {
      await db.select(endlessSql(engine)).timeout(20).all();
    },
    async batched() {
      await (await db.table('owners').one()).pets().search({ missing: 1 }).all();
    },
    async badValue() {
      await pets.insertMany([pet({ name: Symbol() })]);
    },
    async badCell() {
      const schema = new Schema().table('pets', { pk: 'id', columns: { name: 'bigint' } });
      const mapped = engine.connect({ schema }).table('pets');
      for (let i = 0; i < 40; i++) await mapped.find(9);
      await mapped.find(1);
    },
    async inTransaction() {
      await db.transaction(() => db.transaction(() => pets.insert(pet({ id: 1 }))));
    },
    ...(engine.name === 'postgres' && {
      async atCommit() {
        await swallowing();
      },
    }),
  };
  test.each(Object.keys(callers))("the stack shows the caller's line: %s", async (name) => {
    expect((await failureOf(callers[name]())).stack).toMatch(
      new RegExp(`${name} \\(.*errors\\.test\\.ts:\\d+`),
    );
  });

  async function isMariaDb() {
    return engine.name === 'mysql' && /maria/i.test(await db.select('select version()').singleValue());
  }
});
