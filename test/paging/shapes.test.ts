import { ResultSet, Row, sql } from 'chainset';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';
import { expectPagesOf, leaf, walk } from './walk';

const titleLength = sql`length(title)`;
const decade = sql`year - year % ${10}`;
const count = sql`count(*)`;

/** A query, its order, and the keys that paging should add to that order. */
const SHAPES: Record<string, [(books, db) => unknown, unknown[], unknown[]]> = {
  'no order': [(books) => books, [], ['id']],
  'a select without the sort columns': [(books) => books.select('title'), ['-year', 'price'], ['id']],
  'an alias': [(books) => books.select({ published: 'year' }), ['-published'], ['id']],
  'an alias that hides the key': [(books) => books.select({ id: 'genre' }, 'title'), ['id'], ['me.id']],
  'a fragment': [(books) => books, [{ column: titleLength, direction: 'desc' }], ['id']],
  'a fragment with a value': [(books) => books, [{ column: decade, nulls: 'last' }], ['id']],
  'a selected fragment': [(books) => books.select('title', { decade }), ['-decade', 'genre'], ['id']],
  'a decimal expression': [(books) => books.select('id', { triple: sql`price * 3` }), ['triple'], ['id']],
  'a quotient': [(books) => books.select('id', { share: sql`price / 7` }), ['share'], ['id']],
  'a boolean expression': [(books) => books, [sql`year > 1950`], ['id']],
  'an OR': [(books) => books.search([{ in_print: true }, { year: null }]), ['genre'], ['id']],
  'a table alias': [(books) => books.tableAlias('b'), ['-b.year'], ['id']],
  'a joined column': [(books) => books.joinRelated('author'), ['-author.country', 'year'], ['id']],
  'a left join': [(books) => books.joinRelated('author', { type: 'left' }), ['author.name'], ['id']],
  'a join that repeats rows': [
    (books) =>
      books
        .search({ id: { '<': 12 } })
        .joinRelated('chapters', { type: 'left' })
        .select('id', 'chapters.number'),
    ['genre'],
    ['id', 'chapters.id'],
  ],
  'a many-to-many join': [
    (books) => books.joinRelated('tags').select('id', 'tags.name'),
    ['tags.name'],
    ['id'],
  ],
  'a count of related rows': [(books) => books.selectCount({ n: 'chapters' }), ['-n'], ['id']],
  groups: [(books) => books.select('author_id', { n: count }).groupBy('author_id'), ['-n'], ['author_id']],
  'groups with having': [
    (books) =>
      books
        .select('genre', 'in_print', { total: sql`sum(price)` })
        .groupBy('genre', 'in_print')
        .having({ total: { '>': 30 } }),
    ['-total'],
    ['genre', 'in_print'],
  ],
  'groups by an average': [
    (books) => books.select('author_id', { mean: sql`avg(year)` }).groupBy('author_id'),
    ['mean'],
    ['author_id'],
  ],
  'groups by a fragment': [
    (books) => books.select({ decade, n: count }).groupBy('decade'),
    ['n'],
    ['decade'],
  ],
  'groups by what is not selected': [(books) => books.select({ n: count }).groupBy('year'), ['-year'], []],
  'groups by an aggregate that is not selected': [
    (books) => books.select('genre').groupBy('genre'),
    [sql`max(year)`],
    ['genre'],
  ],
  'groups over a join': [
    (books) => books.joinRelated('author').select('author.country', { n: count }).groupBy('author.country'),
    ['-n'],
    ['author.country'],
  ],
  distinct: [(books) => books.select('genre', 'author_id').distinct(), ['-author_id'], ['genre']],
  'distinct with nulls last': [
    (books) => books.select('year').distinct(),
    [{ column: 'year', nulls: 'last' }],
    [],
  ],
  'a distinct fragment': [(books) => books.select({ decade }).distinct(), ['-decade'], []],
  'a distinct fragment with nulls last': [
    (books) => books.select({ decade }).distinct(),
    [{ column: 'decade', nulls: 'last' }],
    [],
  ],
  'groups by a fragment with nulls last': [
    (books) => books.select({ year: decade, n: count }).groupBy('year'),
    [{ column: 'year', nulls: 'last' }],
    [],
  ],
  'distinct aggregates with nulls last': [
    (books) =>
      books
        .select({ latest: sql`max(year)` })
        .groupBy('author_id')
        .distinct(),
    [{ column: 'latest', nulls: 'last' }],
    [],
  ],
  'distinct over a join': [
    (books) => books.joinRelated('chapters').select('id', 'genre').distinct(),
    ['genre'],
    ['id'],
  ],
  'a subquery as the source': [
    (books) => books.from(books.orderBy('price', 'id').limit(20)),
    ['-year'],
    ['id'],
  ],
  'a common table': [
    (books) => books.with({ sold: books.search({ in_print: true }) }).from('sold'),
    ['year'],
    ['id'],
  ],
  'a union': [
    (books) =>
      books
        .search({ in_print: false })
        .select('genre', 'year')
        .union(books.search({ id: { '<': 9 } }).select('genre', 'year')),
    ['-year'],
    ['genre'],
  ],
  'a traversal': [
    (_, db) =>
      db
        .table('authors')
        .search({ id: { '<': 6 } })
        .books(),
    ['-genre'],
    ['id'],
  ],
  'a composite key': [(_, db) => db.table('book_tags'), ['-tag_id'], ['book_id']],
  'a prefetch': [(books) => books.select('title').prefetch('author', 'chapters', 'tags'), ['year'], ['id']],
};

class Book extends Row {
  shout() {
    return String(this.title).toUpperCase();
  }
}

class Books extends ResultSet {
  available() {
    return this.search({ in_print: true });
  }
}

describeEngines('paging a query', (engine) => {
  let db;
  beforeAll(async () => {
    await engine.loadBookshop({ books: 60 });
    db = engine.connect({ schema });
    db.schema.table('books', { rowClass: Book, resultSetClass: Books });
  });

  test.each(Object.keys(SHAPES))('with %s', async (name) => {
    const [build, order, added] = SHAPES[name];
    const rs: any = build(db.table('books'), db);
    await expectPagesOf(order.length > 0 ? rs.orderBy(...order) : rs, rs.orderBy(...order, ...added), 4);
  });

  test("a row's related rows", async () => {
    const tag = await db.table('tags').find(1);
    await expectPagesOf(tag.books().orderBy('-year'), tag.books().orderBy('-year', 'id'), 2);
    const book = await db.table('books').selectCount({ n: 'chapters' }).orderBy('-n').first();
    await expectPagesOf(book.chapters().orderBy('pages'), book.chapters().orderBy('pages', 'id'), 2);
  });

  test('the related rows of many rows at once', async () => {
    const authors = await db.table('authors').orderBy('id').all();
    const expected: unknown[] = [];
    for (const { id } of authors) {
      expected.push(await db.table('books').search({ author_id: id }).orderBy('-year', 'id').plain().all());
    }
    for (const read of [walk, leaf]) {
      const pages = authors.map((author) => read(author.books().orderBy('-year').plain(), 2));
      expect(await Promise.all(pages)).toEqual(expected);
    }
  });

  test('related rows that were prefetched', async () => {
    const author = await db.table('authors').prefetch('books').find(1);
    await expectPagesOf(author.books(), db.table('books').search({ author_id: 1 }).orderBy('id'), 1);
  });

  test('a prefetch is for the rows of the page alone', async () => {
    const books = db.table('books').prefetch('chapters');
    const statements = await engine.queriesOf(() => books.cursorPage({ first: 5 }));
    const chapters = await db
      .table('chapters')
      .search({ book_id: { '<=': 5 } })
      .count();
    expect(statements.map(({ rowCount }) => rowCount)).toEqual([6, chapters]);
  });

  test('rows keep their class and their keys, and show nothing that was added', async () => {
    const titles = db.table('books').select('title').orderBy('year').rowsPerPage(3).available();
    for (const { rows } of [await titles.paginate(), await titles.cursorPage({ first: 3 })]) {
      expect(rows[0]).toBeInstanceOf(Book);
      expect(Object.keys(rows[0])).toEqual(['title']);
      expect(rows[0].shout()).toBe(rows[0].title.toUpperCase());
      expect(await rows[0].chapters().count()).toBe(await (await titles.first()).chapters().count());
    }
  });
});
