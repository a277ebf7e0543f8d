import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { knex } from 'knex';
import { Client, Pool } from 'pg';
import { DatabaseError, TimeoutError, UsageError, connect } from 'chainset';
import type { Database, Target } from 'chainset';
import { describeEngines } from '../support';

const PG = 'postgres://me:secret@localhost/shop';
const MY = 'mysql://me:secret@localhost/shop';

describe('connect refuses', () => {
  const inBoth = (parameters: string, message: RegExp) =>
    [PG, MY].map((url): [string, RegExp] => [`${url}?${parameters}`, message]);

  test.each<[unknown, RegExp, object?]>(
    [
      ...inBoth('sslfoo=secret', /sslfoo/),
      ...inBoth('sslmode=require&requireTLS=1', /requireTLS/),
      ...inBoth('sslpassword=secret', /sslpassword/),
      ...inBoth('ssl-mode=secret', /ssl-mode must be/),
      ...inBoth('ssl=secret', /ssl must be/),
      ...inBoth('ssl={"key":"secret', /malformed JSON/),
      ...inBoth('tls=custom', /tls must be/),
      ...inBoth('sslaccept=lax', /sslaccept must be/),
      ...inBoth('channel_binding=yes', /channel_binding must be/),
      ...inBoth('ssl=true&sslmode=disable', /ssl asks for TLS, and its sslmode for none/),
      ...inBoth('sslmode=require&sslmode=disable', /asks for TLS/),
      ...inBoth('ssl-ca=/no/such/file', /ssl-ca cannot be read: ENOENT/),
      ...inBoth('connection_limit=many', /whole number/),
      [`${MY}?channel_binding=require`, /MySQL has none/],
      [`${PG}?gssencmode=require`, /gssencmode/],
      [`${PG}?service=other`, /service/],
      [`${PG}?schema=`, /names of schemas/],
      [`${PG}?search_path=a,,b`, /names of schemas/],
      [`${PG}?schema=a&currentSchema=b`, /two search paths/],
      ['postgres://me:123#secret@localhost/shop', /malformed/],
      ['mysql://me:123#secret@localhost/shop', /malformed/],
      ['file:', /Name the SQLite file/],
      ['file://host/shop.db', /has no host/],
      ['file:shop.db?immutable=1', /immutable/],
      ['file:no-such.db?mode=rw', /no database file/],
      ['file:shop.db?mode=ro', /readOnly is false/, { readOnly: false }],
      ['sqlite:shop.db?mode=ro', /write file:/],
      ['dbi:SQLite(AutoCommit=>0):shop.db', /AutoCommit/],
      ['dbi:SQLite(FetchHashKeyName=>NAME_lc):shop.db', /fetchhashkeyname/],
      ['dbi:SQLite:dbname=a.db;dbname=b.db', /twice/],
      ['dbi:Pg:dbname=shop;passfile=secret', /passfile/],
      ['dbi:mysql:shop;mysql_read_default_file=my.cnf', /mysql_read_default_file/],
      ['dbi:mysql:shop;mysql_ssl=maybe', /mysql_ssl must be/],
      ['dbi:mysql:shop;port=secret', /whole number/],
      [{ client: 'pg', connection: PG, ssl: true }, /inside connection/],
      [{ client: 'pg', connection: PG, readOnly: true }, /Options come second/],
      [{ client: 'pg', connection: MY }, /starts with postgres:/],
      [{ client: 'pg', connection: { password: 'secret', sslca: 5 } }, /sslca/],
      [{ client: 'sqlite3', connection: { database: 'shop.db' } }, /Name the SQLite file/],
      [{ client: 'mysql2', connectionPool: new Pool() }, /neither a pool of mysql2/],
      [new Client(), /A target is/],
      [new Pool(), /has its pool already/, { pool: { max: 2 } }],
      [new Pool({ connectionString: `${PG}?sslaccept=strict` }), /pg ignores/],
      [knex({ client: 'mysql2', connection: `${MY}?ssl-mode=REQUIRED`, pool: { min: 0 } }), /mysql2 ignores/],
      [PG, /readOnly must be/, { readOnly: 'yes' }],
      ...['Mars/Olympus', '+02:00', 'BST', '', 2].map((timeZone): [string, RegExp, object] => [
        PG,
        /IANA/,
        { timeZone },
      ]),
    ].map(([target, message, options = {}]) => [target, message, options] as [unknown, RegExp, object]),
  )('case %#', (target, message, options) => {
    let error: unknown;
    try {
      connect(target as Target, options);
    } catch (thrown) {
      error = thrown;
    }
    expect(error).toBeInstanceOf(UsageError);
    expect((error as Error).message).toMatch(message);
    expect(inspect(error)).not.toContain('secret');
  });

  test('a knex that lacks a part', async () => {
    const own = knex({
      client: 'better-sqlite3',
      connection: { filename: ':memory:' },
      useNullAsDefault: true,
    });
    own.client.ddl = undefined;
    expect(() => connect(own)).toThrow(/version of knex has no ddl/);
    await own.destroy();
  });
});

describe('a target for sqlite', () => {
  let folder: string;
  let file: string;
  const opened: Database[] = [];
  const open = (target: Target): Database => opened[opened.push(connect(target)) - 1];

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'chainset-'));
    file = join(folder, 'a b.db');
    await open(`sqlite:${file}`).script('create table t (n int); insert into t values (7)');
  });
  afterAll(async () => {
    await Promise.all(opened.map((db) => db.close()));
    rmSync(folder, { recursive: true });
  });

  test('names the file in many ways', async () => {
    for (const target of [
      `file:./${relative('.', file)}`,
      `file:${encodeURI(file)}?connection_limit=1&cache=shared&mode=rw`,
      pathToFileURL(file),
      `file://localhost${file}`,
      `dbi:SQLite(RaiseError=>1, AutoCommit => 1):uri=file:${file}`,
      { client: 'sqlite3', connection: file },
      { client: 'sqlite3', connection: `file:${file}` },
      { client: 'sqlite3', connection: { filename: `file:${file}`, flags: ['OPEN_URI'] } },
    ])
      expect(await open(target).table('t').getColumn('n')).toEqual([7]);
  });

  test('may be read-only', async () => {
    for (const target of [
      `file:${file}?mode=ro`,
      `dbi:SQLite(ReadOnly=>1):dbname=${file}`,
      { client: 'sqlite3', connection: { filename: file, flags: ['OPEN_READONLY'] } },
    ]) {
      const db = open(target);
      await expect(async () => db.table('t').delete()).rejects.toThrow(UsageError);
      await expect(db.execute('delete from t')).rejects.toThrow(DatabaseError);
      expect(await db.table('t').count()).toBe(1);
    }
  });

  test('may be in memory', async () => {
    for (const target of ['file::memory:', `file:${folder}/none?mode=memory`])
      expect((await open(target).select('pragma database_list').all())[0].file).toBe('');
    expect(existsSync(join(folder, 'none'))).toBe(false);
  });

  test('says how long to wait for a busy file', async () => {
    expect(await open(`file:${file}?socket_timeout=7`).knex.raw('pragma busy_timeout')).toEqual([
      { timeout: 7000 },
    ]);
  });
});

describeEngines(
  'parameters',
  (engine) => {
    test("Prisma's size and patience for the pool", async () => {
      const db = engine.connect({}, `${engine.url}?connection_limit=1&pool_timeout=1&connect_timeout=5`);
      const held = await db.knex.client.acquireConnection();
      await expect(db.ping()).rejects.toThrow(TimeoutError);
      await db.knex.client.releaseConnection(held);
      expect(await db.ping()).toBe(true);
    });
  },
  ['postgres', 'mysql'],
);

describeEngines(
  'parameters',
  (engine) => {
    beforeAll(async () => {
      for (const schema of ['public', 'shop', '"Shop"', '"a,""b"'])
        await engine.sql(
          `create schema if not exists ${schema}; create table ${schema}.place as select '${schema}' as name`,
        );
    });

    test.each([
      ['schema=shop', 'shop'],
      ['schema=Shop', '"Shop"'],
      ['currentSchema=Shop', 'shop'],
      ['currentSchema=missing,%22Shop%22,public', '"Shop"'],
      ['search_path=$user, shop', 'shop'],
      ['search_path="a,""b"', '"a,""b"'],
      ['schema=shop&search_path=shop&pgbouncer=true', 'shop'],
    ])('%s is the search path of every connection', async (parameters, name) => {
      const url = `${engine.url}?${parameters}`;
      for (const target of [url, { client: 'pg', connection: { connectionString: url } }]) {
        const db = engine.connect({ replicas: [engine.url] }, target);
        const read = () => db.table('place').getColumn('name');
        const names = await Promise.all([
          db.knex('place').pluck('name'),
          read(),
          db.transaction(read),
          db.transaction(read),
        ]);
        expect(names.flat()).toEqual([name, name, name, name]);
      }
    });

    test("a config's connection may name it too", async () => {
      const connection = { connectionString: engine.url, schema: 'shop' };
      const db = engine.connect({}, { client: 'pg', connection });
      expect(await db.table('place').getColumn('name')).toEqual(['shop']);
    });

    test("a config's searchPath holds on a borrowed pool, for Chainset alone", async () => {
      const connectionPool = new Pool({ connectionString: engine.url, max: 1 });
      engine.defer(() => connectionPool.end());
      const db = engine.connect({}, { client: 'pg', connectionPool, searchPath: ['Shop'] });
      expect(await db.table('place').getColumn('name')).toEqual(['"Shop"']);
      expect((await connectionPool.query('table place')).rows).toEqual([{ name: 'public' }]);
    });

    test("libpq's and JDBC's reach the server, and one with no effect is warned of", async () => {
      const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
      engine.defer(() => warn.mockRestore());
      const elsewhere = engine.url.replace(engine.databaseName, 'elsewhere');
      const db = engine.connect(
        {},
        `${elsewhere}?dbname=${engine.databaseName}&ApplicationName=till&statement_timeout=7000&socketTimeout=1`,
      );
      const asked =
        "select current_database(), current_setting('application_name'), current_setting('statement_timeout')";
      expect(await db.select(asked).arrays()).toEqual([[engine.databaseName, 'till', '7s']]);
      expect(warn.mock.calls).toEqual([[expect.stringContaining('socketTimeout'), 'ChainsetWarning']]);
    });
  },
  ['postgres'],
);

describeEngines(
  'parameters',
  (engine) => {
    function source(attributes: string): Database {
      const { hostname, port, username, password } = new URL(engine.url);
      return engine.connect(
        { user: username, password },
        `dbi:mysql:${engine.databaseName}:${hostname}:${port};${attributes}`,
      );
    }

    test('mysql_init_command runs on every connection', async () => {
      const db = source('mysql_init_command=set @greeting = 42');
      const read = () => db.transaction(() => db.select('select @greeting').singleValue());
      expect(await Promise.all([read(), read()])).toEqual([42, 42]);
    });

    test('one that fails gives no connection', async () => {
      await expect(source('mysql_init_command=nonsense').ping()).rejects.toThrow(/syntax/);
    });
  },
  ['mysql'],
);
