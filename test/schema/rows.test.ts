import { NotFoundError, Schema, StaleRowError, UniqueViolationError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

describeEngines('the methods of a row', (engine) => {
  let db, notes;
  const stored = () => engine.sql('select id, body from notes order by id');
  beforeEach(async () => {
    await engine.createTable('notes', {
      id: 'id',
      body: 'varchar(50) unique',
      price: 'decimal(6, 2)',
      hits: 'integer default 0',
    });
    await engine.sql(`insert into notes (body) values ('one'), ('two')`);
    db = engine.connect({ schema: new Schema().table('notes', { autoPk: 'id' }) });
    notes = db.table('notes');
  });

  test('update changes the row in place to what is stored, and returns it', async () => {
    const note = await notes.find(1);
    await engine.sql(`update notes set body = 'uno' where id = 1`);
    expect(await note.update({ price: 1.5, hits: sql`hits + 2`, body: undefined })).toBe(note);
    expect({ ...note }).toEqual({ id: 1, body: 'uno', price: '1.50', hits: 2 });
    expect((await notes.find(2)).hits).toBe(0);
    expect(await note.update({ hits: 2 })).toBe(note);
  });

  test('update follows a change of the key, and ignores an assigned one', async () => {
    const note = await notes.find(1);
    note.id = 2;
    await note.update({ id: 10 });
    await note.update({ body: 'ten' });
    expect(await stored()).toEqual([
      { id: 2, body: 'two' },
      { id: 10, body: 'ten' },
    ]);
  });

  test('a narrowed row keeps its columns, and gains those that are written', async () => {
    const note = await notes.select({ text: 'body', twice: sql`id * 2` }).find(2);
    expect({ ...(await note.update({ hits: 1 })) }).toEqual({ text: 'two', twice: 4, hits: 1 });
    await engine.sql(`update notes set body = 'due', hits = 5 where id = 2`);
    expect({ ...(await note.refresh()) }).toEqual({ text: 'due', twice: 4, hits: 5 });
  });

  test('a joined key is not taken for its own', async () => {
    const joined = notes.innerJoin(['notes', 'other'], { id: { '!=': { '-ident': 'other.id' } } });
    const note = await joined.select('other.id').find(1);
    await note.update({ body: 'first' });
    expect([note.id, await stored()]).toEqual([
      2,
      [
        { id: 1, body: 'first' },
        { id: 2, body: 'two' },
      ],
    ]);
  });

  test('a row that may come from elsewhere refuses writes', async () => {
    const note = await notes.from(sql`select 2 as id`).one();
    await expect(note.delete()).rejects.toThrow(UsageError);
    expect(await notes.count()).toBe(2);
  });

  test('a failed update leaves the row as it was', async () => {
    const note = await notes.find(1);
    await expect(note.update({ body: 'two' })).rejects.toThrow(UniqueViolationError);
    for (const values of [{}, undefined, { hits: NaN }])
      await expect(note.update(values)).rejects.toThrow(UsageError);
    expect(note.body).toBe('one');
  });

  test('delete tells whether the row was there, and then it is not found', async () => {
    const note = await notes.find(1);
    expect([await note.delete(), await note.delete()]).toEqual([true, false]);
    await expect(note.update({ hits: 1 })).rejects.toThrow(NotFoundError);
    await expect(note.refresh()).rejects.toThrow(NotFoundError);
    expect(await stored()).toEqual([{ id: 2, body: 'two' }]);
  });

  test('a row that was read earlier joins a transaction', async () => {
    const [one, two] = await notes.orderBy('id').all();
    const undone = one.db.transaction(async () => {
      await Promise.all([one.update({ body: 'uno' }), two.delete()]);
      throw new Error('undo');
    });
    await expect(undone).rejects.toThrow('undo');
    expect(await stored()).toEqual([
      { id: 1, body: 'one' },
      { id: 2, body: 'two' },
    ]);
  });

  test("find and row writes need the schema's primary key", async () => {
    const keyless = engine.connect().table('notes');
    const note: any = await keyless.single();
    for (const attempt of [
      () => keyless.find(1),
      () => note.update({ hits: 1 }),
      () => note.delete(),
      () => note.refresh(),
    ])
      await expect(attempt()).rejects.toThrow(/needs the primary key of "notes"/);
  });

  if (engine.name === 'sqlite') return;

  test('an update that changes nothing still shows what is stored', async () => {
    await db.transaction(async () => {
      const note = await notes.find(1);
      await engine.sql('update notes set hits = 7');
      expect((await note.update({ hits: 7 })).hits).toBe(7);
    });
  });
});

describeEngines('optimistic locking', (engine) => {
  let db, pages;
  beforeEach(async () => {
    await engine.createTable('pages', { id: 'id', body: 'string', version: 'integer default 1' });
    await engine.sql(`insert into pages (body) values ('draft')`);
    db = engine.connect({ schema: new Schema().table('pages', { autoPk: 'id', version: 'version' }) });
    pages = db.table('pages');
  });

  test('the loser of a race is stale until it is refreshed', async () => {
    const [winner, loser] = [await pages.find(1), await pages.select('body').find(1)];
    expect((await winner.update({ body: 'won' })).version).toBe(2);
    await expect(loser.update({ body: 'lost' })).rejects.toThrow(StaleRowError);
    await expect(loser.delete()).rejects.toThrow(StaleRowError);
    expect((await loser.refresh()).body).toBe('won');
    await loser.update({ body: 'again' });
    expect(await pages.arrays()).toEqual([[1, 'again', 3]]);
  });

  test('of concurrent updates, one wins', async () => {
    const copies = await Promise.all([1, 2, 3, 4, 5].map(() => pages.find(1)));
    const results = await Promise.allSettled(copies.map((page, i) => page.update({ body: `${i}` })));
    const winner = results.findIndex(({ status }) => status === 'fulfilled');
    expect(results.filter((result: any) => result.reason instanceof StaleRowError)).toHaveLength(4);
    expect(await pages.arrays()).toEqual([[1, `${winner}`, 2]]);
  });

  test('a row that is gone is not found, rather than stale', async () => {
    const page = await pages.find(1);
    await pages.delete();
    await expect(page.update({ body: 'late' })).rejects.toThrow(NotFoundError);
    expect(await page.delete()).toBe(false);
  });

  test('a bulk update and an upsert move the version on', async () => {
    const page = await pages.find(1);
    await pages.update({ body: 'bulk' });
    await pages.upsert({ id: 1, body: 'upsert' }, { on: ['id'] });
    await pages.upsert({ id: 1, body: 'ignored' }, { on: ['id'], update: [] });
    expect(await pages.arrays()).toEqual([[1, 'upsert', 3]]);
    await expect(page.update({ body: 'late' })).rejects.toThrow(StaleRowError);
  });

  test('a null version counts from 1', async () => {
    const page = await pages.insert({ version: null });
    const rival = await pages.find(page.id);
    expect((await page.update({ ...page, body: 'new' })).version).toBe(1);
    await expect(rival.update({ body: 'late' })).rejects.toThrow(StaleRowError);
  });

  test('a version among the values is the one that the caller saw', async () => {
    const form = { ...(await pages.find(1)), body: 'edited' };
    expect((await (await pages.find(1)).update(form)).version).toBe(2);
    await expect((await pages.find(1)).update(form)).rejects.toThrow(StaleRowError);
    expect(await pages.arrays()).toEqual([[1, 'edited', 2]]);
  });

  test('a version that was rolled back does not pass for a later one', async () => {
    const page = await pages.find(1);
    const undone = db.transaction(async () => {
      await db.transaction(() => page.update({ body: 'undone' }));
      throw new Error('undo');
    });
    await expect(undone).rejects.toThrow('undo');
    await pages.update({ body: 'theirs' });
    await expect(page.update({ body: 'mine' })).rejects.toThrow(StaleRowError);
    await page.refresh();
    await db.transaction(() => page.update({ body: 'mine' }));
    expect((await page.update({ body: 'more' })).version).toBe(4);
  });
});
