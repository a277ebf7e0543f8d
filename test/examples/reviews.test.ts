import { connect } from 'chainset';
import { buildApp } from '../../examples/bookshop/app';
import { createReviewsTable, schema } from '../../examples/bookshop/schema';
import { loadBookshop } from '../../fixtures';

const db = connect('sqlite::memory:', { schema });
const app = buildApp(db);
let sandbox: Awaited<ReturnType<typeof db.sandbox>>;

/** A page without its tags. */
const textOf = ({ body }) => body.replace(/<style>.*<\/style>|<[^>]*>/gs, ' ').replace(/\s+/g, ' ');
const read = async (url: string) => textOf(await app.inject(url));
const post = (url: string, form = {}) =>
  app.inject({
    method: 'POST',
    url,
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: String(new URLSearchParams(form)),
  });

beforeAll(async () => {
  await loadBookshop(db.knex, { books: 30 });
  await createReviewsTable(db);
});
beforeEach(async () => void (sandbox = await db.sandbox()));
afterEach(() => sandbox.rollback());
afterAll(() => app.close().then(() => db.close()));

test('a review is trimmed, stamped and shown as text', async () => {
  const { statusCode, headers } = await post('/books/1/reviews', { stars: 4, body: ' <b>Good</b> ' });
  expect([statusCode, headers.location]).toEqual([303, '/books/1']);
  expect(await db.table('reviews').one()).toMatchObject({
    body: '<b>Good</b>',
    created_at: expect.any(Date),
  });
  expect(await read('/books/1')).toContain('&#60;b&#62;Good');
});

test('a wrong review comes back with all its problems', async () => {
  const response = await post('/books/1/reviews', { stars: 'many', body: ' ' });
  expect(response.statusCode).toBe(422);
  expect(textOf(response)).toContain('Give from 1 to 5 stars. Write a few words.');
  expect(await db.table('reviews').count()).toBe(0);
});

test('a removed review is on no page and in no figure until it is restored', async () => {
  const { title } = await db.table('books').findOrThrow(1);
  await post('/books/1/reviews', { stars: 5, body: 'Splendid' });
  await post('/books/1/reviews', { stars: 2, body: 'Dull' });
  const { id } = await db.table('reviews').search({ stars: 2 }).one();
  expect((await post(`/books/2/reviews/${id}/remove`)).statusCode).toBe(404);
  await post(`/books/1/reviews/${id}/remove`);
  expect(await read('/books/1')).not.toContain('Dull');
  expect(await read('/report')).toContain(`${title} 1 5.0`);
  await post('/books/1/reviews/restore');
  expect(await read('/report')).toContain(`${title} 2 3.5`);
});

test("the report's figures are the table's", async () => {
  const poetry = db.table('books').search({ genre: 'poetry' });
  const figures = [poetry.count(), poetry.search({ in_print: true }).count(), poetry.sum('price')];
  expect(await read('/report')).toContain(`poetry ${(await Promise.all(figures)).join(' ')}`);
});

test.each(['/books/999', '/books/first'])('%s is a 404', async (url) => {
  expect((await app.inject(url)).statusCode).toBe(404);
});
