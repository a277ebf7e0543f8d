import { execFileSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { ScratchDatabase, describeEngines } from '../support';
import type { TestEngine } from '../support';
import { clientCommand, dumpCommand } from './own-tools';
import type { CommandLine } from './own-tools';
import { failure, success, useProject } from './project';

const project = useProject();

const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const TEXTS = ['it\'s; "à"', 'a\tb\\\nc\r\nd\\', '\\.', '\n\\.\n', '-- /* $$ ? :a', '語🙂', '\\N', ''];

const SCHEMAS = {
  postgres: `
    create type mood as enum ('so;so', 'fine');
    create table "shelf é" (id serial primary key, mood mood default 'so;so', tags text[], at timestamptz);
    create table things (id int primary key, shelf_id int references "shelf é", body text, bytes bytea);
    create table log (at date, note text) partition by range (at);
    create table log_2020 partition of log for values from ('2020-01-01') to ('2021-01-01');
    create table nothing_yet (n int);
    create view names as select id, 'a;\\b' as mark from things;
    create function noted() returns trigger language plpgsql as $f$
      begin insert into public.log values ('2020-05-05', E'\\\\;'); return new; end $f$;
    create function twice(n int) returns int begin atomic select case when n > 0 then n * 2 end; end;
    create trigger noted after insert on things for each row execute function noted();
    comment on table things is 'some
\\connect other';
    insert into "shelf é" (tags, at) values ('{a,"b c"}', '2020-01-02 03:04:05.678+02');
    select lo_from_bytea(4711, '\\x00ff');`,
  mysql: `
    create table \`shelf é\` (id int auto_increment primary key, mood enum('so;so', 'fine'), flags bit(8), at timestamp(3) null,
      place point, old varchar(9) character set latin1);
    create table things (id int primary key, shelf_id int, body text, bytes blob, foreign key (shelf_id) references \`shelf é\` (id));
    create table log (note text);
    create view names as select id, 'a;b' as mark from things;
    DELIMITER //
    create trigger noted after insert on things for each row begin insert into log values ('é;'); do 1; end//
    set sql_mode = 'NO_BACKSLASH_ESCAPES'//
    create trigger slashed after delete on things for each row begin insert into log values ('\\'); end//
    set sql_mode = default//
    DELIMITER ;
    insert into \`shelf é\` values (1, 'so;so', 200, '2020-01-02 03:04:05.678', point(1.1, -2), 'café');`,
  sqlite: `
    create table "shelf é" (id integer primary key autoincrement, mood text check (mood in ("so;so", "fine")), n real);
    create table things (id int primary key, shelf_id int references "shelf é", body text, bytes blob);
    create table log (note text);
    create index by_body on things (body);
    create view names as select id, 'a;b' as mark from things;
    create virtual table words using fts5(body);
    create trigger noted after insert on things begin insert into log values (case when 1 then 'é;' end); end;
    insert into "shelf é" values (1, 'so;so', 1e999);
    insert into log values (cast(x'636166e927' as text));
    insert into words values ('a red fox');
    analyze;`,
};

async function another(engine: TestEngine): Promise<ScratchDatabase> {
  const database = new ScratchDatabase(engine.server);
  await database.create();
  engine.defer(() => database.drop());
  return database;
}

function runTool([program, args]: CommandLine, input?: string | Buffer): Buffer {
  return execFileSync(program, args, { input, maxBuffer: 2 ** 28, stdio: 'pipe' });
}

describeEngines("the engine's own dump", (engine) => {
  const withTools = dumpCommand(engine) && clientCommand(engine) ? describe : describe.skip;
  const dump = (database: ScratchDatabase, flags?: string[]) => runTool(dumpCommand(database, flags)!);
  /** Without the date, the database's name, pg_dump's random key, and what differs between builds of SQLite. */
  const contentOf = (database: ScratchDatabase) =>
    dump(database)
      .toString('latin1')
      .replace(/^(-- .*|\\(un)?restrict .*|ANALYZE .*)\n/gm, '')
      .replaceAll(database.databaseName, '')
      .replace('("so;so", "fine")', "('so;so', 'fine')");
  const rows = TEXTS.map((body, id) => ({ id, shelf_id: 1, body, bytes: id % 2 ? EVERY_BYTE : null }));

  withTools('with its tools', () => {
    beforeAll(async () => {
      const schema = engine.pick(SCHEMAS);
      // The shell may be as strict about double quotes as the driver is.
      runTool(clientCommand(engine)!, engine.name === 'sqlite' ? `.dbconfig dqs_ddl on\n${schema}` : schema);
      await engine.knex('things').insert(rows);
    });

    test.each(
      engine.pick({
        postgres: [[[]], [['--clean', '--if-exists', '--column-inserts']], [['--encoding=GB18030']]],
        mysql: [[[]], [['--skip-extended-insert', '--hex-blob', '--routines']]],
        sqlite: [[[]], [['--newlines']]] as string[][][],
      }),
    )('%j loads as it does in the client', async (flags) => {
      const [ours, theirs] = [await another(engine), await another(engine)];
      const file = dump(engine, flags);
      project.write('dump.sql', file);
      expect(project.run(['exec', 'dump.sql', '--db', ours.url])).toEqual(success());
      expect(await engine.connect({}, ours.url).table('things').orderBy('id').plain().all()).toEqual(rows);
      // The shell itself drops the carriage return before a line feed.
      if (flags.includes('--newlines')) return expect(contentOf(ours)).toBe(contentOf(engine));
      const strict = engine.name === 'sqlite' ? '.dbconfig dqs_ddl on\n' : '';
      runTool(clientCommand(theirs)!, Buffer.concat([Buffer.from(strict), file]));
      expect(contentOf(ours)).toBe(contentOf(theirs));
    });

    test('one that is cut short is refused before anything runs', async () => {
      const copy = await another(engine);
      const file = dump(engine);
      const input = file.subarray(0, file.indexOf('語'));
      expect(project.run(['exec', '-', '--db', copy.url], { input })).toEqual(
        failure('Nothing was run.*cut short'),
      );
      expect(await engine.connect({}, copy.url).tables()).toEqual([]);
    });

    if (engine.name !== 'sqlite') {
      test('one in Latin-1 loads', async () => {
        const copy = await another(engine);
        await engine.createTable('cafés', { name: 'text' });
        await engine.sql(`insert into ${engine.quote('cafés')} values ('crème à')`);
        const flags = engine.pick({
          postgres: ['--encoding=LATIN1', '--table=caf*'],
          default: ['--default-character-set=latin1'],
        });
        const input = dump(engine, flags);
        expect(input.includes(Buffer.from('crème', 'latin1'))).toBe(true);
        expect(project.run(['exec', '-', '--db', copy.url], { input })).toEqual(success());
        expect(await engine.connect({}, copy.url).table('cafés').getColumn('name')).toEqual(['crème à']);
      });
    }
  });
});

describeEngines('exec', (engine) => {
  const exec = (input: string | Buffer, ...flags: string[]) =>
    project.run(['exec', '-', '--db', engine.url, ...flags], { input });
  const bodies = async () => (await engine.sql('select body from notes order by id')).map(({ body }) => body);

  beforeEach(async () => {
    await engine.createTable('notes', { id: 'id', body: 'text' });
    await engine.sql("insert into notes (body) values ('kept')");
  });

  test.each(
    engine.pick({
      postgres: [
        '\\c other secret',
        '\\i more.sql',
        'select 1 \\gset',
        "\\copy notes from 'a.csv'",
        'copy notes to stdout;',
      ],
      mysql: [
        'source more.sql',
        'SOURCE more.sql;',
        '\\. more.sql',
        '\\! ls',
        "load data local infile 'a' into table notes;",
      ],
      sqlite: ['.read more.sql', '.import a.csv notes'],
    }),
  )('%s is refused before anything runs', async (command) => {
    const result = exec(`drop table notes;\ncommit;\n${command}\n`);
    expect(result).toEqual(failure('Nothing was run: line 3 of standard input'));
    expect(result.stderr).not.toContain('secret');
    expect(await bodies()).toEqual(['kept']);
  });

  test("passes over the commands that only concern a client's output", async () => {
    const start = engine.pick({
      postgres: '\\set ON_ERROR_STOP on\n\\echo loading\nSET transaction_timeout = 0;\nselect 1 \\g',
      mysql: `warnings\nuse ${engine.databaseName}\nselect 1\\G`,
      sqlite: '.bail on\n# a comment\n.headers on',
    });
    expect(exec(`${start}\ninsert into notes (body) values ('à')`)).toEqual(success());
    expect(await bodies()).toEqual(['kept', 'à']);
  });

  test('refuses bytes that nothing declares, however late they come', async () => {
    const script = `delete from notes; commit;\n${'-- filler\n'.repeat(60_000)}insert into notes (body)\nvalues ('café');`;
    expect(exec(Buffer.from(script, 'latin1'))).toEqual(failure('not valid UTF-8 at line 60003'));
    expect(exec(gzipSync(script))).toEqual(failure('compressed.*gunzip'));
    expect(await bodies()).toEqual(['kept']);
  });

  test('--no-transaction keeps what ran before a failure', async () => {
    expect(exec('delete from notes; nonsense', '--no-transaction')).toEqual(failure('Statement 2'));
    expect(await bodies()).toEqual([]);
  });

  test('a transaction that is left open is an error', async () => {
    expect(exec('begin; delete from notes;')).toEqual(failure('left a transaction open'));
    expect(await bodies()).toEqual(['kept']);
  });

  test('streams a file that is larger than the heap', async () => {
    const body = `é${'x'.repeat(60_000)}`;
    const [start, row, end] = engine.pick({
      postgres: ['copy notes (body) from stdin;\r\n', `${body}\r\n`, '\\.\r\n'],
      default: ['', `insert into notes (body) values ('${body}');\r\n`, ''],
    });
    project.write('large.sql', start);
    for (let i = 0; i < 10; i++) appendFileSync(project.path('large.sql'), row.repeat(80));
    appendFileSync(project.path('large.sql'), end);
    // On a busy machine, V8 marks in steps for so long that it counts up to 17 MB of garbage as alive.
    const heap = ['--max-old-space-size=32', '--no-incremental-marking'];
    const args = [...heap, project.command(), 'exec', 'large.sql', '--db', engine.url];
    expect(project.node(args)).toEqual(success());
    expect(await engine.connect().table('notes').search({ body }).count()).toBe(800);
  });

  if (engine.name === 'postgres') {
    test('a bad row of a COPY is named, and undoes the script', async () => {
      const filler = Array.from({ length: 50_000 }, (_, i) => `${i + 10}\tsome more text\n`).join('');
      const script = `delete from notes;\ncopy notes from stdin;\n5\ta\nfive\tb\n${filler}\\.\nselect 1;`;
      expect(exec(script)).toEqual(failure('Statement 2 .* line 2 .*integer.*row 2'));
      expect(await bodies()).toEqual(['kept']);
    });
  }

  if (engine.name === 'mysql') {
    test('a dump that was saved in another encoding is an error, not question marks', () => {
      const script =
        "/*!40101 SET NAMES utf8mb4 */;\nset sql_mode = '';\ninsert into notes (body) values ('café')";
      expect(exec(Buffer.from(script, 'latin1'))).toEqual(failure('Incorrect string value.*encoding'));
    });
  }

  if (engine.name === 'sqlite') {
    test('a script with pragmas and no BEGIN is one transaction', async () => {
      const script = 'pragma foreign_keys = off; pragma journal_mode = wal; delete from notes; nonsense;';
      expect(exec(script)).toEqual(failure('Statement 4'));
      expect(await bodies()).toEqual(['kept']);
    });
  }
});
