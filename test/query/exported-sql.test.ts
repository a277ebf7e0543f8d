import { Schema, UsageError, offline, sql } from 'chainset';
import { describeEngines } from '../support';

describeEngines('SQL with no connection', (engine) => {
  const schema = new Schema().table('notes', { autoPk: 'id' });
  const notes: any = offline(engine.name, { schema }).table('notes');

  /** Hands a statement to the driver as it is. */
  async function run({ sql: text, bindings }: { sql: string; bindings: unknown[] }) {
    const { client } = engine.knex;
    const connection = await client.acquireConnection();
    try {
      if (engine.name === 'postgres') return (await connection.query(text, bindings)).rows;
      if (engine.name === 'mysql') return (await connection.promise().execute(text, bindings))[0];
      const statement = connection.prepare(text);
      return statement.reader ? statement.all(bindings) : statement.run(bindings);
    } finally {
      await client.releaseConnection(connection);
    }
  }

  beforeEach(() =>
    engine.createTable('notes', { id: 'id', body: 'string', done: 'boolean', at: 'datetime' }),
  );

  test('the driver runs each statement as it is', async () => {
    const at = new Date('2024-03-10T02:30:00Z');
    for (const body of ["it's ?", 5, 'c']) await run(notes.insertSql({ body, done: false, at }));
    await run(notes.orderBy('-id').limit(1).deleteSql());
    await run(notes.search({ id: [2, 9], at, done: false }).updateSql({ done: true }));
    expect(
      await run(
        notes
          .select('body')
          .search(sql`'?' <> ${'x'}`)
          .orderBy('id')
          .limit(5)
          .offset(0)
          .selectSql(),
      ),
    ).toEqual([{ body: "it's ?" }, { body: '5' }]);
    expect(await run(notes.select('id').search({ body: 0 }).selectSql())).toEqual([]);
    const where = notes.search({ done: true }).whereSql();
    expect(await run({ ...where, sql: `select id from notes as me where ${where.sql}` })).toEqual([
      { id: 2 },
    ]);
    expect(await engine.connect().table('notes').getColumn('at')).toEqual([at, at]);
  });

  test('it is the same before and after a Database has run something', async () => {
    const live = engine.connect({ schema }).table('notes').search({ id: 1, body: 'a' });
    await live.all();
    expect(live.selectSql()).toEqual(notes.search({ id: 1, body: 'a' }).selectSql());
  });

  test('toKnex gives a builder that goes on', async () => {
    const live: any = engine.connect().table('notes');
    await live.insertMany([{ body: 'a?' }, { body: 'b' }, { body: 'c' }, { body: 'd' }]);
    const chain = live
      .with({ late: live.search({ id: { '>': 0 } }) })
      .innerJoin('late', { id: 'id' })
      .select('id', { 'mark?': sql`'?'` })
      .search([{ body: ['a?', 'b'] }, { body: { contains: 'C' } }])
      .orderBy('-id')
      .comment('why?')
      .limit(2)
      .offset(1);
    expect(await chain.toKnex()).toEqual([
      { id: 2, 'mark?': '?' },
      { id: 1, 'mark?': '?' },
    ]);
    expect(live.search({ id: 7 }).toKnex().toString()).toContain('7');
    expect(await chain.toKnex().where('me.id', '<', 3)).toEqual([{ id: 1, 'mark?': '?' }]);
    expect(
      await live
        .select('id')
        .search({ id: 1 })
        .union(live.select('id').search({ id: 1 }))
        .toKnex(),
    ).toEqual([{ id: 1 }]);
  });

  test('terminals are refused', async () => {
    for (const terminal of [
      notes.all(),
      notes.count(),
      notes.insert({}),
      notes.delete(),
      notes.batches(1).next(),
    ]) {
      await expect(terminal).rejects.toThrow(UsageError);
    }
  });

  test('a limited write with no known key is refused, not widened', () => {
    expect(() => offline(engine.name).table('notes').limit(1).deleteSql()).toThrow(/primary key/);
  });
});

test('the SQL of a plain chain', () => {
  expect(
    offline('postgres')
      .table('books')
      .select('title')
      .search({ year: { '<': 1920 } })
      .orderBy('-year')
      .limit(3)
      .selectSql(),
  ).toEqual({
    sql: 'select "me"."title" from "books" as "me" where "me"."year" < $1 order by "me"."year" desc limit $2',
    bindings: [1920, 3],
  });
});
