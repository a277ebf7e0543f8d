/** The tests of `withSettings` against a real policy, for whatever stands between the library and the server. */
import { DatabaseError, Schema, SerializationError } from 'chainset';
import type { TestEngine } from '../support';
import { collect, failureOf, range } from './helpers';

export const schema = new Schema()
  .table('notes', { pk: 'id' })
  .oneToMany('notes.id', 'notes.parent_id', ['replies', 'parent']);

export const roleOf = (engine: TestEngine): string => `${engine.databaseName}_app`;

/** Note 1 is a's, and note 2 is b's. Of the 2,500 replies to note 1, the odd ones are a's. */
export async function createSecuredNotes(engine: TestEngine): Promise<void> {
  await engine.sql(`create role ${roleOf(engine)};
    create table notes (id integer primary key, parent_id integer, n integer default 0,
      tenant text not null default current_setting('app.tenant'));
    insert into notes select i, case when i > 2 then 1 end, 0, case i % 2 when 1 then 'a' else 'b' end
      from generate_series(1, 2502) i;
    alter table notes enable row level security;
    create policy own on notes using (tenant = current_setting('app.tenant'));
    grant all on notes to ${roleOf(engine)}`);
}

export function testRowSecurity(open: () => { engine: TestEngine; db: any }): void {
  let engine: TestEngine, db, a, b;
  const WHO =
    "select case current_user when session_user then 'owner' else current_setting('app.tenant') end";
  const who = (view) => view.select(WHO).singleValue();
  const tenantsOf = (rows: any[]) => [...new Set(rows.map(({ tenant }) => tenant))];

  beforeEach(() => {
    ({ engine, db } = open());
    [a, b] = ['a', 'b'].map((tenant) => db.withSettings({ role: roleOf(engine), 'app.tenant': tenant }));
  });
  afterEach(() => engine.sql('delete from notes where id < 0'));

  test('reads of several tenants at once each see their own rows', async () => {
    const count = (view) => view.table('notes').count();
    const find = async (view) => (await view.table('notes').find(2))?.tenant;
    for (let round = 0; round < 3; round++) {
      expect(await Promise.all([a, db, b, a].map(count))).toEqual([1251, 2502, 1251, 1251]);
      expect(await Promise.all([a, db, b, a].map(find))).toEqual([undefined, 'b', 'b', undefined]);
    }
    const { rows, pager } = await b.table('notes').prefetch('parent', 'replies').page(1).paginate();
    expect([tenantsOf(rows), pager.totalEntries, rows[1].prefetched('parent')]).toEqual([
      ['b'],
      1251,
      undefined,
    ]);
  });

  test('batches and streams keep to their view', async () => {
    const parents = await Promise.all([a, db].map((view) => view.table('notes').find(1)));
    const replies = await Promise.all(parents.map((parent) => parent.replies().all()));
    expect(replies.map(({ length }) => length)).toEqual([1250, 2500]);
    const streamAll = () => Promise.all([a, b, db].map((view) => collect(view.table('notes').orderBy('id'))));
    for (const streams of [await streamAll(), await db.transaction(streamAll)])
      expect(streams.map(tenantsOf)).toEqual([['a'], ['b'], ['a', 'b']]);
  });

  test('writes reach only their own rows', async () => {
    const notes = a.table('notes');
    expect((await notes.insert({ id: -1, replies: [{ id: -2 }] })).tenant).toBe('a');
    await b.table('notes').insertMany(range(3000).map((n) => ({ id: -10 - n })));
    await expect(notes.insert({ id: -3, tenant: 'b' })).rejects.toThrow(/row-level security/);
    await expect(notes.upsert({ id: -11, n: 1 }, { on: ['id'] })).rejects.toThrow(DatabaseError);
    await a.script('update notes set n = 5 where id < 0; delete from notes where id in (-2, -12)');
    expect(await notes.search({ id: { '<': 0 } }).update({ n: 6 })).toBe(1);
    expect(
      await engine.sql('select tenant, n, count(*) from notes where id < 0 group by 1, 2 order by 1'),
    ).toEqual([
      { tenant: 'a', n: 6, count: '1' },
      { tenant: 'b', n: 0, count: '3000' },
    ]);
  });

  test("a transaction's settings hold for all that joins it, under a statement's own", async () => {
    const everyone = () => Promise.all([db, b, db, a, a, db.withSettings({ 'app.tenant': 'c' })].map(who));
    expect(await a.transaction(everyone)).toEqual(['a', 'b', 'a', 'a', 'a', 'c']);
    expect(await db.transaction(everyone)).toEqual(['owner', 'b', 'owner', 'a', 'a', 'owner']);
    await a.transaction(async () => {
      expect(await b.transaction(() => db.transaction(() => who(db)))).toBe('b');
      await failureOf(b.transaction(() => db.execute('selec')));
      expect(await who(db)).toBe('a');
    });
    expect(await who(db)).toBe('owner');
  });

  test('a transaction that is run again has them again', async () => {
    const seen = [];
    const work = async () => {
      if (seen.push(await who(db)) < 3) throw new SerializationError('again');
    };
    await a.transaction(work, { retries: 2, isolation: 'serializable' });
    expect(seen).toEqual(['a', 'a', 'a']);
  });

  test('no other user of a connection sees them, after a failure either', async () => {
    const left =
      "select current_user = session_user and coalesce(current_setting('app.tenant', true), '') = '' as clean";
    for (const use of [
      () => who(a),
      () => failureOf(a.execute('select 1 / 0')),
      () => failureOf(a.transaction(() => a.execute('select 1 / 0'))),
      () => a.script('begin; select 1; commit; select 2'),
      () => collect(a.table('notes')),
    ]) {
      await use();
      expect(await Promise.all(range(3).map(() => db.select(left).singleValue()))).toEqual([
        true,
        true,
        true,
      ]);
      expect((await db.knex.raw(left)).rows).toEqual([{ clean: true }]);
    }
  });
}
