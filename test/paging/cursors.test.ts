import { Schema, UsageError, encrypted, sql } from 'chainset';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';
import { walk } from './walk';

const idsOf = (rows) => rows.map(({ id }) => id);

describeEngines('cursor pages', (engine) => {
  let db, books;
  beforeAll(async () => {
    await engine.loadBookshop({ books: 30 });
    db = engine.connect({ schema });
    books = db.table('books');
  });

  test('a page leads to its neighbours', async () => {
    const first = await books.cursorPage({ first: 3, after: null });
    expect(first.pageInfo).toMatchObject({ hasNextPage: true, hasPreviousPage: false });
    const second = await books.cursorPage({ first: 3, after: first.pageInfo.endCursor });
    expect(idsOf(second.rows)).toEqual([4, 5, 6]);
    const back = await books.cursorPage({ last: 3, before: second.pageInfo.startCursor });
    expect(idsOf(back.rows)).toEqual([1, 2, 3]);
    expect(back.pageInfo).toEqual(first.pageInfo);
    expect(idsOf((await books.cursorPage({ last: 2 })).rows)).toEqual([29, 30]);
  });

  test('an empty page has no cursors', async () => {
    const pageInfo = { startCursor: null, endCursor: null, hasNextPage: false, hasPreviousPage: false };
    expect(await books.search({ id: 0 }).cursorPage({ first: 5 })).toEqual({ rows: [], pageInfo });
    expect(await books.cursorPage({ first: 0 })).toEqual({
      rows: [],
      pageInfo: { ...pageInfo, hasNextPage: true },
    });
  });

  test('the key comes from the catalog where there is no schema', async () => {
    const pairs = engine.connect().table('book_tags');
    expect(await walk(pairs.orderBy('-tag_id').plain(), 4)).toEqual(
      await pairs.orderBy('-tag_id', 'book_id').plain().all(),
    );
  });

  test('no statement skips rows by an offset', async () => {
    const statements = await engine.queriesOf(() => walk(books.orderBy('-year'), 4));
    expect(statements.length).toBeGreaterThan(7);
    for (const statement of statements) expect(statement.sql).not.toMatch(/offset/i);
  });

  test('a row that stays is seen once, while others come and go', async () => {
    await engine.createTable('jobs', { id: 'integer primary key', urgency: 'integer' });
    const jobs = engine.connect().table('jobs').orderBy('urgency');
    await jobs.insertMany([1, 2, 3, 4, 5, 6].map((id) => ({ id, urgency: id * 10 })));
    const first = await jobs.cursorPage({ first: 2 });
    await jobs.search({ id: [1, 2, 4] }).delete();
    await jobs.insertMany([
      { id: 7, urgency: 5 },
      { id: 8, urgency: 20 },
    ]);
    const rest = await jobs.cursorPage({ first: 9, after: first.pageInfo.endCursor });
    expect(idsOf(rest.rows)).toEqual([8, 3, 5, 6]);
  });

  test('an enum is paged in its own order', async () => {
    const labels = "('small', 'medium', 'large')";
    if (engine.name === 'postgres') await engine.sql(`create type size as enum ${labels}`);
    const size = engine.pick({ postgres: 'size', mysql: `enum${labels}`, sqlite: 'text' });
    await engine.createTable('shirts', { id: 'id', size });
    const shirts = engine.connect().table('shirts');
    await shirts.insertMany(['large', 'small', null, 'medium', 'small', 'large'].map((size) => ({ size })));
    for (const order of ['size', '-size']) {
      const expected = await shirts.orderBy(order, 'id').getColumn('id');
      expect(idsOf(await walk(shirts.orderBy(order), 1))).toEqual(expected);
      expect(idsOf(await walk(shirts.orderBy(order), 1, 'backwards'))).toEqual(expected);
    }
  });

  test('a column with a codec is paged by what is stored', async () => {
    await engine.createTable('scores', { id: 'id', points: 'integer' });
    const points = { encode: (text) => text.length, decode: (length) => '*'.repeat(length) };
    const coded = new Schema().table('scores', { autoPk: 'id', columns: { points } });
    const scores = engine.connect({ schema: coded }).table('scores');
    await scores.insertMany(['***', '*', '**'].map((points) => ({ points })));
    expect((await walk(scores.orderBy('points'), 1)).map(({ points }) => points)).toEqual(['*', '**', '***']);
  });

  test('camelCase names page too', async () => {
    const camel = engine.connect({ camelCase: true }).table('books').select('id');
    expect(idsOf(await walk(camel.orderBy('-authorId', 'addedAt'), 4))).toEqual(
      await books.orderBy('-author_id', 'added_at', 'id').getColumn('id'),
    );
  });

  test.each([
    undefined,
    {},
    { first: -1 },
    { first: 1.5 },
    { first: '2' },
    { first: 1, last: 1 },
    { first: 1, before: 'x' },
    { last: 1, after: 'x' },
    { first: 1, limit: 1 },
  ])('the options %j are refused', async (options) => {
    await expect(books.cursorPage(options)).rejects.toThrow(UsageError);
  });

  test.each([
    ['a random order', (rs) => rs.orderByRandom(), /random/],
    ['a random fragment', (rs) => rs.orderBy(sql`random()`), /random/],
    ['the time', (rs) => rs.orderBy(sql.now()), /time/],
    ['a direction in a fragment', (rs) => rs.orderBy(sql`year desc`), /one expression/],
    ['two terms in a fragment', (rs) => rs.orderBy(sql`year, title`), /one expression/],
    ['a limit', (rs) => rs.limit(5), /limit/],
    ['a page', (rs) => rs.page(2), /page/],
    ['distinct, by a column left out', (rs) => rs.select('genre').distinct().orderBy('year'), /selected/],
    ['DISTINCT ON', (rs) => rs.distinct('genre'), /DISTINCT ON/],
    ['unionAll', (rs) => rs.unionAll(rs), /twice/],
    ['a window function', (rs) => rs.selectAlso({ n: sql`row_number() over ()` }), /window/],
    ['hand-written rows', (rs) => rs.from(sql`select * from books`), /hand-written/],
  ])('%s is refused with the reason', async (_, step, reason) => {
    const page = step(books).cursorPage({ first: 2 });
    await expect(page).rejects.toThrow(UsageError);
    await expect(page).rejects.toThrow(reason);
  });

  test('a table with no key and an encrypted column are refused', async () => {
    await engine.createTable('notes', { id: 'integer', body: 'text' });
    await expect(db.table('notes').cursorPage({ first: 1 })).rejects.toThrow(/no known primary key/);
    const body = encrypted({ keys: { a: Buffer.alloc(32) }, current: 'a' });
    const secret = engine.connect({ schema: new Schema().table('notes', { pk: 'id', columns: { body } }) });
    await expect(secret.table('notes').orderBy('body').cursorPage({ first: 1 })).rejects.toThrow(/encrypted/);
  });

  test('sort values too long for a cursor are refused', async () => {
    await engine.createTable('essays', { id: 'id', body: 'text' });
    const essays = engine.connect().table('essays');
    await essays.insert({ body: 'x'.repeat(7000) });
    await expect(essays.orderBy('body').cursorPage({ first: 1 })).rejects.toThrow(/shorter columns/);
  });
});
