import { connect } from 'chainset';
import { buildApp } from '../../examples/bookshop/app';
import { loadBookshop, schema } from '../../fixtures';

const db = connect('sqlite::memory:', { schema });
const app = buildApp(db);
let site: string;

const get = (path) => fetch(site + path);
const getJson = async (path): Promise<any> => (await get(path)).json();
const getText = async (path) => (await get(path)).text();
const hrefIn = (page, pattern) => pattern.exec(page)?.[1].replaceAll('&#38;', '&');

beforeAll(async () => {
  await loadBookshop(db.knex, { books: 120 });
  site = await app.listen({ host: '127.0.0.1', port: 0 });
});

afterAll(async () => {
  await app.close();
  await db.close();
});

test('the JSON list has rows, a pager, links and headers', async () => {
  const poetry = await db.table('books').search({ genre: 'poetry' }).orderBy('-year', 'id').getColumn('id');
  const response = await get('/api/books?genre=poetry&sort=-year&per_page=3&page=2');
  const { books, pager, links }: any = await response.json();
  expect(books.map(({ id }) => id)).toEqual(poetry.slice(3, 6));
  expect(Object.keys(books[0])).toEqual(['id', 'title', 'author', 'genre', 'year', 'price', 'in_print']);
  expect(pager).toMatchObject({ currentPage: 2, totalEntries: poetry.length });
  expect(response.headers.get('x-total-count')).toBe(String(poetry.length));
  expect(response.headers.get('link')).toContain(`<${links.next}>; rel="next"`);
});

test.each(['', 'sort=-author,price', 'q=al&sort=year'])(
  'both lists give the same books for "%s"',
  async (query) => {
    const follow = async (path) => {
      const { books, links } = await getJson(path);
      return links.next ? [...books, ...(await follow(links.next))] : books;
    };
    const books = await follow(`/api/books?per_page=7&${query}`);
    expect(books.length).toBeGreaterThan(7);
    expect(await follow(`/api/feed?per_page=7&${query}`)).toEqual(books);
  },
);

test.each([
  ['/api/books?year=soon', 'year'],
  ['/api/books?sort=isbn', 'sort'],
  ['/api/books?q=%FF', 'q'],
  ['/api/feed?after=nonsense', 'after'],
])('%s is a 400 that names the parameter', async (path, parameter) => {
  const response = await get(path);
  expect([response.status, await response.json()]).toEqual([400, { error: expect.any(String), parameter }]);
});

test('a long URL still gets headers that a client can read', async () => {
  expect((await get(`/api/books?page=2&x=${'x'.repeat(10_000)}`)).status).toBe(200);
});

test("the page's links keep the search and the order", async () => {
  const first = await getText('/?q=the&sort=title');
  expect(first).toContain('Books 1 to 20 of 120');
  const second = await getText(hrefIn(first, /rel="next" href="(.*?)"/));
  expect(second).toContain('Books 21 to 40 of 120');
  expect(second).toContain('name="sort" value="title"');
  expect(hrefIn(second, /aria-sort="ascending"><a href="(.*?)"/)).toBe('?q=the&sort=-title');
});

test('the page says when there is nothing to show', async () => {
  expect(await getText('/?q=zzz')).toContain('No books match.');
  expect(await getText('/?page=99')).toContain('past the end');
  const response = await get('/?page=x');
  expect([response.status, response.headers.get('content-type')]).toEqual([400, 'text/html; charset=utf-8']);
  expect(await response.text()).toContain('must be a whole number');
});

test('text from the request and from the database stays text', async () => {
  const title = '"><script>alert(1)</script>';
  const book = await db.table('books').insert({ title, genre: title.slice(0, 10), price: '1.00' });
  const page = await getText(`/?${new URLSearchParams({ q: title, [title]: title })}`);
  await book.delete();
  expect(page).toContain('<td>&#34;&#62;&#60;script&#62;');
  expect(page).not.toContain('<script');
});
