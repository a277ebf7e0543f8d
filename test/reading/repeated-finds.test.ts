import { Schema, UsageError } from 'chainset';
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
