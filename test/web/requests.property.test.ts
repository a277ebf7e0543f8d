import { validateHeaderValue } from 'node:http';
import { RequestError } from 'chainset';
import { listPage } from 'chainset/web';
import fc from 'fast-check';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';
import { RULES } from './rules';

const noise = fc.oneof(
  fc.string({ maxLength: 8 }),
  fc.string({ unit: 'binary', maxLength: 4 }),
  fc.string({
    unit: fc.constantFrom('\ud800', '\0', '\r\n', '%', '%C3', '[', ']', '\\', '/', '?', '#', '=', '+'),
    maxLength: 4,
  }),
);

const moment = fc.date({ min: new Date('0000-01-01'), max: new Date('+010001-01-01'), noInvalidDate: true });
const VALUES = {
  integer: fc.oneof(fc.integer(), fc.bigInt({ min: -(2n ** 65n), max: 2n ** 65n })).map(String),
  number: fc.oneof(fc.double().map(String), fc.stringMatching(/^-?\d{1,70}\.\d{0,70}$/)),
  string: fc.oneof(fc.constantFrom('poetry', 'the', '😀'), noise),
  boolean: fc.constantFrom('true', '0'),
  date: moment.map((date) => date.toISOString().split('T')[0]),
  datetime: moment.map((date) => date.toISOString()),
};

const operator = fc.constantFrom('', ...'eq ne lt lte gt gte'.split(' ').map((name) => `[${name}]`));
const likely = fc.oneof(
  ...Object.entries(RULES.filter!).map(([name, type]) =>
    fc.tuple(operator, VALUES[type]).map(([op, value]) => `${name}${op}=${value}`),
  ),
  VALUES.string.map((text) => `q=${text}`),
  VALUES.string.map((text) => `title[startsWith]=${text}`),
  fc.oneof(fc.nat(4), fc.maxSafeNat()).map((page) => `page=${page}`),
  fc.nat(200).map((size) => `per_page=${size}`),
  fc.shuffledSubarray(['-year', 'title', '-price', 'author.name']).map((items) => `sort=${items}`),
);

const name = fc.constantFrom(
  ...Object.keys(RULES.filter!),
  'isbn',
  'sort',
  'page',
  'after',
  'before',
  '__proto__',
  '-or',
);
const wild = fc
  .tuple(
    fc.oneof(name, noise),
    fc.oneof(
      operator,
      noise.map((text) => `[${text}]`),
    ),
    fc.oneof(...Object.values(VALUES)),
  )
  .map(([name, op, value]) => `${name}${op}=${value}`);

const url = fc
  .tuple(
    fc.constantFrom('/books', '/', '//', 'http://other.example', ''),
    fc.oneof(fc.constant(''), noise),
    fc.array(fc.oneof({ arbitrary: likely, weight: 4 }, { arbitrary: wild, weight: 1 }), { maxLength: 4 }),
  )
  .map(([start, path, pairs]) => `${start}${path}?${pairs.join('&')}`);

const SITE = 'https://shop.example';

describeEngines('a random request', (engine) => {
  beforeAll(() => engine.loadBookshop({ books: 60, maxChapters: 0, maxTags: 0 }));

  test.each(['offset', 'cursor'] as const)(
    'gives a page within the rules or a RequestError, by %s',
    async (mode) => {
      const books = engine.connect({ schema }).table('books').joinRelated('author', { type: 'left' });
      const visible = books.search({ id: { '>': 20 } });
      const seen = { pages: 0, refusals: 0 };
      await fc.assert(
        fc.asyncProperty(url, async (requested) => {
          const list = await listPage(visible, requested, { ...RULES, maxPerPage: 15, mode }).catch(
            (error) => {
              if (!(error instanceof RequestError)) throw error;
              expect(error).toMatchObject({ status: 400, parameter: expect.any(String) });
              seen.refusals++;
            },
          );
          if (!list) return;
          seen.pages++;
          expect(list.rows.length).toBeLessThanOrEqual(15);
          expect(list.rows.filter(({ id }) => id <= 20)).toEqual([]);
          validateHeaderValue('Link', list.headers.Link);
          expect(list.headers.Link).toMatch(/^(<[^\s<>"',;]+>; rel="[a-z]+"(, |$))+$/);
          for (const link of Object.values(list.links)) expect(new URL(link ?? '', SITE).origin).toBe(SITE);
          const again = await listPage(visible, list.links.first, { ...RULES, maxPerPage: 15, mode });
          expect(again.links.first).toBe(list.links.first);
        }),
        { seed: mode.charCodeAt(0), numRuns: 500 },
      );
      expect(Math.min(seen.pages, seen.refusals)).toBeGreaterThan(50);
      expect(engine.queries.filter(({ sql, error }) => error || sql.includes('isbn'))).toEqual([]);
    },
  );
});
