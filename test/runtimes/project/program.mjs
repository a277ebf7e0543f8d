/** The one program that every runtime runs. */
import assert from 'node:assert/strict';
import { Buffer } from 'node:buffer';
import { Schema, TimeoutError, UniqueViolationError, connect, encrypted, sql } from 'chainset';
import { textTable } from 'chainset/format';
import { listPage } from 'chainset/web';

const BOOKS = 2500;
const ADDED = new Date('2020-05-01T10:20:30Z');

const schema = new Schema()
  .table('authors', {
    autoPk: 'id',
    columns: { phone: encrypted({ keys: { first: Buffer.alloc(32, 7) }, current: 'first' }) },
  })
  .table('books', { autoPk: 'id' })
  .oneToMany('authors.id', 'books.author_id', 'author');

/** Each step leaves the rows that the next ones expect. */
const STEPS = {
  async script(db) {
    const key = db.dialect === 'sqlite' ? 'integer primary key' : 'serial primary key';
    await db.script(`
      drop table if exists books;
      drop table if exists authors;
      create table authors (id ${key}, name varchar(50) unique, phone text);
      create table books (id ${key}, author_id integer, title text, price decimal(8, 2), added_at timestamp null);`);
  },

  async writes(db) {
    const emma = { title: 'Emma', price: '9.5', added_at: ADDED };
    await db.table('authors').insert({ name: 'Austen', phone: '555 0100', books: [emma] });
    const { id } = await db.table('authors').insert({ name: 'Anonymous' });
    const others = Array.from({ length: BOOKS - 1 }, (_, i) => ({ author_id: id, title: `Tale ${i}` }));
    assert.equal(await db.table('books').insertMany(others), BOOKS - 1);
  },

  async values(db) {
    const book = await db.table('books').find(1);
    assert.deepEqual({ ...book }, { id: 1, author_id: 1, title: 'Emma', price: '9.50', added_at: ADDED });
    assert.equal((await book.author()).phone, '555 0100');
  },

  async batching(db) {
    db.resetStats();
    const books = await db.table('books').orderBy('id').limit(3).all();
    const authors = await Promise.all(books.map((book) => book.author()));
    assert.equal(authors.map(({ name }) => name).join(), 'Austen,Anonymous,Anonymous');
    assert.equal(db.stats().statements, 2);
  },

  async paging(db) {
    const { rows, pager } = await listPage(db.table('books'), '/?page=2&per_page=2&sort=id', {
      sort: ['id'],
    });
    assert.deepEqual([rows.map(({ id }) => id), pager.totalEntries], [[3, 4], BOOKS]);
    const ordered = db.table('books').orderBy('id');
    const { pageInfo } = await ordered.cursorPage({ first: 1 });
    assert.equal((await ordered.cursorPage({ first: 1, after: pageInfo.endCursor })).rows[0].id, 2);
  },

  async streams(db) {
    const titles = new Set();
    for await (const { title } of db.table('books')) titles.add(title);
    assert.equal(titles.size, BOOKS);
    assert.match(await textTable(db.table('authors').select('name')), /Austen/);
  },

  async transactions(db) {
    const add = (name, fails) =>
      db.transaction(async () => {
        await new Promise((resolve) => setTimeout(resolve, 5));
        await db.table('authors').insert({ name });
        if (fails) throw new Error('Undo it.');
      });
    await Promise.allSettled([add('Undone', true), add('Kept', false)]);
    const added = db.table('authors').search({ id: { '>': 2 } });
    assert.deepEqual(await added.getColumn('name'), ['Kept']);
  },

  async errors(db) {
    await assert.rejects(db.table('authors').insert({ name: 'Austen' }), UniqueViolationError);
    assert.equal(await db.table('authors').count(), 3);
  },

  async timeouts(db) {
    if (db.dialect === 'sqlite') return;
    const pause = sql.byDialect({ postgres: sql`select pg_sleep(20)`, mysql: sql`select sleep(20)` });
    await assert.rejects(db.select(pause).timeout(100).all(), TimeoutError);
    assert.equal(await db.table('authors').count(), 3);
  },
};

/** Gives the failures, as text. */
export async function check({ url, options, skip = [] }) {
  const failures = [];
  const db = connect(url, { schema, timeoutMs: 20_000, ...options });
  for (const [name, step] of Object.entries(STEPS)) {
    if (!skip.includes(name)) await step(db).catch((error) => failures.push(`${name}: ${error.stack}`));
  }
  await db.close();
  return failures;
}
