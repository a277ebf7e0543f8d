import { listPage } from 'chainset/web';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';

describeEngines(
  "listPage's links",
  (engine) => {
    let books;
    beforeAll(async () => {
      await engine.loadBookshop({ books: 70, maxChapters: 0 });
      books = engine.connect({ schema }).table('books');
    });

    test('keep the other parameters', async () => {
      const { links, headers } = await listPage(books, '/books?id[gt]=5&page=2&debug&x=a+b#top', {
        filter: { id: 'integer' },
      });
      const at = (page) => `/books?id%5Bgt%5D=5&debug&x=a+b&page=${page}`;
      expect(links).toEqual({ first: at(1), prev: at(1), next: at(3), last: at(4) });
      expect(headers).toEqual({
        Link: `<${at(3)}>; rel="next", <${at(1)}>; rel="prev", <${at(1)}>; rel="first", <${at(4)}>; rel="last"`,
        'X-Total-Count': '65',
      });
    });

    test('are null at the ends', async () => {
      const { links, headers } = await listPage(books, '/books', { perPage: 100 });
      expect(links).toEqual({ first: '/books?page=1', prev: null, next: null, last: '/books?page=1' });
      expect(headers.Link).not.toMatch(/next|prev/);
    });

    test('carry one cursor in cursor mode, and no count', async () => {
      const start = await listPage(books, '/books?after=', { mode: 'cursor' });
      const next = `/books?after=${start.pageInfo.endCursor}`;
      expect(start.links).toEqual({ first: '/books', prev: null, next, last: null });
      expect(start.headers).toEqual({ Link: `<${next}>; rel="next", </books>; rel="first"` });
      const { links, pageInfo } = await listPage(books, next.replace('/books', ''), { mode: 'cursor' });
      expect(links).toMatchObject({ first: '?', prev: `?before=${pageInfo.startCursor}` });
    });

    test.each([
      ['https://user:secret@shop.example/books?x=1', '/books?x=1&page=2'],
      [new URL('https://shop.example/books'), '/books?page=2'],
      ['//other.example/books', '?page=2'],
      ['http://shop.example//other.example', '?page=2'],
      ['/\\other.example', '/%5Cother.example?page=2'],
      ['/\t/other.example', '/%09/other.example?page=2'],
      ['javascript:alert(1)', '?page=2'],
      ['', '?page=2'],
      ['/bücher?x=\r\nA:"<,;\'>&y=\ud800%', '/b%C3%BCcher?x=%0D%0AA:%22%3C%2C%3B%27%3E&y=%FF%25&page=2'],
      ['/?%70age=1', '/?page=2'],
    ])('stay on the site, and escaped, for %j', async (url, next) => {
      expect((await listPage(books, url)).links.next).toBe(next);
    });

    test('are left out of the header where it would grow too long', async () => {
      const long = await listPage(books, `/?x=${'x'.repeat(2000)}`);
      expect(long.headers.Link).toBe(`<${long.links.next}>; rel="next"`);
      const longer = await listPage(books, `/?x=${'x'.repeat(16_000)}`);
      expect(longer.headers.Link).toBe('');
      expect(longer.links.next).toMatch(/&page=2$/);
    });
  },
  ['sqlite'],
);
