import { mkdtempSync, existsSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { knex } from 'knex';
import { ConnectionError, Schema, UsageError, connect, offline } from 'chainset';
import { describeEngines } from '../support';

function withEnvironment(values: Record<string, string | undefined>, work: () => void) {
  const before = { ...process.env };
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
  try {
    work();
  } finally {
    process.env = before;
  }
}

describeEngines('targets', (engine) => {
  beforeAll(() => engine.loadBookshop({ books: 5 }));

  test('a URL', async () => {
    const db = engine.connect();
    expect(db.dialect).toBe(engine.name);
    expect(await db.ping()).toBe(true);
    expect(await db.table('books').count()).toBe(5);
  });

  test('the other scheme', async () => {
    const url = engine.url
      .replace(/^postgres:/, 'postgresql:')
      .replace(/^mysql:/, 'mariadb:')
      .replace(/^sqlite:/, 'sqlite://');
    expect(await engine.connect({}, url).table('books').count()).toBe(5);
  });

  test('a DBI data source', async () => {
    const { hostname, port, username, password } = new URL(engine.url);
    const server = `${engine.databaseName};host=${hostname};port=${port}`;
    const source = engine.pick({
      sqlite: `dbi:SQLite:dbname=${engine.file}`,
      postgres: `dbi:Pg:dbname=${server}`,
      mysql: `DBI:mysql:${engine.databaseName}:${hostname}:${port}`,
    });
    expect(await engine.connect({ user: username, password }, source).table('books').count()).toBe(5);
  });

  test('a bare name, and no target', async () => {
    const found: ReturnType<typeof connect>[] = [];
    withEnvironment({ SHOP_REPORTS_DATABASE_URL: engine.url, DATABASE_URL: engine.url }, () =>
      found.push(connect('shop-reports'), connect()),
    );
    for (const db of found) engine.defer(() => db.close());
    expect(await Promise.all(found.map((db) => db.table('books').count()))).toEqual([5, 5]);
  });

  test('a knex config', async () => {
    const client = engine.pick({ sqlite: 'sqlite3', postgres: 'postgresql', mysql: 'mysql2' });
    expect(
      await engine
        .connect({}, { ...engine.knexConfig, client })
        .table('books')
        .count(),
    ).toBe(5);
  });

  test('a borrowed knex keeps its hooks, its own values and its pool', async () => {
    const camel = (row: object) =>
      Object.fromEntries(
        Object.entries(row).map(([key, value]) => [
          key.replace(/_(\w)/g, (_, letter) => letter.toUpperCase()),
          value,
        ]),
      );
    const own = knex({
      ...engine.knexConfig,
      pool: { min: 1, max: 1 },
      wrapIdentifier: (name, quote) => quote(name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)),
      postProcessResponse: (result) => (Array.isArray(result) ? result.map(camel) : result),
    });
    engine.defer(() => own.destroy());
    const before = await own('books').orderBy('id');
    const db = connect(own, { schema: new Schema().table('books', { autoPk: 'id' }) });
    const book = await db
      .table('books')
      .select('inPrint', 'addedAt')
      .search({ authorId: null })
      .orderBy('addedAt')
      .findOrThrow(1);
    expect({ ...book }).toEqual({ inPrint: expect.any(Boolean), addedAt: expect.any(Date) });
    expect(await db.table('bookTags').columnNames()).toEqual(['bookId', 'tagId']);
    expect(await db.table('books').getColumn('inPrint')).toHaveLength(5);
    expect(await db.table('books').max('addedAt')).toBeInstanceOf(Date);
    expect(await db.table('books').count()).toBe(5);
    await db.close();
    expect(await own('books').orderBy('id')).toEqual(before);
  });

  test('db.knex shares the pool', async () => {
    const db = engine.connect({ pool: { max: 1 } });
    await db.knex.schema.createTable('shelves', (table) => table.increments('id'));
    expect(await db.table('shelves').insert({})).toEqual({ id: 1 });
    await db.knex.schema.dropTable('shelves');
  });

  test('a table in another schema', async () => {
    const db = engine.connect();
    const place = engine.pick({ sqlite: 'main', postgres: 'public', mysql: engine.databaseName });
    const books = db.table(`${place}.books`);
    expect(
      await books.innerJoin(`${place}.chapters`, { id: 'book_id' }).getColumn('chapters.id'),
    ).toHaveLength(await db.table('chapters').count());
    expect(await books.search({ id: 1 }).update({ year: 1 })).toBe(1);
  });

  test('camelCase converts names, and leaves JSON and fragments alone', async () => {
    await engine.createTable('order_lines', {
      line_id: 'id',
      unit_price: 'decimal(6,2)',
      extra_data: 'json',
      address_2: 'string',
    });
    const db = engine.connect({ camelCase: true });
    const values = { unitPrice: '1.50', extraData: { gift_wrap: true, giftNote: 'x' }, address_2: 'b' };
    expect(await db.table('orderLines').insert(values)).toEqual({ lineId: 1, ...values });
    expect(
      await db
        .table('orderLines')
        .search({ 'extraData->giftNote': 'x' })
        .select({ thePrice: 'unitPrice' })
        .orderBy('thePrice')
        .all(),
    ).toEqual([{ thePrice: '1.50' }]);
    expect(await db.select('select unit_price from order_lines').all()).toEqual([{ unitPrice: '1.50' }]);
    expect((await db.describe('orderLines'))?.primaryKey).toEqual(['lineId']);
  });

  test('a closed Database refuses work, and closes twice', async () => {
    const db = connect(engine.url);
    await db.ping();
    await db[Symbol.asyncDispose]();
    await db.close();
    await expect(db.table('books').all()).rejects.toThrow(UsageError);
  });
});

describe('connect', () => {
  test('opens nothing before the first statement', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'chainset-'));
    const db = connect(`sqlite:${join(folder, 'a b?.db')}`);
    db.table('books').search({ id: 1 }).selectSql();
    expect(existsSync(join(folder, 'a b?.db'))).toBe(false);
    await db.ping();
    expect(existsSync(join(folder, 'a b?.db'))).toBe(true);
    await db.close();
    const lost = connect(`sqlite:${join(folder, 'missing', 'a.db')}`);
    await expect(lost.ping()).rejects.toThrow(ConnectionError);
    await lost.close();
    rmSync(folder, { recursive: true });
  });

  test('an in-memory database outlives the settings that would drop its connection', async () => {
    const pool = { min: 0, idleTimeoutMillis: 1, reapIntervalMillis: 1, maxConnectionLifetimeMillis: 1 };
    const db = connect({ client: 'better-sqlite3', connection: { filename: ':memory:' }, pool });
    await db.execute('create table t (n int)');
    await new Promise((resolve) => setTimeout(resolve, 30));
    expect(await db.table('t').count()).toBe(0);
    await db.close();
  });

  test('an unset variable is an error that names it', () => {
    withEnvironment({ DATABASE_URL: undefined, REPORTING_DATABASE_URL: '' }, () => {
      expect(() => connect()).toThrow(/^DATABASE_URL is not set/);
      expect(() => connect('reporting')).toThrow(/REPORTING_DATABASE_URL/);
    });
  });

  test.each<[string, any, any]>([
    ['an unknown scheme', 'oracle://scott:secret@localhost/x', undefined],
    ['a malformed URL', 'mysql://root:secret#@localhost:x/y', undefined],
    ['a file with no scheme', './shop.db', undefined],
    ['an empty target', '', undefined],
    ['no file', 'sqlite:', undefined],
    ['null', null, undefined],
    ['options in the place of the target', { camelCase: true }, undefined],
    ['an unknown DBI driver', 'dbi:Oracle:x', undefined],
    ['an unknown knex client', { client: 'mssql', connection: { password: 'secret' } }, undefined],
    ['an unknown option', 'sqlite::memory:', { camelcase: true }],
    ['an unknown option of the pool', 'sqlite::memory:', { pool: { size: 1 } }],
    ['a pool of none', 'sqlite::memory:', { pool: { max: 0 } }],
    ['a flag that is text', 'sqlite::memory:', { prepare: 'false' }],
    ['a schema that is none', 'sqlite::memory:', { schema: {} }],
    ['a password beside a URL', 'postgres://localhost/x', { password: 'secret' }],
    ['a replica of another engine', 'sqlite::memory:', { replicas: ['postgres://localhost/x'] }],
    ['a replica that is undefined', 'sqlite::memory:', { replicas: [undefined] }],
  ])('refuses %s', (_, target, options) => {
    let error: unknown;
    try {
      connect(target, options);
    } catch (thrown) {
      error = thrown;
    }
    expect(error).toBeInstanceOf(UsageError);
    expect((error as Error).message + inspect((error as Error).cause)).not.toContain('secret');
  });

  test('logging a Database or a ResultSet shows no password', async () => {
    const db = connect('postgres://me:secret@localhost/shop');
    expect(inspect([db, db.table('books'), db.select('select 1')], { depth: 9 })).not.toContain('secret');
    await db.close();
  });

  test('offline refuses an unknown dialect', () => {
    expect(() => offline('oracle' as any)).toThrow(/postgres, mysql, sqlite/);
  });
});
