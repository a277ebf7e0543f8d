import { DatabaseError, Schema, UndefinedColumnError, UsageError, encrypted, sql } from 'chainset';
import { listPage } from 'chainset/web';
import { describeEngines } from '../support';

const UUID = '123e4567-e89b-42d3-a456-426614174000';

describeEngines("a list's failure", (engine) => {
  let db, things: any;
  beforeAll(async () => {
    await engine.createTable('things', {
      id: 'id',
      amount: 'smallint',
      exact: 'decimal(25, 2)',
      moment: 'datetime',
      token: engine.pick({ postgres: 'uuid', mysql: 'char(36) character set ascii', sqlite: 'text' }),
      address: engine.pick({ postgres: 'inet', mysql: 'varchar(20) character set greek', sqlite: 'text' }),
      body: 'text',
      code: 'string',
      secret: 'text',
    });
    const secret = encrypted({ keys: { a: Buffer.alloc(32) }, current: 'a' });
    const code = { encode: (text) => String(BigInt(text)), decode: String };
    db = engine.connect({
      schema: new Schema().table('things', { autoPk: 'id', columns: { secret, code } }),
    });
    things = db.table('things');
    await things.insertMany(
      [1, 2].map((n) => ({
        amount: n,
        exact: `1234567890123456789.0${n}`,
        moment: `2024-01-01 00:00:00.00000${n}`,
        token: UUID,
        address: `192.0.2.${n}`,
        body: 'x'.repeat(7000),
      })),
    );
  });

  const filter = {
    id: 'integer',
    amount: 'string',
    token: 'string',
    address: 'string',
    code: 'string',
  } as const;
  /** The ids, or the parameter that was refused. */
  const outcome = (query, rules: any = { filter }, rs = things) =>
    listPage<any>(rs, `/?${query}`, rules).then(
      ({ rows }) => rows.map(({ id }) => id),
      (error) => (error.status === 400 ? error.parameter : error),
    );

  test('a value that cannot fit its column equals nothing, and bounds nothing', async () => {
    expect(await outcome('amount=many&token=😀')).toEqual([]);
    expect(await outcome('amount[ne]=many')).toEqual([1, 2]);
    expect(await outcome('id[gt]=0&amount[lt]=many')).toBe('amount[lt]');
    expect(await outcome('amount[lt]=many', { filter, mode: 'cursor' })).toBe('amount[lt]');
    expect(await outcome('token[lt]=😀')).toEqual(
      engine.pick<unknown>({ sqlite: [1, 2], default: 'token[lt]' }),
    );
  });

  test("a value that the engine or a codec rejects is the request's fault", async () => {
    const rejected = engine.pick<unknown>({ sqlite: [], default: 'address' });
    expect(await outcome(`token=${UUID}&address=192.0.2.2`)).toEqual([2]);
    expect(await outcome(`amount=1&address=😀&token=${UUID}`)).toEqual(rejected);
    expect(await outcome('amount=1&code=x')).toBe('code');
  });

  test('in a transaction too', async () => {
    const listing = db.transaction(() => listPage(things, '/?address=😀', { filter }));
    const result = await listing.then(
      ({ rows }) => rows,
      ({ status }) => status,
    );
    expect(result).toEqual(engine.pick<unknown>({ sqlite: [], default: 400 }));
  });

  test('digits that a number or a Date would lose are kept', async () => {
    const rules = { filter: { exact: 'number', moment: 'datetime' } };
    expect(await outcome('moment=2024-01-01T00:00:00.000002Z', rules)).toEqual([2]);
    // SQLite itself keeps 15 digits.
    expect(await outcome('exact=1234567890123456789.02', rules)).toEqual(
      engine.pick({ sqlite: [1, 2], default: [2] }),
    );
  });

  test('a computed column is filtered through from, and a huge integer is no server error', async () => {
    const doubled = things.from(things.select('id', { twice: sql`amount * 2` }));
    const rules = { filter: { twice: 'integer' } };
    expect(await outcome('twice[gt]=2', rules, doubled)).toEqual([2]);
    expect(await outcome('twice[lt]=99999999999', rules, doubled)).toEqual([1, 2]);
    expect(await outcome('twice[lt]=9223372036854775807', rules, doubled)).toEqual([1, 2]);
  });

  test("a requested order that is too long for a cursor is the request's fault", async () => {
    expect(await outcome('sort=body', { sort: ['body'], mode: 'cursor' })).toBe('sort');
  });

  test("the application's mistakes are not passed off as the request's", async () => {
    expect(await outcome('secret[lt]=a', { filter: { secret: 'string' } })).toBeInstanceOf(UsageError);
    expect(await outcome('sort=secret', { sort: ['secret'], mode: 'cursor' })).toBeInstanceOf(UsageError);
    expect(await outcome('id[gt]=0', { filter, mode: 'cursor' }, things.limit(1))).toBeInstanceOf(UsageError);
    expect(await outcome('typo=1', { filter: { typo: 'integer' } })).toBeInstanceOf(UndefinedColumnError);
    expect(await outcome('id=1', { filter }, things.search(sql`no_such_function()`))).toBeInstanceOf(
      DatabaseError,
    );
    const reason = new Error('The client has left.');
    expect(await outcome('id=1', { filter }, things.signal(AbortSignal.abort(reason)))).toBe(reason);
  });

  test.each([
    null,
    { filters: {} },
    { filter: ['id'] },
    { filter: { id: 'int' } },
    { filter: { id: 'constructor' } },
    { filter: { page: 'integer' } },
    { filter: { '-or': 'string' } },
    { filter: { 'a[b]': 'string' } },
    { sort: 'id' },
    { sort: ['-id'] },
    { search: [''] },
    { perPage: 0 },
    { maxPerPage: '9' },
    { perPage: 50, maxPerPage: 10 },
    { mode: 'keyset' },
  ])('the rules %j are a UsageError', async (rules) => {
    expect(await outcome('', rules)).toBeInstanceOf(UsageError);
  });

  test('so is what is no ResultSet or no URL', async () => {
    await expect(listPage(db.select('select 1'), '/')).rejects.toThrow(UsageError);
    await expect(listPage(things, { page: 1 } as any)).rejects.toThrow(UsageError);
    await expect(listPage(things, undefined)).rejects.toThrow(UsageError);
  });
});
