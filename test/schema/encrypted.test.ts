import { createDecipheriv } from 'node:crypto';
import { ChainsetError, Schema, UsageError, encrypted, sql } from 'chainset';
import { FROZEN_KEYS, FROZEN_VALUES } from '../../fixtures/frozen/encrypted-v1';
import { describeEngines } from '../support';

const [OLD, NEW] = [Buffer.alloc(32, 1), Buffer.alloc(32, 2)];
const VALUES = [
  '',
  'naïve \0 😀',
  0,
  -1.5,
  false,
  2n ** 80n,
  new Date(1500),
  Buffer.from([0, 255]),
  { a: [1, null] },
  [],
];

describe('encrypted', () => {
  const codec = encrypted<unknown>({ keys: { old: OLD, new: NEW }, current: 'old' });

  test.each<any>([
    undefined,
    {},
    { keys: {}, current: 'k' },
    { keys: { k: OLD } },
    { keys: { k: OLD }, current: 'toString' },
    { keys: { k: OLD.subarray(1) }, current: 'k' },
    { keys: { k: 'x'.repeat(32) }, current: 'k' },
    { keys: { k: OLD, other: undefined }, current: 'k' },
    { keys: { '': OLD }, current: '' },
    { keys: { k: OLD }, current: 'k', cipher: 'des' },
  ])('has no default key, and refuses bad options %#', (options) => {
    expect(() => encrypted(options)).toThrow(UsageError);
  });

  test('stores the documented format, with a new nonce each time', () => {
    const stored = codec.encode('secret') as string;
    expect(stored).toMatch(/^enc:v1:old:[\w-]+$/);
    expect(codec.encode('secret')).not.toBe(stored);
    const body = Buffer.from(stored.split(':')[3], 'base64url');
    const decipher = createDecipheriv('aes-256-gcm', OLD, body.subarray(0, 12));
    decipher.setAAD(Buffer.from('enc:v1:old:')).setAuthTag(body.subarray(-16));
    expect(Buffer.concat([decipher.update(body.subarray(12, -16)), decipher.final()]).toString()).toBe(
      'ssecret',
    );
  });

  test('a changed, missing or added character is an error', () => {
    const stored = codec.encode('secret') as string;
    const damaged = [`${stored}A`, `${stored}\n`, stored.replace('old', 'new'), 'secret'];
    for (let i = 0; i < stored.length; i++) {
      damaged.push(stored.slice(0, i));
      for (const other of 'ABab01-_:') damaged.push(stored.slice(0, i) + other + stored.slice(i + 1));
    }
    for (const text of damaged.filter((text) => text !== stored))
      expect(() => codec.decode(text)).toThrow(ChainsetError);
  });

  test('keeps its own copy of a key', () => {
    const key = Buffer.from(OLD);
    const own = encrypted({ keys: { old: key }, current: 'old' });
    key.fill(0);
    expect(codec.decode(own.encode('secret'))).toBe('secret');
  });

  test('refuses a number that it could not give back', () => {
    expect(() => codec.encode(Infinity)).toThrow(UsageError);
  });
});

describeEngines('an encrypted column', (engine) => {
  function open(keys, current = Object.keys(keys)[0]): any {
    const columns = { secret: encrypted({ keys, current }) };
    const schema = new Schema()
      .table('vault', { autoPk: 'id', columns })
      .oneToMany('vault.id', 'vault.id', ['same']);
    return engine.connect({ schema }).table('vault').orderBy('id');
  }
  const stored = async () =>
    (await engine.sql('select secret from vault order by id')).map(({ secret }) => secret as string);
  beforeEach(() => engine.createTable('vault', { id: 'id', secret: 'text' }));

  test.each(['text', 'blob', 'json'])('of type %s gives each value back with its type', async (type) => {
    await engine.createTable('vault', { id: 'id', secret: type });
    const vault = open({ old: OLD });
    await vault.insertMany([...VALUES, null].map((secret) => ({ secret })));
    expect(await vault.getColumn('secret')).toEqual([...VALUES, null]);
  });

  test('opens the values that were frozen from version 1 of the format', async () => {
    await engine.knex('vault').insert(FROZEN_VALUES.map(({ stored: secret }) => ({ secret })));
    expect(await open(FROZEN_KEYS).getColumn('secret')).toEqual(FROZEN_VALUES.map(({ value }) => value));
  });

  test('no write sends the plain text', async () => {
    const vault = open({ old: OLD });
    const row = await vault.insert({ secret: 'plain 1' });
    expect((await row.update({ secret: 'plain 2' })).secret).toBe('plain 2');
    await vault.update({ secret: 'plain 3' });
    await vault.upsert({ id: 1, secret: 'plain 4' }, { on: ['id'] });
    await vault.findOrInsert({ id: 7 }, { secret: 'plain 5' });
    expect(await vault.joinRelated('same').getColumn('same.secret')).toEqual(['plain 4', 'plain 5']);
    expect(
      JSON.stringify([engine.queries, await stored(), vault.insertSql({ secret: 'plain 6' })]),
    ).not.toContain('plain ');
    await expect(vault.update({ secret: sql`${'plain 7'}` })).rejects.toThrow(UsageError);
  });

  test('a wrong key, a missing key and a changed value are errors', async () => {
    await open({ old: OLD }).insert({ secret: 'hello' });
    await expect(open({ old: NEW }).all()).rejects.toThrow(/the key "old" is wrong/);
    await expect(open({ new: NEW }).all()).rejects.toThrow(/Add that key/);
    await engine.knex('vault').update({ secret: (await stored())[0].slice(0, -4) });
    await expect(open({ old: OLD }).all()).rejects.toThrow(/the value was changed/);
    await engine.knex('vault').update({ secret: 'hello' });
    await expect(open({ old: OLD }).all()).rejects.toThrow(/not in the encrypted format/);
    expect(await open({ old: OLD }).getColumn('id')).toEqual([1]);
  });

  test('keys rotate', async () => {
    await open({ old: OLD }).insertMany([{ secret: 'a' }, { secret: 'b' }]);
    const rotating = open({ old: OLD, new: NEW }, 'new');
    await rotating.insert({ secret: 'c' });
    expect((await stored()).map((text) => text.split(':')[2])).toEqual(['old', 'old', 'new']);
    for (const row of await rotating.search(sql`secret like ${'enc:v1:old:%'}`).all())
      await row.update({ secret: row.secret });
    expect(await open({ new: NEW }).getColumn('secret')).toEqual(['a', 'b', 'c']);
  });

  test('can be tested only for null', async () => {
    const vault = open({ old: OLD });
    await vault.insertMany([{ secret: 'a' }, { secret: null }]);
    expect(await vault.search({ secret: null }).getColumn('id')).toEqual([2]);
    expect(await vault.search({ secret: { '!=': null } }).getColumn('id')).toEqual([1]);
    const conditions = [
      ...['a', ['a', null], { '!=': 'a' }, { notIn: ['a'] }, { between: ['a', 'b'] }, { contains: 'a' }].map(
        (secret) => ({ secret }),
      ),
      { secret: { in: vault.select('id') } },
      { id: { in: vault.select('secret') } },
      { id: { '-ident': 'secret' } },
      { 'secret->a': 1 },
      { '-has': { same: { secret: 'a' } } },
    ];
    const attempts = [
      ...conditions.map((condition) => async () => vault.search(condition).all()),
      () => vault.findBy({ secret: 'a' }),
      () => vault.findOrInsert({ secret: 'a' }),
      () => vault.search({ secret: 'a' }).delete(),
      () => vault.joinRelated('same').search({ 'same.secret': 'a' }).all(),
      () =>
        vault
          .from(vault.select('id', { other: 'secret' }))
          .search({ other: 'a' })
          .all(),
      () => vault.max('secret'),
      () => vault.sum('secret'),
    ];
    const queries = await engine.queriesOf(async () => {
      for (const attempt of attempts) await expect(attempt()).rejects.toThrow(/is encrypted/);
    });
    expect(queries).toEqual([]);
  });
});
