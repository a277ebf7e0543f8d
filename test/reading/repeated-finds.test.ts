import { tracingChannel } from 'node:diagnostics_channel';
import Sqlite from 'better-sqlite3';
import { knex } from 'knex';
import { ConnectionError, Schema, UndefinedTableError, UsageError } from 'chainset';
import { gate, range } from '../execution/helpers';
import { describeEngines } from '../support';

describeEngines('a find after a find on the same table', (engine) => {
  const schema = new Schema()
    .table('items', { pk: 'id' })
    .table('cells', { pk: ['x', 'y'] })
    .oneToMany('items.id', 'cells.x', 'item');
  const open = (): any => engine.connect({ schema });

  beforeAll(async () => {
    await engine.createTable('items', { id: 'integer primary key', n: 'integer' });
    await engine.createTable('cells', { x: 'integer', y: 'varchar(5)' }, ['primary key (x, y)']);
    await engine.sql('insert into items values (1, 2), (2, 1)');
    await engine.sql("insert into cells values (1, '2'), (2, '1'), (1, 'a')");
  });

  test('goes by its own key, of whatever type', async () => {
    const db = open();
    const found: unknown[] = [];
    for (const key of [1, 2, '1', 'one', 2n, 1.5, null, 3, 2])
      found.push((await db.table('items').find(key))?.id);
    expect(found).toEqual([1, 2, 1, undefined, 2, undefined, undefined, undefined, 2]);
    expect(await db.table('cells').find(1, 'a')).toEqual({ x: 1, y: 'a' });
    expect(await db.table('cells').find('2', 1)).toEqual({ x: 2, y: '1' });
    for (const key of [[], [1, 2], [undefined], [NaN], [{ '>': 0 }], [[1]]])
      await expect(db.table('items').find(...key)).rejects.toThrow(UsageError);
  });

  test('keeps what its own chain adds', async () => {
    const db = open();
    const items = db.table('items');
    await items.find(1);
    expect(await items.search({ n: 1 }).find(1)).toBeUndefined();
    expect(await items.select('n').find(1)).toEqual({ n: 2 });
    expect(await items.plain().find(1)).toStrictEqual({ id: 1, n: 2 });
    expect((await items.prefetch('cells').plain().find(2)).cells).toEqual([{ x: 2, y: '1' }]);
    await expect(items.signal(AbortSignal.abort(new Error('stop'))).find(1)).rejects.toThrow('stop');
  });

  test('follows a schema that has changed in between', async () => {
    const db = open();
    const kept = db.table('items');
    expect((await kept.find(1)).id).toBe(1);
    db.schema.table('items', { pk: 'n' });
    expect([(await kept.find(1)).id, (await db.table('items').find(1)).id]).toEqual([2, 2]);
    db.schema.table('items', { scopes: { first: { id: 1 } } });
    expect([await kept.find(1), await db.table('items').find(1)]).toEqual([undefined, undefined]);
  });
});

describeEngines('a find that has run often', (engine) => {
  const schema = new Schema().table('items', { pk: 'id' });
  let db, items;

  /** With no wait in between, so that the connection is at hand. */
  async function afterMany<T>(work: () => T): Promise<T> {
    for (let i = 0; i < 40; i++) await items.find(1);
    return work();
  }

  beforeEach(async () => {
    await engine.createTable('items', { id: 'integer primary key', n: 'integer' });
    await engine.sql('insert into items values (1, 2), (2, 1)');
    db = engine.connect({ schema });
    items = db.table('items');
  });

  test('is observed once, like any statement', async () => {
    const traced: unknown[] = [];
    const { start } = tracingChannel('chainset:query');
    const trace = (event) => traced.push(event.bindings.map(Number));
    engine.defer(() => start.unsubscribe(trace));
    expect(await afterMany(() => items.find(3))).toBeUndefined();
    start.subscribe(trace);
    expect(await items.find(2)).toEqual({ id: 2, n: 1 });
    expect(traced).toEqual([[2]]);
    expect(engine.queries.map(({ rowCount }) => rowCount)).toEqual([...range(40).fill(1), 0, 1]);
    expect(db.stats().statements).toBe(42);
  });

  test('stays in its transaction and its sandbox, and ends with its Database', async () => {
    const undone = afterMany(() =>
      db.transaction(async () => {
        await items.update({ n: 5 });
        throw new Error(`n is ${(await afterMany(() => items.find(1))).n}`);
      }),
    );
    await expect(undone).rejects.toThrow('n is 5');
    const sandbox = await afterMany(() => db.sandbox());
    await items.update({ n: 6 });
    expect((await afterMany(() => items.find(1))).n).toBe(6);
    await sandbox.rollback();
    expect((await afterMany(() => items.find(1))).n).toBe(2);
    await expect(afterMany(() => Promise.all([db.close(), items.find(1)]))).rejects.toThrow('is closed');
  });

  test('is over before a statement that its observer starts', async () => {
    let next: (() => unknown) | undefined;
    const seen: string[] = [];
    const onQuery = ({ sql }) => {
      const start = next;
      next = undefined;
      start?.();
      seen.push(sql.split(' ')[0]);
    };
    items = engine.connect({ schema, onQuery }).table('items');
    const updated = gate();
    await afterMany(() => {
      next = () => items.update({ n: 0 }).then(updated.open);
      return items.find(1);
    });
    await updated;
    expect(seen.slice(40)).toEqual(['select', 'update']);
  });

  test('encodes its key once, and not at all once it is aborted', async () => {
    const encode = jest.fn(Number);
    const coded = new Schema().table('items', { pk: 'id', columns: { id: { encode, decode: Number } } });
    items = engine.connect({ schema: coded }).table('items');
    await afterMany(() => encode.mockClear());
    await expect(items.signal(AbortSignal.abort(new Error('stop'))).find(1)).rejects.toThrow('stop');
    await items.timeout(10_000).find(1);
    await items.find(1);
    expect(encode).toHaveBeenCalledTimes(2);
  });

  if (engine.name !== 'sqlite') return;

  test('notices that the owner has destroyed a borrowed pool', async () => {
    const theirs = knex(engine.knexConfig);
    items = engine.connect({ schema }, theirs).table('items');
    const destroyed = afterMany(() => theirs.destroy());
    await expect(async () => {
      for (let i = 0; i < 100; i++) await afterMany(() => {});
    }).rejects.toThrow(ConnectionError);
    await destroyed;
  });

  function otherConnection() {
    const other = new Sqlite(engine.file);
    engine.defer(() => other.close());
    return other;
  }

  test('sees at once what another connection has done to the table', async () => {
    const other = otherConnection();
    const after = (statement) => afterMany(() => other.exec(statement) && items.find(1));
    expect(await after('update items set n = 7')).toEqual({ id: 1, n: 7 });
    expect(await after('alter table items rename n to m')).toEqual({ id: 1, m: 7 });
    await expect(after('drop table items')).rejects.toThrow(UndefinedTableError);
  });

  test('waits for a busy file', async () => {
    const other = otherConnection();
    const found = afterMany(() => {
      other.exec('begin exclusive; update items set n = 8');
      setTimeout(() => other.exec('commit'), 20);
      return items.find(1);
    });
    expect(await found).toEqual({ id: 1, n: 8 });
    expect(db.stats()).toMatchObject({ statements: 41, errors: 0 });
  });
});
