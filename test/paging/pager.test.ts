import { UsageError } from 'chainset';
import fc from 'fast-check';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';
import { leaf } from './walk';

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

describeEngines('numbered pages', (engine) => {
  let books;
  beforeAll(async () => {
    await engine.loadBookshop({ books: 45 });
    books = engine.connect({ schema }).table('books');
  });

  test('a page has ten rows unless told otherwise', async () => {
    expect(await books.page(2).getColumn('id')).toEqual(range(11, 20));
    expect(await books.page(2).rowsPerPage(4).getColumn('id')).toEqual(range(5, 8));
    expect(await books.page(5n).count()).toBe(5);
  });

  test('without a page there are all the rows, and the pager is that of the first page', async () => {
    expect(await books.page(2).page(null).count()).toBe(45);
    expect(await books.rowsPerPage(5).count()).toBe(45);
    expect((await books.paginate()).rows).toHaveLength(10);
    expect(await books.pager()).toMatchObject({ currentPage: 1, previousPage: null, nextPage: 2 });
  });

  test('the pager is plain data', async () => {
    expect(await books.rowsPerPage(20).page(3).pager()).toStrictEqual({
      totalEntries: 45,
      entriesPerPage: 20,
      currentPage: 3,
      firstPage: 1,
      lastPage: 3,
      first: 41,
      last: 45,
      previousPage: 2,
      nextPage: null,
      entriesOnThisPage: 5,
      skipped: 40,
    });
  });

  test('a page past the end is empty, and leads back to the last page', async () => {
    expect(await books.page(10 ** 12).paginate()).toMatchObject({
      rows: [],
      pager: { totalEntries: 45, first: 0, last: 0, entriesOnThisPage: 0, previousPage: 5, nextPage: null },
    });
  });

  test('no rows make one empty page', async () => {
    expect(await books.search({ id: 0 }).paginate()).toMatchObject({
      rows: [],
      pager: { totalEntries: 0, lastPage: 1, first: 0, last: 0, previousPage: null, nextPage: null },
    });
  });

  test.each([
    ['a short last page', (rs) => rs.page(5), 1],
    ['an empty first page', (rs) => rs.search({ id: 0 }), 1],
    ['a full page', (rs) => rs.page(4), engine.pick({ sqlite: 2, default: 1 })],
    ['a page past the end', (rs) => rs.page(6), 2],
  ])('paginate counts only when it must: %s', async (_, step, statements) => {
    expect(await engine.queriesOf(() => step(books).paginate())).toHaveLength(statements);
  });

  test('a first page is counted in its statement once one of its shape has been full', async () => {
    const upTo = (id) => books.search({ id: { '<=': id } }).orderBy('-title');
    const counts = async (id) =>
      (
        await engine.queriesOf(async () => expect((await upTo(id).paginate()).pager.totalEntries).toBe(id))
      ).map(({ sql }) => sql.includes('count('));
    expect([await counts(3), await counts(30)]).toEqual([[false], [false, true]]);
    expect(await counts(25)).toEqual(engine.pick({ sqlite: [false, true], default: [true] }));
  });

  test('countAll ignores the page, the limit and the offset', async () => {
    expect(await books.limit(30).offset(3).page(2).countAll()).toBe(45);
  });

  test('pages are cut from the rows that limit and offset leave', async () => {
    const number = (min, max) => fc.integer({ min, max });
    await fc.assert(
      fc.asyncProperty(
        fc.option(number(0, 50)),
        fc.option(number(0, 50)),
        number(3, 25),
        async (limit, offset, size) => {
          const rs = books.limit(limit).offset(offset);
          const expected = range(1, 45)
            .slice(offset ?? 0)
            .slice(0, limit ?? 45);
          expect((await leaf(rs, size)).map(({ id }) => id)).toEqual(expected);
          const second = rs.rowsPerPage(size).page(2);
          expect(await second.pager()).toEqual((await second.paginate()).pager);
        },
      ),
      { seed: 5, numRuns: 30 },
    );
  });

  test('the primary key breaks ties, ascending', async () => {
    const ids = (await leaf(books.orderBy('-in_print'), 7)).map(({ id }) => id);
    expect(ids).toEqual(await books.orderBy('-in_print', 'id').getColumn('id'));
  });

  test.each([0, -1, 1.5, NaN, Infinity, '2', undefined, 2 ** 53])('%p is no page and no size', (value) => {
    expect(() => books.page(value)).toThrow(UsageError);
    expect(() => books.rowsPerPage(value)).toThrow(UsageError);
  });

  test('a page beyond the largest offset is refused', async () => {
    await expect(books.page(2 ** 52).paginate()).rejects.toThrow(UsageError);
  });
});
