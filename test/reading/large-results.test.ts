import { AsyncLocalStorage } from 'node:async_hooks';
import { DatabaseError, Row, Schema, sql } from 'chainset';
import { range } from '../execution/helpers';
import { describeEngines } from '../support';

const COUNT = 2345;

describeEngines('a large result that is read again, and so decoded as it arrives', (engine) => {
  const stored = range(COUNT).map((id) => ({
    id,
    parent_id: id === 1 ? null : id >> 1,
    label: `item ${id} ${id % 7 ? 'plain' : 'naïve'}`,
    details: id % 5 ? { tags: [id % 3] } : null,
    seen_at: new Date(Date.UTC(2020, 0, 1, 0, id)),
  }));

  function open(options: object = {}): any {
    const schema = new Schema()
      .table('items', { pk: 'id', ...options })
      .oneToMany('items.id', 'items.parent_id', ['children', 'parent']);
    return engine.connect({ schema, pool: { max: 1 } });
  }

  async function thrice<T>(read: () => Promise<T>): Promise<T[]> {
    return [await read(), await read(), await read()];
  }

  beforeEach(async () => {
    await engine.createTable('items', {
      id: 'integer primary key',
      parent_id: 'integer',
      label: 'varchar(40)',
      details: 'json',
      seen_at: 'datetime',
    });
    await open().table('items').insertMany(stored);
  });

  test('gives the same rows, none of which share anything', async () => {
    const items = open().table('items').orderBy('id');
    const rows: any[][] = await thrice(() => items.all());
    const plain: any[][] = await thrice(() => items.plain().all());
    for (const read of [...rows, ...plain]) expect(read).toEqual(stored);
    expect(rows.flat().every((row) => row instanceof Row)).toBe(true);
    expect(plain.flat().every((row) => Object.getPrototypeOf(row) === Object.prototype)).toBe(true);
    expect(new Set([...rows, ...plain].flat().map(({ seen_at }) => seen_at)).size).toBe(6 * COUNT);
    for (const limit of [100, 101, 200, 201])
      expect(await thrice(() => items.limit(limit).all())).toEqual(
        range(3).map(() => stored.slice(0, limit)),
      );
  });

  test('gives Rows that write themselves, and load ahead for each other', async () => {
    const items = open().table('items').orderBy('id');
    const [, , rows]: any[][] = await thrice(() => items.all());
    const queries = await engine.queriesOf(async () => {
      for (const row of rows.slice(1, 500)) expect((await row.parent()).id).toBe(row.id >> 1);
    });
    expect(queries.length).toBeLessThan(12);
    await rows[150].update({ label: 'changed' });
    expect(await items.search({ label: 'changed' }).getColumn('id')).toEqual([151]);
  });

  test("runs the program's codecs and classes once for a row, in the caller's context", async () => {
    const reader = new AsyncLocalStorage<number>();
    const calls: unknown[] = [];
    const noted = (value?: unknown) => calls.push(reader.getStore()) && value;
    class Item extends Row {
      made = noted();
    }
    for (const options of [{ rowClass: Item }, { columns: { label: { encode: String, decode: noted } } }]) {
      const items = open(options).table('items');
      for (const turn of range(3)) {
        calls.length = 0;
        await reader.run(turn, () => items.all());
        expect(calls).toEqual(range(COUNT).fill(turn));
      }
    }
  });

  test('follows a table that another connection has changed', async () => {
    const items = open().table('items').orderBy('id').plain();
    await thrice(() => items.all());
    await engine.sql('alter table items drop column parent_id');
    const expected = stored.map(({ parent_id, ...rest }) => rest);
    expect(await thrice(() => items.all())).toEqual([expected, expected, expected]);
  });

  if (engine.name === 'sqlite') return;

  test('fails whole when the server fails half-way, and leaves the connection fit', async () => {
    const items = open().table('items').orderBy('id').plain();
    const failingAt = (id: number) =>
      items
        .selectAlso({
          one: sql`(select 1 union all select 2 from items other where other.id = me.id and me.id = ${id})`,
        })
        .all();
    await thrice(() => failingAt(0));
    await expect(failingAt(2000)).rejects.toThrow(DatabaseError);
    expect(await failingAt(0)).toEqual(stored.map((row) => ({ ...row, one: 1 })));
  });

  if (engine.server !== 'mariadb') return;

  test('rejects for a cell that cannot be decoded, as on its first run', async () => {
    const items = open().table('items');
    await thrice(() => items.all());
    await engine.sql(
      "set statement check_constraint_checks = 0 for update items set details = '{' where id = 150",
    );
    await expect(items.all()).rejects.toThrow(/JSON/);
    await expect(open().table('items').all()).rejects.toThrow(/JSON/);
    expect(await items.count()).toBe(COUNT);
  });
});
