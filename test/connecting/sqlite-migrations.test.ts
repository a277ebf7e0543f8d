import { knex } from 'knex';
import type { Knex } from 'knex';
import { ForeignKeyViolationError, UsageError, connect } from 'chainset';
import type { Database } from 'chainset';
import { migrateAlone } from '../../src/engines/sqlite/migrations';

type Step = (knex: Knex) => PromiseLike<unknown>;

const FAMILY = `
  create table owners (id integer primary key);
  create table parents (
    id integer primary key autoincrement, old text, name text, owner_id integer,
    boss_id integer references parents (id) on delete cascade
  );
  create table cascaded (parent_id integer references parents (id) on delete cascade);
  create table nulled (parent_id integer references Parents on delete set null);
  create table restricted (parent_id integer references parents on delete restrict);
  create table deferred (parent_id integer references parents deferrable initially deferred);
  create table log (entry text);
  create index by_name on parents (name);
  create view names as select name from parents;
  insert into owners values (1);
  insert into parents values (1, 'x', 'Ann', 1, null), (2, 'y', 'Bob', 1, 1), (9, 'z', 'Gone', 1, null);
  delete from parents where id = 9;
  insert into cascaded values (1), (2);
  insert into nulled values (1);
  insert into restricted values (1);
  insert into deferred values (1);
  create trigger born after insert on parents begin insert into log values ('born'); end;
  create trigger lost before delete on cascaded begin insert into log values ('lost'); end;`;

function source(up: Step, down: Step = async () => {}, config?: object): Knex.MigratorConfig {
  return {
    migrationSource: {
      getMigrations: async () => ['one'],
      getMigrationName: String,
      getMigration: async () => ({ up, down, config }),
    },
  };
}

const alter =
  (change: (table: Knex.AlterTableBuilder) => unknown): Step =>
  (knex) =>
    knex.schema.alterTable('parents', change);
const dropOld = alter((table) => table.dropColumn('old'));

const REBUILDS: Record<string, Step> = {
  dropColumn: dropOld,
  alter: alter((table) => table.string('name', 80).notNullable().alter()),
  dropNullable: alter((table) => table.dropNullable('name')),
  foreign: alter((table) => table.foreign('owner_id').references('owners.id')),
  'two changes': alter((table) => table.setNullable('name').dropColumn('old')),
};

const WAYS: Record<string, (knex: Knex, step: Step) => PromiseLike<unknown>> = {
  latest: (knex, step) => knex.migrate.latest(source(step)),
  up: (knex, step) => knex.migrate.up(source(step)),
  rollback: async (knex, step) => {
    await knex.migrate.latest(source(async () => {}));
    await knex.migrate.rollback(source(async () => {}, step));
  },
  'a migration with no transaction': (knex, step) =>
    knex.migrate.latest(source(step, undefined, { transaction: false })),
  'the schema builder': (knex, step) => step(knex),
  'a transaction': (knex, step) => knex.transaction(async (trx) => step(trx)),
  'a migration in a transaction': (knex, step) => knex.transaction((trx) => trx.migrate.latest(source(step))),
};

describe('changing a schema on sqlite', () => {
  let db: Database;
  beforeEach(() => (db = connect('sqlite::memory:')).script(FAMILY));
  afterEach(() => db.close());

  async function expectIntact() {
    const ids = (table: string) => db.table(table).getColumn('parent_id');
    expect(await Promise.all(['cascaded', 'nulled', 'restricted', 'deferred'].map(ids))).toEqual([
      [1, 2],
      [1],
      [1],
      [1],
    ]);
    expect(await db.table('names').orderBy('name').getColumn('name')).toEqual(['Ann', 'Bob']);
    expect((await db.table('parents').insert({ name: 'Cy' })).id).toBe(10);
    expect(await db.table('log').getColumn('entry')).toEqual(['born']);
    await expect(db.table('cascaded').insert({ parent_id: 77 })).rejects.toThrow(ForeignKeyViolationError);
    await db.table('parents').search({ id: 2 }).delete();
    expect(await ids('cascaded')).toEqual([1]);
    expect(await db.select('pragma legacy_alter_table').singleValue()).toBe(0);
  }

  describe.each(Object.keys(WAYS))('through %s', (way) => {
    test.each(Object.keys(REBUILDS))('%s keeps children, views, triggers and the counter', async (name) => {
      const definition = db.select("select sql from sqlite_master where name = 'parents'");
      const before = await definition.singleValue();
      await WAYS[way](db.knex, REBUILDS[name]);
      expect(await definition.singleValue()).not.toBe(before);
      await expectIntact();
    });

    test('a new key that the rows do not meet is refused', async () => {
      const step = alter((table) => table.foreign('name').references('owners.id'));
      await expect(WAYS[way](db.knex, step)).rejects.toThrow(/foreign key/i);
      await expectIntact();
    });

    test('a column that a view uses is not dropped', async () => {
      await db.execute('create view olds as select old from parents');
      await expect(WAYS[way](db.knex, dropOld)).rejects.toThrow(/view olds/);
      await expectIntact();
    });
  });

  test('a rebuild by hand, on the connection itself', async () => {
    await db.knex.migrate.latest(
      source(async (trx) =>
        (await trx.client.acquireConnection()).exec(`
          create table fresh (id integer primary key); insert into fresh select id from parents;
          drop view names; drop table parents; alter table fresh rename to parents`),
      ),
    );
    expect(await db.table('parents').columnNames()).toEqual(['id']);
    expect(await db.table('cascaded').count()).toBe(2);
  });

  test("a file of the command's that has no transaction is guarded and checked", async () => {
    const run = (script: string) => migrateAlone(db.knex.client, async () => void (await db.script(script)));
    await run(`create table fresh (id integer primary key); insert into fresh select id from parents;
      drop view names; drop table parents; alter table fresh rename to parents; vacuum`);
    await expect(run('delete from parents where id = 2')).rejects.toThrow(
      /"cascaded", and had no transaction/,
    );
    expect(await db.table('cascaded').count()).toBe(2);
    expect(await db.select('pragma foreign_keys').singleValue()).toBe(1);
  });

  const orphan = 'insert into cascaded values (77)';
  test.each<[string, Knex.MigratorConfig]>([
    ['an insert', source((trx) => trx.raw(orphan))],
    ['a delete', source((trx) => trx('parents').where({ id: 2 }).delete())],
    ['a dropped parent', source((trx) => trx.schema.dropTable('parents'))],
    ['the connection', source(async (trx) => (await trx.client.acquireConnection()).exec(orphan))],
    ['a hook', { ...source(async () => {}), beforeAll: (trx: Knex) => trx.raw(orphan) } as object],
  ])('a migration that leaves an orphan by %s is undone', async (_, config) => {
    const migrating = db.knex.migrate.latest(config);
    await expect(migrating).rejects.toThrow(ForeignKeyViolationError);
    await expect(migrating).rejects.toThrow('"cascaded"');
    expect(await db.table('knex_migrations').count()).toBe(0);
    await expectIntact();
  });

  test('a migration that throws gives the keys back', async () => {
    const up: Step = async (trx) => {
      await dropOld(trx);
      throw new Error('Changed my mind');
    };
    await expect(db.knex.migrate.latest(source(up))).rejects.toThrow('Changed my mind');
    expect(await db.table('parents').columnNames()).toContain('old');
    await expectIntact();
  });

  test('orphans that the file had already stop no migration', async () => {
    await db.knex.raw('pragma foreign_keys = off');
    await db.knex.raw(orphan);
    await db.knex.raw('pragma foreign_keys = on');
    await REBUILDS.alter(db.knex);
    await db.knex.migrate.latest(
      source((trx) => dropOld(trx).then(() => trx.schema.renameTable('cascaded', 'kids'))),
    );
    expect(await db.table('kids').getColumn('parent_id')).toEqual([1, 2, 77]);
  });

  test('a rebuild does not let a deferred violation through', async () => {
    const work = db.knex.transaction(async (trx) => {
      await trx('deferred').insert({ parent_id: 77 });
      await dropOld(trx);
    });
    await expect(work).rejects.toThrow(UsageError);
    await expectIntact();
  });

  test('the statements that knex shows are as safe', async () => {
    const builder = db.knex.schema.alterTable('parents', (table) => table.string('name', 80).alter());
    const { pre, sql, post } = await builder.generateDdlCommands();
    for (const statement of [...pre, ...sql, ...post] as unknown as string[]) await db.knex.raw(statement);
    await expectIntact();
  });

  test('keys that were off stay off', async () => {
    await db.knex.raw('pragma foreign_keys = off');
    await db.knex.migrate.latest(source(dropOld));
    expect(await db.knex.raw('pragma foreign_keys')).toEqual([{ foreign_keys: 0 }]);
  });

  test('a run with nothing to do reads no child table', async () => {
    await db.knex.migrate.latest(source(dropOld));
    const connection = await db.knex.client.acquireConnection();
    await db.knex.client.releaseConnection(connection);
    const prepare = jest.spyOn(connection, 'prepare');
    await db.knex.migrate.latest(source(dropOld));
    expect(prepare.mock.calls.join()).toContain('knex_migrations');
    expect(prepare.mock.calls.join()).not.toContain('foreign_key_check');
  });

  test('the migrations of a borrowed knex are as safe', async () => {
    const own = knex({
      client: 'better-sqlite3',
      connection: { filename: ':memory:' },
      useNullAsDefault: true,
    });
    await db.close();
    await (db = connect(own)).script(FAMILY);
    await db.knex.migrate.latest(source(dropOld));
    await expectIntact();
    await db.close();
    await own.destroy();
  });
});
