import { Socket } from 'node:net';
import { knex } from 'knex';
import { createPool } from 'mysql2/promise';
import { Pool } from 'pg';
import { DatabaseError, Schema, UsageError, connect } from 'chainset';
import { describeEngines } from '../support';
import { collect, endlessSql, failureOf, range } from './helpers';

const schema = new Schema().table('notes', { autoPk: 'id' });
const AT = new Date('2020-01-02T03:04:05Z');

describeEngines('sessions', (engine) => {
  const odd = engine.pick({
    postgres: `set timezone = 'Asia/Tokyo'; set datestyle = 'German'; set extra_float_digits = -3; set array_nulls = off;
      set bytea_output = 'escape'; set standard_conforming_strings = off; set intervalstyle = 'iso_8601'`,
    mysql: `set time_zone = '+09:00', autocommit = 0, completion_type = 'CHAIN', sql_auto_is_null = 1,
      sql_select_limit = 1, sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT,NO_BACKSLASH_ESCAPES,HIGH_NOT_PRECEDENCE'`,
    sqlite: 'pragma busy_timeout = 1234',
  });
  const state = engine.pick({
    postgres: `select name, setting from pg_settings order by name`,
    mysql: `select @@time_zone, @@autocommit, @@completion_type, @@sql_auto_is_null, @@sql_select_limit,
      @@collation_connection, @@character_set_results, @@net_write_timeout`,
    sqlite: 'select * from pragma_busy_timeout, pragma_query_only',
  });
  const rowsOf = (result) => engine.pick({ sqlite: result, postgres: result.rows, mysql: result[0] });
  const owner = () => {
    const owned = knex({ ...engine.knexConfig, pool: { min: 0, max: 1 } });
    engine.defer(() => owned.destroy());
    return owned;
  };

  async function expectRightResults(db) {
    const notes = db.table('notes').plain();
    const row = { at: AT, ratio: 1 / 3, body: "50% \\ o'k", bytes: Buffer.from([0, 92, 255]) };
    const { id } = await db.transaction(() => notes.insert(row));
    await notes.insertMany([row, row]);
    expect(await notes.search({ id: null }).count()).toBe(0);
    expect(await notes.search({ ...row, body: { startsWith: '50% \\' } }).all()).toMatchObject([
      row,
      row,
      row,
    ]);
    expect(await collect(notes.search({ id }))).toEqual([{ id, ...row }]);
    const epoch = engine.pick({
      postgres: 'extract(epoch from at)',
      mysql: 'unix_timestamp(at)',
      sqlite: "strftime('%s', at)",
    });
    const stored = await engine.sql(`select ${epoch} as epoch from notes`);
    expect(stored.map((one) => Number(one.epoch) * 1000)).toEqual([+AT, +AT, +AT]);
  }

  beforeEach(() =>
    engine.createTable('notes', {
      id: 'id',
      at: engine.pick({ postgres: 'timestamptz', mysql: 'timestamp null', sqlite: 'datetime' }),
      ratio: 'double',
      body: 'string',
      bytes: engine.pick({ postgres: 'bytea', mysql: 'varbinary(9)', sqlite: 'blob' }),
    }),
  );

  test('a borrowed one gives right results whatever its owner sets later, and goes back as it was', async () => {
    const owned = owner();
    const db = engine.connect({ schema }, owned);
    await db.table('notes').count();
    await owned.raw(odd);
    const before = rowsOf(await owned.raw(state));
    await expectRightResults(db);
    expect(rowsOf(await owned.raw(state))).toEqual(before);
  });

  describe('readOnly', () => {
    const insert = "insert into notes (body) values ('a')";

    test('refuses writes, and the engine refuses hand-written ones', async () => {
      const db = engine.connect({ schema, readOnly: true });
      await expect(db.knex.raw(insert)).rejects.toThrow();
      await expect(db.table('notes').insert({})).rejects.toThrow(UsageError);
      for (const write of [
        () => db.execute(insert),
        () => db.transaction(() => db.execute(insert), { readOnly: false }),
        () => db.script(insert),
        () => db.execute('drop table notes'),
      ])
        await expect(write()).rejects.toThrow(DatabaseError);
      expect(await db.transaction(() => db.table('notes').count())).toBe(0);
      await expect(db.execute(insert)).rejects.toThrow(DatabaseError);
    });

    test('holds for one of the Databases that borrow a connection, and not for its owner', async () => {
      const owned = owner();
      const [reader, writer] = [true, false].map((readOnly) => engine.connect({ readOnly }, owned));
      for (let round = 0; round < 2; round++) {
        await expect(reader.execute(insert)).rejects.toThrow(DatabaseError);
        await expect(reader.transaction(() => reader.execute(insert))).rejects.toThrow(DatabaseError);
        await owned.raw(insert);
        await writer.execute(insert);
      }
      expect(await reader.table('notes').count()).toBe(4);
    });
  });

  test('a connection that cannot be taken over is a clear error, and does not leak', async () => {
    const part = engine.pick({ postgres: 'connection', mysql: 'serverStatus', sqlite: 'aggregate' });
    const owned = owner();
    const connection = await owned.client.acquireConnection();
    const whole = connection[part];
    connection[part] = undefined;
    await owned.client.releaseConnection(connection);
    await expect(connect(owned).ping()).rejects.toThrow(UsageError);
    expect(owned.client.pool.numUsed()).toBe(0);
    connection[part] = whole;
  });

  if (engine.name === 'sqlite') return;

  const oddConfig = () => ({
    ...engine.knexConfig,
    pool: { min: 0, max: 3, afterCreate: (connection, done) => connection.query(odd, done) },
  });

  test("one of the library's own gives right results whatever it starts with", async () => {
    await expectRightResults(engine.connect({ schema }, oddConfig()));
  });

  test('db.knex is in UTC on every connection, and knows the version', async () => {
    const { knex: own } = engine.connect({}, oddConfig());
    const zone = engine.pick({ postgres: "current_setting('timezone')", default: '@@time_zone' });
    const zones = await Promise.all(
      range(6).map(async () => rowsOf(await own.raw(`select ${zone} as zone`))[0].zone),
    );
    expect([...new Set(zones)]).toEqual([engine.pick({ postgres: 'UTC', default: '+00:00' })]);
    expect(own.client.version).toMatch(/^\d+\./);
  });

  test('a recursive table is not cut short', async () => {
    const count =
      'with recursive n(i) as (select 1 union all select i + 1 from n where i < 1500) select count(*) from n';
    for (const db of [engine.connect(), engine.connect({}, owner())])
      expect(await db.select(count).singleValue()).toBe(1500);
  });

  test("statements in a stream's loop do not wait for ever on a driver's pool of one", async () => {
    const pool: any =
      engine.name === 'postgres'
        ? new Pool({ connectionString: engine.url, max: 1 })
        : createPool({ uri: engine.url, connectionLimit: 1 });
    engine.defer(() => pool.end());
    const db = engine.connect({}, pool);
    await db.table('notes').insertMany(range(2500).map(() => ({ body: 'a' })));
    for await (const batch of db.table('notes').batches(1000))
      expect(await db.table('notes').count()).toBeGreaterThan(batch.length);
  });

  if (engine.name === 'mysql') {
    test("text that a view computes compares in the database's collation", async () => {
      await engine.knex.transaction(async (other) => {
        await other.raw('set collation_connection = @@collation_database');
        await other.raw("create or replace view states as select if(now() > 0, 'yes', 'no') as state");
      });
      for (const db of [engine.connect(), engine.connect({}, owner()), engine.connect({ prepare: false })])
        expect(await db.table('states').search({ state: 'yes' }).count()).toBe(1);
    });

    test('a collation that the URL names is kept', async () => {
      const db = engine.connect({}, `${engine.url}?charset=utf8mb4_bin`);
      expect(await db.select('select @@collation_connection').singleValue()).toBe('utf8mb4_bin');
    });

    test("a borrowed session's new character set is noticed", async () => {
      const owned = owner();
      const db = engine.connect({}, owned);
      await db.ping();
      await owned.raw('set names latin1');
      expect(await db.select('select ?', ['é']).singleValue()).toBe('é');
      expect((await owned.raw('select @@character_set_client as name'))[0]).toEqual([{ name: 'latin1' }]);
    });

    test('an update counts the rows that it matched, without the flag FOUND_ROWS too', async () => {
      const notes = engine.connect({}, `${engine.url}?flags=-FOUND_ROWS`).table('notes');
      await notes.insert({ body: 'a' });
      expect(await notes.update({ body: 'a' })).toBe(1);
    });

    test('without zone tables, timeZone must agree with the server all the year round', async () => {
      const [{ tables, zone }] = await engine.sql(
        "select convert_tz(now(), 'UTC', 'Europe/London') as `tables`, @@system_time_zone as zone",
      );
      const now = (timeZone) => engine.connect({ timeZone }).select('select now()').singleValue();
      if (tables !== null)
        expect(Math.abs(Number(await now('Europe/London')) - Date.now())).toBeLessThan(60_000);
      else if (zone === 'UTC') {
        expect(Math.abs(Number(await now('Africa/Abidjan')) - Date.now())).toBeLessThan(60_000);
        for (const timeZone of ['Europe/London', 'Asia/Tokyo'])
          expect(await failureOf(now(timeZone))).toMatchObject({
            name: 'UsageError',
            message: expect.stringContaining('mysql_tzinfo_to_sql'),
          });
      }
    });
  }

  if (engine.name !== 'postgres') return;

  const configWith = (more: object): any => ({
    client: 'pg',
    connection: { connectionString: engine.url, ...more },
  });

  test('timeZone is the zone of now(), on a borrowed connection too', async () => {
    const local = "select (timestamptz '2024-07-01 10:00Z')::timestamp::text";
    const owned = owner();
    for (const target of [engine.url, owned]) {
      const [berlin, utc] = ['Europe/Berlin', 'UTC'].map((timeZone) => engine.connect({ timeZone }, target));
      expect(await berlin.select(local).singleValue()).toBe('2024-07-01 12:00:00');
      expect(await berlin.transaction(() => berlin.select(local).singleValue())).toBe('2024-07-01 12:00:00');
      expect(await utc.select(local).singleValue()).toBe('2024-07-01 10:00:00');
    }
  });

  test('a borrowed one runs what cannot be part of a transaction, and what must be its first', async () => {
    const owned = owner();
    await owned.raw(odd);
    const db = engine.connect({}, owned);
    await db.execute('vacuum notes');
    await db.execute('create index concurrently on notes (body)');
    const isolation = await db.transaction(async () => {
      await db.execute('set transaction isolation level serializable');
      return db.select('show transaction_isolation').singleValue();
    });
    expect(isolation).toBe('serializable');
  });

  test("pg's own pipeline mode works, and stays on for its owner", async () => {
    const pool = new Pool({ connectionString: engine.url, max: 1, pipeline: true } as never);
    engine.defer(() => pool.end());
    await expectRightResults(engine.connect({ schema }, configWith({ pipeline: true })));
    expect(await engine.connect({}, pool).table('notes').count()).toBe(3);
    const client = await pool.connect();
    client.release();
    expect((client as any).pipeline).toBe(true);
  });

  test("pg's query_timeout ends a statement, and no later one", async () => {
    const db = engine.connect(
      { pool: { max: 1 } },
      configWith({ query_timeout: 1000, statement_timeout: 5000 }),
    );
    await failureOf(db.execute('selec'));
    await expect(db.execute(endlessSql(engine))).rejects.toThrow(/timeout/);
    expect(await db.ping()).toBe(true);
  });

  test("a socket with no more than Cloudflare's has will do", async () => {
    const stream = () => {
      const socket = new Socket();
      const hidden = ['cork', 'uncork', 'pause', 'resume', 'bytesWritten', 'writableNeedDrain'];
      const bound = (part) => (typeof part === 'function' ? part.bind(socket) : part);
      return new Proxy(socket, {
        get: (_, name) => (hidden.includes(name as string) ? undefined : bound(socket[name])),
      });
    };
    await expectRightResults(engine.connect({ schema }, configWith({ stream })));
  });
});
