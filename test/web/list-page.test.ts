import { RequestError } from 'chainset';
import { listPage } from 'chainset/web';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';
import { RULES } from './rules';

const idsOf = (rows) => rows.map(({ id }) => id);
const has = (text, part) => text?.toLowerCase().includes(part);

const FILTERS: [string, (book) => unknown][] = [
  ['genre=poetry', (b) => b.genre === 'poetry'],
  ['genre=poetry&genre[eq]=+drama%20', (b) => ['poetry', 'drama'].includes(b.genre)],
  ['genre[ne]=poetry&genre[ne]=drama', (b) => !['poetry', 'drama'].includes(b.genre)],
  ['year[ne]=1950', (b) => b.year !== null && b.year !== 1950],
  ['id[gt]=3&id[lte]=9', (b) => b.id > 3 && b.id <= 9],
  ['id%5Bgte%5D=%2B3&id%5Blt%5D=09&id[lt]=20', (b) => b.id >= 3 && b.id < 9],
  ['year[null]=true', (b) => b.year === null],
  ['year[null]=0', (b) => b.year !== null],
  ['in_print=FALSE', (b) => !b.in_print],
  ['price[lt]=9.5', (b) => Number(b.price) < 9.5],
  ['price[gte]=.5e2', (b) => Number(b.price) >= 50],
  ['title[contains]=RIVER&title[contains]=of+the', (b) => has(b.title, 'river')],
  ['title[startsWith]=the+s', (b) => b.title.startsWith('The S')],
  ['added_at[gte]=2023-01-01', (b) => b.added_at >= new Date('2023-01-01')],
  ['author.born_on[lt]=1900-01-01', (b) => b.author?.born_on && b.author.born_on < '1900'],
  ['details->format=ebook', (b) => b.details?.format === 'ebook'],
  ['q=+AL+', (b) => has(b.title, 'al') || has(b.author?.name, 'al')],
  ['q=al&in_print=1', (b) => b.in_print && (has(b.title, 'al') || has(b.author?.name, 'al'))],
  ['q=%C3%B1o', (b) => has(b.author?.name, 'ño')],
  ['id=2&id=18446744073709551615&id=-9223372036854775808', (b) => b.id === 2],
  ['id[lt]=99999999999&id[gt]=-9223372036854775808&price[lt]=1e300', () => true],
  ['added_at[gte]=0001-01-01&added_at[lte]=9999-12-31T23:59:59Z', () => true],
  ['year=&year[gt]=%20&q=&sort=&page=&per_page&isbn[gt]=&&=', () => true],
  ['isbn=1&utm=%FF%00&__proto__=1&constructor=1&-or=1&after=x', () => true],
];

const MISTAKES = [
  ...['abc', '0', '-1', '1.5', '1e3', '0x1', '9'.repeat(30), '1&page=2'].map((text) => `page=${text}`),
  ...['0', '-5', 'all'].map((text) => `per_page=${text}`),
  ...['isbn', '--year', 'year+desc', 'year,-year', '-', '__proto__', 'year%00'].map((text) => `sort=${text}`),
  ...['1abc', '1.0', '1+2', '١', '18446744073709551616'].map((text) => `year=${text}`),
  ...['NaN', 'Infinity', '1e999', '1e-999', '1,5', '.'].map((text) => `price=${text}`),
  ...['2023-02-29', '0000-01-01', '10000-01-01', '2024-1-1', '2024-01-01T10:00'].map(
    (text) => `author.born_on=${text}`,
  ),
  ...['now', '1700000000', '2024-01-01T24:00', '2024-01-01T10:00%2B99:00', '9999-12-31T23:00-02:00'].map(
    (text) => `added_at=${text}`,
  ),
  ...['%00', '%FF', '%ED%A0%80', '\ud800', 'a&q=b', 'x'.repeat(1001)].map((text) => `q=${text}`),
  'in_print=maybe',
  'year[null]=maybe',
  'genre=a%00',
  `genre=${'x'.repeat(1001)}`,
  'id=1&'.repeat(201),
  ...['year[is]', 'year[]', 'year[gt', 'year[gt][x]', 'year[contains]', 'year[constructor]'].map(
    (name) => `${name}=1`,
  ),
  ...['isbn[gt]', '__proto__[eq]', 'page[size]', '[eq]'].map((name) => `${name}=1`),
];

describeEngines('listPage', (engine) => {
  let books, stock;
  const ids = async (query) =>
    idsOf((await listPage(books, `/books?${query}`, { ...RULES, perPage: 100 })).rows);
  beforeAll(async () => {
    const shop = await engine.loadBookshop({ books: 100, maxChapters: 0, maxTags: 0 });
    const authors = [...shop.authors];
    stock = [...shop.books].map((book) => ({
      ...book,
      author: authors.find(({ id }) => id === book.author_id),
    }));
    books = engine.connect({ schema }).table('books').joinRelated('author', { type: 'left' });
  });

  test.each(FILTERS)('filters by %s', async (query, matches) => {
    const expected = idsOf(stock.filter(matches));
    expect(expected).not.toEqual([]);
    expect(await ids(query)).toEqual(expected);
  });

  test.each(['q=%25', 'q=_', 'q=100%', 'q=%5C', "genre='+or+1=1--", 'genre=0', 'id=3000000000'])(
    '%s is only a value, and matches nothing',
    async (query) => expect(await ids(query)).toEqual([]),
  );

  test('a time is UTC unless it has an offset', async () => {
    const [{ id, added_at }] = stock;
    const shifted = (hours) => new Date(added_at.getTime() + hours * 3_600_000).toISOString().slice(0, 19);
    for (const text of [
      shifted(0),
      `${shifted(0)}.000000Z`,
      `${shifted(2)}%2B02:00`,
      `${shifted(2)}+02:00`,
      `${shifted(-5)}-0500`,
    ]) {
      expect(await ids(`added_at=${text}`)).toEqual([id]);
    }
  });

  test('sort replaces the order, and the key breaks ties', async () => {
    const expected = await books.orderBy('-year', 'author.name', 'id').getColumn('id');
    for (const query of [
      'sort=-year,author.name',
      'sort=+-year,+%2Bauthor.name,',
      'sort=-year&sort=author.name',
    ]) {
      expect(await ids(query)).toEqual(expected);
    }
    expect(idsOf((await listPage(books.orderBy('-id'), '/?per_page=2')).rows)).toEqual([100, 99]);
  });

  test.each([
    ['', {}, 20],
    ['', { perPage: 7 }, 7],
    ['', { maxPerPage: 5 }, 5],
    ['', { perPage: 150 }, 150],
    ['per_page=3', {}, 3],
    ['per_page=101', {}, 100],
    [`per_page=${'9'.repeat(400)}`, { maxPerPage: 30 }, 30],
  ])('chooses the size of a page (%#)', async (query, rules, size) => {
    expect((await listPage(books, `/?${query}`, rules)).pager.entriesPerPage).toBe(size);
  });

  test('the highest page number is an empty page', async () => {
    const { rows, links } = await listPage(books.offset(50), '/?page=50000000000001');
    expect([rows, links.prev]).toEqual([[], '/?page=3']);
    await expect(listPage(books, '/?page=50000000000002')).rejects.toThrow(RequestError);
  });

  test('the most filter values and the longest text are taken', async () => {
    expect(await ids('id[gt]=99&'.repeat(200))).toEqual([100]);
    expect(await ids(`q=${'%'.repeat(1000)}`)).toEqual([]);
  });

  test.each(MISTAKES.map((query) => [JSON.stringify(query.slice(0, 45)), query]))(
    'refuses %s',
    async (_, query) => {
      const error = await listPage(books, `/books?${query}`, RULES).catch((error) => error);
      expect(error).toBeInstanceOf(RequestError);
      expect(error).toMatchObject({ status: 400, parameter: query.split('=')[0] });
      expect(engine.queries).toEqual([]);
    },
  );

  test('refuses an overlong URL', async () => {
    await expect(listPage(books, `/?x=${'x'.repeat(16_381)}`)).rejects.toMatchObject({
      status: 400,
      parameter: 'url',
    });
  });

  test("a message never repeats the client's text", async () => {
    for (const query of ['<b>[gt]=1', 'year[<b>]=1', 'year=<b>', 'sort=<b>', 'page=<b>']) {
      await expect(listPage(books, `/?${query}`, RULES)).rejects.toThrow(/^[^<]+$/);
    }
  });

  test('cursor mode links lead through the rows and back', async () => {
    const expected = await ids('sort=-year&in_print=true');
    const read = (url) => listPage(books, url, { ...RULES, mode: 'cursor' });
    let page = await read('/books?sort=-year&in_print=true&per_page=9');
    const forwards = idsOf(page.rows);
    while (page.links.next) forwards.push(...idsOf((page = await read(page.links.next)).rows));
    const backwards = idsOf(page.rows);
    while (page.links.prev) backwards.unshift(...idsOf((page = await read(page.links.prev)).rows));
    expect([forwards, backwards]).toEqual([expected, expected]);
    expect(engine.queries.filter(({ sql }) => sql.includes('count('))).toEqual([]);
  });

  test("cursor mode refuses a damaged cursor, another order's, and two at once", async () => {
    const read = (query) => listPage(books, `/?${query}`, { ...RULES, mode: 'cursor' });
    const { endCursor } = (await read('sort=year')).pageInfo;
    for (const [query, parameter] of [
      ['after=nonsense', 'after'],
      [`sort=title&before=${endCursor}`, 'before'],
      [`sort=year&after=${endCursor}&before=${endCursor}`, 'before'],
      [`after=${'1'.repeat(9000)}`, 'after'],
    ]) {
      await expect(read(query)).rejects.toMatchObject({ status: 400, parameter });
    }
  });
});
