import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { describeEngines } from '../support';
import { failure, success, useProject } from './project';

const project = useProject();

function startFolder(files: Record<string, string | Buffer>) {
  rmSync(project.path('migrations'), { recursive: true, force: true });
  mkdirSync(project.path('migrations'));
  for (const [name, content] of Object.entries(files)) project.write(`migrations/${name}`, content);
}

const creating = (table: string) => `create table ${table} (n int);\n-- down\ndrop table ${table};\n`;

describeEngines('migrate', (engine) => {
  const migrate = (...args: string[]) => project.run(['migrate', ...args, '--db', engine.url]);
  const tables = async () => (await engine.connect().tables()).filter((name) => !name.startsWith('knex_'));

  afterEach(async () => {
    for (const table of ['children', ...(await engine.connect().tables())])
      await engine.sql(`drop table if exists ${table}`);
  });

  test('applies and rolls back files of every kind, in order', async () => {
    startFolder({
      '1_a.sql': Buffer.from(
        "\uFEFFcreate table a (w varchar(20));\r\ninsert into a values ('é?\r\n-- down\r\n');\r\n-- Down\r\ndrop table a;",
        'utf16le',
      ),
      '2_b.js': `export const up = (knex) => knex.schema.createTable('b', (table) => table.integer('n'));
        export const down = (knex) => knex.schema.dropTable('b');`,
      '10_c.cjs': `module.exports = { up: (knex) => knex('b').insert({ n: 7 }), down: (knex) => knex('b').delete() };`,
      'README.md': 'Not a migration.',
    });
    expect(migrate('status')).toEqual(success('pending 1_a.sql\npending 2_b.js\npending 10_c.cjs\n'));
    expect(await engine.connect().tables()).toEqual([]);
    expect(migrate()).toEqual(success('applied 1_a.sql\napplied 2_b.js\napplied 10_c.cjs\n'));
    expect(await engine.sql('select w, n from a, b')).toEqual([{ w: 'é?\n-- down\n', n: 7 }]);
    expect(migrate('latest')).toEqual(success('Already up to date.\n'));

    project.write('migrations/11_d.sql', creating('d'));
    expect(migrate('status')).toEqual(success(expect.stringContaining('applied 10_c.cjs\npending 11_d.sql')));
    expect(migrate()).toEqual(success('applied 11_d.sql\n'));
    expect(migrate('rollback')).toEqual(success('rolled back 11_d.sql\n'));
    expect(await tables()).toEqual(['a', 'b']);
    expect(migrate('rollback').stdout).toBe(
      'rolled back 10_c.cjs\nrolled back 2_b.js\nrolled back 1_a.sql\n',
    );
    expect(await tables()).toEqual([]);
    expect(migrate('rollback')).toEqual(success('Nothing to roll back.\n'));
  });

  test('a failure names the file and the line, and can be mended', async () => {
    await engine.sql('create table a (n int)');
    startFolder({ '1.sql': 'insert into a values (1);\n\ninsert into absent values (1);' });
    expect(migrate()).toEqual(failure('1.sql, at line 3.*absent'));
    expect(await engine.sql('select n from a')).toEqual([]);
    startFolder({ '1.sql': 'insert into a values (1);\n-- down\n\nnonsense' });
    expect(migrate()).toEqual(success('applied 1.sql\n'));
    expect(migrate('rollback')).toEqual(failure('1.sql, at line 4'));
    expect(migrate('status')).toEqual(success('applied 1.sql\n'));
  });

  test('nothing is rolled back if one of the batch has no way back', async () => {
    startFolder({ '1.sql': 'create table a (n int);', '2.sql': creating('b') });
    expect(migrate().status).toBe(0);
    expect(migrate('rollback')).toEqual(failure('1.sql has no line "-- down"'));
    expect(await tables()).toEqual(['a', 'b']);
    expect(migrate()).toEqual(success('Already up to date.\n'));
  });

  test("a dump's settings end with its file", async () => {
    const dump = engine.pick({
      postgres: `select pg_catalog.set_config('search_path', '', false); create table public.a (n int);
        copy public.a from stdin;\n7\n\\.\n`,
      mysql: 'create table a (n int); insert into a values (7); lock tables a write; use information_schema;',
      sqlite:
        'PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION; create table a (n int); insert into a values (7); COMMIT;',
    });
    startFolder({ '1.sql': dump, '2.sql': 'create table b as select n from a' });
    expect(migrate()).toEqual(success('applied 1.sql\napplied 2.sql\n'));
    expect(await engine.sql('select n from b')).toEqual([{ n: 7 }]);
  });

  if (engine.name === 'sqlite') {
    const rebuild = `create table next (id integer primary key); insert into next select id from parents;
      drop table parents; alter table next rename to parents;`;

    test.each([
      ['2.sql', rebuild],
      ['2.sql', `${rebuild} vacuum;`],
      ['2.sql', `begin; ${rebuild} commit;`],
      [
        '2.sql',
        `pragma defer_foreign_keys = on; pragma foreign_keys = off; ${rebuild} pragma foreign_keys = on;`,
      ],
      [
        '2.mjs',
        `export const up = (knex) => knex.schema.alterTable('parents', (table) => table.dropColumn('old'));`,
      ],
    ])('a rebuild of a parent keeps its children (%#)', async (name, content) => {
      startFolder({
        '1.sql': `create table parents (id integer primary key, old text);
          create table children (parent_id integer references parents on delete cascade);
          insert into parents values (1, 'x'); insert into children values (1);`,
        [name]: content,
      });
      expect(migrate()).toEqual(success(`applied 1.sql\napplied ${name}\n`));
      expect(await engine.sql('select * from parents, children')).toEqual([{ id: 1, parent_id: 1 }]);
    });
  }
});

describe('the folder of migrations', () => {
  const migrate = (...args: string[]) => project.run(['migrate', ...args, '--db', 'sqlite:folder.db']);

  afterEach(() => rmSync(project.path('folder.db'), { force: true }));

  test('make needs no database, and its files run in the order in which they were made', () => {
    const made = ['z', 'add tags.js', 'b', 'a.cjs'].map(
      (name) => project.run(['migrate', 'make', name, '--dir', 'db/changes']).stdout,
    );
    const files = readdirSync(project.path('db/changes')).sort();
    expect(files.map((file) => file.replace(/^\d{14}_/, ''))).toEqual([
      'z.sql',
      'add_tags.js',
      'b.js',
      'a.cjs',
    ]);
    expect(made).toEqual(files.map((file) => `db/changes/${file}\n`));
    expect(migrate('--dir', 'db/changes')).toEqual(
      success(files.map((file) => `applied ${file}\n`).join('')),
    );
    expect(migrate('rollback', '--dir', 'db/changes').status).toBe(0);
  });

  test('TypeScript runs where Node runs it', () => {
    startFolder({
      '1.ts': 'export async function up(knex: any): Promise<void> { await knex.raw("select 1"); }',
    });
    const args = ['migrate', '--db', 'sqlite:folder.db'];
    if (!(process.features as { typescript?: unknown }).typescript)
      expect(project.run(args)).toEqual(failure('does not run.*1.ts.*tsx'));
    expect(project.node(['--import', 'tsx', project.command(), ...args]).stdout).toBe('applied 1.ts\n');
  });

  test.each([
    [{ '1.up.sql': 'select 1', '1.down.sql': 'select 2' }, 'another tool'],
    [{ '1.sql': 'select 1;\n-- down\n-- down\n' }, 'more than one'],
    [{ '1.sql': creating('a'), '2.js': 'export const upp = 1;' }, '2.js exports no function "up"'],
    [{ '1.js': 'export const up = () => { throw new Error("No.") };' }, '1.js: No'],
  ])('%j is an error', (files, topic) => {
    startFolder(files);
    expect(migrate()).toEqual(failure(topic));
  });

  test.each([
    [['latst'], "unknown command 'latst'", 2],
    [['rollback', '1.sql'], 'too many arguments', 2],
    [['make'], 'name', 2],
    [['make', '../up'], 'letters', 1],
    [['--dir', 'absent'], 'no folder absent', 1],
    [['--dir', ''], '--dir is empty', 2],
    [['--db', 'sqlite:other.db'], '--db is given twice', 2],
  ])('%j is refused', (args, topic, status) => {
    expect(migrate(...args)).toEqual(failure(topic, status));
  });
});
