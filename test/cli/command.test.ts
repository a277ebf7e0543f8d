import { once } from 'node:events';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { describeEngines } from '../support';
import { failure, success, useProject } from './project';

const project = useProject();
const MEMORY = ['--db', 'sqlite::memory:'];
const utf16 = (source: string) => Buffer.from(`\uFEFF${source}`, 'utf16le');

describe('arguments', () => {
  test('--help and --version', () => {
    expect(project.run(['--version'])).toEqual(
      success(`${JSON.parse(project.read('node_modules/chainset/package.json')).version}\n`),
    );
    expect(project.run(['--help'])).toEqual(
      success(expect.stringMatching(/query.*exec.*tables.*describe.*generate/s)),
    );
    expect(project.run(['query', '--help'])).toEqual(success(expect.stringMatching(/--format.*--db/s)));
    expect(project.run([])).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining('Usage:') });
  });

  test.each([
    [['quer'], 'Did you mean query'],
    [['query'], 'sql'],
    [['query', 'select 1', '--format', 'xml'], 'xml'],
    [['tables', 'extra'], 'too many arguments'],
    [['generate', '--check'], '--out'],
    [['generate', '--bigint', 'float'], 'float'],
  ])('%j is a usage error', (args, topic) => {
    expect(project.run([...args, ...MEMORY])).toEqual(failure(topic, 2));
  });

  test('importing the package loads none of the libraries of the command', () => {
    const { stdout } = project.node(['-p', 'require("chainset"); Object.keys(require.cache).join()']);
    expect(stdout).toContain('chainset');
    expect(stdout).not.toMatch(/commander|csv-stringify|string-width|dotenv/);
  });
});

describe('the target', () => {
  afterEach(() => rmSync(project.path('.env'), { recursive: true, force: true }));
  beforeAll(() => {
    for (const name of ['one', 'café'])
      project.run(['query', `create table "${name}" (n int)`, '--db', `sqlite:${name}.db`]);
  });

  test('none is an error', () => {
    expect(project.run(['tables'])).toEqual(failure('--db.*DATABASE_URL'));
  });

  test('--db wins over the environment, and that over .env', () => {
    project.write('.env', 'DATABASE_URL=sqlite:café.db\nREPORTS_DATABASE_URL=sqlite:café.db');
    const env = { DATABASE_URL: 'sqlite:one.db' };
    expect(project.run(['tables'], { env })).toEqual(success('one\n'));
    expect(project.run(['--db', 'reports', 'tables'], { env })).toEqual(success('café\n'));
    expect(project.run(['tables', '--db', 'dbi:SQLite:dbname=café.db'], { env })).toEqual(success('café\n'));
  });

  test.each([
    ['a byte-order mark', '\uFEFFDATABASE_URL=sqlite:café.db'],
    ['UTF-16 and CRLF', utf16('DATABASE_URL=sqlite:café.db\r\nOTHER=1\r\n')],
    ['export, quotes and comments', '# local\nexport DATABASE_URL = "sqlite:café.db" # here\n'],
  ])('.env with %s', (_, content) => {
    project.write('.env', content);
    expect(project.run(['tables'])).toEqual(success('café\n'));
  });

  test('.env in a code page is an error, unless it is not needed', () => {
    project.write('.env', Buffer.from('DATABASE_URL=sqlite:café.db', 'latin1'));
    expect(project.run(['tables'])).toEqual(failure('.env is not valid UTF-8 at line 1'));
    expect(project.run(['tables', '--db', 'sqlite:one.db'])).toEqual(success('one\n'));
  });

  test('a folder named .env is passed over', () => {
    mkdirSync(project.path('.env'));
    expect(project.run(['tables'], { env: { DATABASE_URL: 'sqlite:one.db' } })).toEqual(success('one\n'));
  });

  test.each([['tables'], ['describe', 'one'], ['generate'], ['query', 'select 1'], ['exec', 'typo.sql']])(
    '%s leaves no file at a mistyped path',
    (...args) => {
      expect(project.run([...args, '--db', 'sqlite:typo.db'])).toEqual(failure('typo'));
      expect(existsSync(project.path('typo.db'))).toBe(false);
    },
  );

  test('exec makes a new file', () => {
    expect(
      project.run(['exec', '-', '--db', 'sqlite:new.db'], { input: 'create table made (n int)' }),
    ).toEqual(success());
    expect(project.run(['tables', '--db', 'sqlite:new.db'])).toEqual(success('made\n'));
  });
});

describeEngines('the command', (engine) => {
  const run = (args: string[], input?: string | Buffer) =>
    project.run([...args, '--db', engine.url], { input });

  beforeEach(async () => {
    await engine.createTable('notes', { id: 'id', body: 'string not null' }, [
      'constraint one_body unique (body)',
    ]);
    await engine.sql("insert into notes (body) values ('=a'), ('007')");
  });

  test.each([
    ['table', '| id | body |\n| -- | ---- |\n|  1 | =a   |\n|  2 | 007  |\n'],
    ['csv', "id,body\r\n1,'=a\r\n2,007\r\n"],
    ['json', '[\n  {"id":1,"body":"=a"},\n  {"id":2,"body":"007"}\n]\n'],
    ['jsonl', '{"id":1,"body":"=a"}\n{"id":2,"body":"007"}\n'],
    ['html', expect.stringContaining('<tr><td>2</td><td>007</td></tr>')],
  ])('query prints %s', (format, expected) => {
    expect(run(['query', 'select * from notes order by id', '--format', format])).toEqual(success(expected));
  });

  test('query binds its values, and reads standard input', () => {
    const statement = 'select id from notes where body = ? and id > ?;\n';
    expect(run(['query', '-', '007', '-5', '--format', 'jsonl'], utf16(statement))).toEqual(
      success('{"id":2}\n'),
    );
    expect(run(['query', statement, "' or ''='", '0', '--format', 'json'])).toEqual(success('[]\n'));
    expect(run(['query', statement, '007'])).toEqual(failure('2 \\? mark'));
  });

  test('query can leave formulas alone', () => {
    const args = ['query', 'select body from notes where id = 1', '--format', 'csv', '--no-escape-formulas'];
    expect(run(args)).toEqual(success('body\r\n=a\r\n'));
  });

  test('query runs a write once', async () => {
    expect(run(['query', 'update notes set id = id + 10'])).toEqual(success());
    expect(await engine.sql('select id from notes order by id')).toEqual([{ id: 11 }, { id: 12 }]);
  });

  test('an error is one line', () => {
    expect(run(['query', 'select *\nfrom absent', '--format', 'json'])).toEqual(failure('absent'));
    expect(run(['query', ' '])).toEqual(failure('empty'));
    expect(run(['describe', 'absent'])).toEqual(failure('no table "absent"'));
  });

  test('tables and describe', async () => {
    expect(run(['tables'])).toEqual(success('notes\n'));
    const shown = /\| id .* no .* yes +\|\n\| body .*\n\nprimary key \(id\)\nunique index \w+ \(body\)\n$/;
    expect(run(['describe', 'notes'])).toEqual(success(expect.stringMatching(shown)));
    expect(JSON.parse(run(['describe', 'notes', '--format', 'json']).stdout)).toEqual(
      await engine.connect().describe('notes'),
    );
  });

  test('exec runs a script that was saved on Windows', async () => {
    project.write(
      'my script.sql',
      utf16("-- ü\r\ndelete from notes;\r\ninsert into notes (body) values ('é;\r\n語')"),
    );
    expect(run(['exec', 'my script.sql'])).toEqual(success());
    expect(await engine.sql('select body from notes')).toEqual([{ body: 'é;\n語' }]);
  });

  test('a failed script names its line, and changes nothing', async () => {
    expect(run(['exec', '-'], 'delete from notes;\n\ndelete from absent;')).toEqual(
      failure('line 3.*absent'),
    );
    expect(await engine.sql('select id from notes')).toHaveLength(2);
  });

  describe('a large result', () => {
    const digit = `(${Array.from({ length: 10 }, (_, n) => `select ${n} as n`).join(' union all ')})`;
    const numbers = (digits: number) =>
      `select '${'x'.repeat(500)}' as body from ${Array.from({ length: digits }, (_, i) => `${digit} as d${i}`).join()}`;

    test.each(['table', 'json'])('streams as %s through a heap smaller than itself', (format) => {
      const args = ['query', numbers(5), '--format', format, '--db', engine.url];
      const { status, stdout, stderr } = project.node([
        '--max-old-space-size=40',
        project.command(),
        ...args,
      ]);
      expect({ status, stderr, lines: stdout.split('\n').length }).toEqual({
        status: 0,
        stderr: '',
        lines: 100_003,
      });
    });

    test('stops quietly on a closed pipe', async () => {
      const child = project.start(['query', numbers(8), '--db', engine.url]);
      engine.defer(() => child.kill());
      const ended = Promise.all([once(child, 'close'), text(child.stderr)]);
      await once(child.stdout, 'data');
      child.stdout.destroy();
      expect(await ended).toEqual([[0, null], '']);
    });
  });
});
