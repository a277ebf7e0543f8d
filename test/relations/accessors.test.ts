import { Row, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';
import { counted, createLibrary, librarySchema, names, titles } from './library';

describeEngines('following relationships', (engine) => {
  let db, authors, books;
  beforeAll(async () => {
    await createLibrary(engine);
    db = engine.connect({ schema: librarySchema() });
    authors = db.table('authors').orderBy('id');
    books = db.table('books').orderBy('id');
  });

  describe('from a row', () => {
    test('a to-one accessor gives the row, or undefined', async () => {
      const [ants, bees, , , , foxes, gulls] = await books.all();
      expect(await ants.author()).toBeInstanceOf(Row);
      expect((await ants.author()).name).toBe('Ann');
      expect(await gulls.author()).toBeUndefined();
      expect(await counted(engine, () => foxes.author())).toEqual([undefined, 0]);
      expect((await (await ants.cover()).book()).title).toBe('Ants');
      expect(await bees.cover()).toBeUndefined();
    });

    test('a to-many accessor is a lazy ResultSet that keeps the relationship', async () => {
      const ann = await authors.find(1);
      expect(await engine.queriesOf(() => ann.books().search({ year: 1990 }))).toEqual([]);
      expect(
        titles(
          await ann
            .books()
            .search([{ year: 1990 }, { year: 1980 }])
            .all(),
        ),
      ).toEqual(['Ants']);
      expect(await ann.books().search({ year: 1 }).clearSearch().clearJoins().count()).toBe(3);
      expect(await ann.books().find(2)).toBeUndefined();
      expect(await ann.books().tableAlias('b').max('b.year')).toBe(2010);
      expect(titles(await ann.related('books').all())).toEqual(['Ants', 'Cats', 'Dogs']);
      expect((await (await books.find(2)).related('author').one()).name).toBe('Bob');
    });

    test('the primary key is the last sort key', async () => {
      const ann = await authors.find(1);
      expect(ann.books().orderBy('-year').selectSql().sql).toMatch(/year. desc, .me.\..id.$/);
    });

    test('its ResultSet pages, streams and serves as a subquery', async () => {
      const ann = await authors.find(1);
      const { rows, pager } = await ann.books().rowsPerPage(2).page(2).paginate();
      expect([titles(rows), pager.totalEntries]).toEqual([['Dogs'], 3]);
      const first = await ann.books().orderBy('-year').cursorPage({ first: 2 });
      const rest = await ann
        .books()
        .orderBy('-year')
        .cursorPage({ first: 2, after: first.pageInfo.endCursor });
      expect(titles([...first.rows, ...rest.rows])).toEqual(['Cats', 'Dogs', 'Ants']);
      expect(titles(await ann.books().stream().toArray())).toEqual(['Ants', 'Cats', 'Dogs']);
      expect(await books.search({ id: { notIn: ann.books().select('id') } }).count()).toBe(4);
      expect(
        await ann
          .books()
          .union(db.table('books').search({ id: 2 }))
          .count(),
      ).toBe(4);
    });

    test('a many-to-many accessor gives each row once, both ways', async () => {
      const bees = await books.find(2);
      const tags = await bees.tags().all();
      expect(names(tags)).toEqual(['small', 'wild']);
      expect(Object.keys(tags[0])).toEqual(['id', 'name']);
      expect(await bees.tags().count()).toBe(2);
      expect(titles(await tags[1].books().all())).toEqual(['Bees', 'Foxes']);
    });

    test('a table may refer to itself', async () => {
      const di = await authors.find(4);
      const ann = await (await di.mentor()).mentor();
      expect(names(await ann.pupils().all())).toEqual(['Bob', 'Cy']);
      expect(await ann.mentor()).toBeUndefined();
    });

    test('an unknown relationship is refused, with the known ones', async () => {
      const ann = await authors.find(1);
      const attempts = [
        () => ann.related('boks'),
        () => ann.prefetched('boks'),
        () => authors.related('boks'),
        () => authors.has('boks'),
        () => authors.search({ '-has': { boks: {} } }),
        () => authors.joinRelated('boks'),
        () => authors.selectCount({ n: 'boks' }),
        () => authors.prefetch('boks'),
      ];
      for (const attempt of attempts)
        expect(attempt).toThrow(/no relationship "boks". It has: pupils, mentor, books/);
      expect(() => ann.related('constructor')).toThrow(UsageError);
    });
  });

  describe('keys that are not selected', () => {
    test('are fetched out of sight', async () => {
      const book = await books.select('title').find(2);
      expect(Reflect.ownKeys(book)).toEqual(['title']);
      expect(JSON.stringify(book)).toBe('{"title":"Bees"}');
      expect((await book.author()).name).toBe('Bob');
      expect(await books.select('title').columnNames()).toEqual(['title']);
      expect(await books.select('title').limit(1).arrays()).toEqual([['Ants']]);
    });

    test('are not confused with a joined column or an alias', async () => {
      const joined = await books.joinRelated('author').select('author.id', 'title').find(3);
      expect({ ...joined }).toEqual({ id: 1, title: 'Cats' });
      expect(titles(await joined.chapters().all())).toEqual(['c1']);
      const aliased = await books.select({ author_id: 'id' }).find(3);
      expect((await aliased.author()).name).toBe('Ann');
    });

    test('stay as they were read when a property is assigned', async () => {
      const book = await books.find(1);
      book.author_id = 2;
      expect((await book.author()).name).toBe('Ann');
    });

    test('are not added to distinct, grouped, aggregate or combined queries', async () => {
      const all = db.table('books');
      const cases = [
        [all.select('author_id').distinct(), 4],
        [all.select('author_id').groupBy('author_id'), 4],
        [all.select({ n: sql`count(*)` }), 1],
        [all.select('author_id').union(all.select('author_id')), 4],
      ];
      for (const [query, length] of cases) {
        const rows = await query.all();
        expect(rows).toHaveLength(length);
        expect(() => rows[0].chapters()).toThrow(UsageError);
        await expect(rows[0].cover()).rejects.toThrow(/needs "id" of "books"/);
        await expect(rows[0].update({ year: 1 })).rejects.toThrow(UsageError);
        await expect(rows[0].delete()).rejects.toThrow(UsageError);
        await expect(query.prefetch('chapters').all()).rejects.toThrow(UsageError);
      }
      const grouped = await all.search({ author_id: 2 }).select('author_id').groupBy('author_id').one();
      expect((await grouped.author()).name).toBe('Bob');
    });
  });

  describe('from a ResultSet', () => {
    test('traversal is one statement, and `me` is the new table', async () => {
      const chapters = authors
        .search({ name: 'Ann' })
        .books()
        .chapters()
        .search({ 'me.title': { like: 'a%' } });
      expect(await counted(engine, () => chapters.orderBy('id').getColumn('title'))).toEqual([
        ['a1', 'a2'],
        1,
      ]);
    });

    test('each row comes once', async () => {
      expect(names(await books.author().orderBy('id').all())).toEqual(['Ann', 'Bob']);
      expect(await books.tags().count()).toBe(2);
      expect(await authors.joinRelated('books').books().count()).toBe(5);
      expect(names(await authors.pupils().pupils().all())).toEqual(['Di']);
      expect(await books.tags().books().orderBy('id').getColumn('id')).toEqual([1, 2, 6]);
    });

    test('limit, offset and page choose the rows to start from', async () => {
      const bobs = ['Bees', 'Eels'];
      const from = (start) => start.books().orderBy('id').getColumn('title');
      expect(await from(authors.offset(1).limit(1))).toEqual(bobs);
      expect(await from(authors.rowsPerPage(1).page(2))).toEqual(bobs);
      expect(await from(authors.selectCount({ n: 'books' }).orderBy('-n').offset(1))).toEqual(bobs);
      expect(await from(authors.limit(0))).toEqual([]);
      const second = (await authors.find(1)).books().orderBy('-year').limit(1);
      expect(titles(await second.chapters().all())).toEqual(['c1']);
    });

    test('grouped rows need the key among their columns', async () => {
      const prolific = db
        .table('books')
        .groupBy('author_id')
        .having(sql`count(*) > 2`);
      expect(names(await prolific.select('author_id').author().all())).toEqual(['Ann']);
      expect(() => prolific.select('author_id').chapters()).toThrow(/needs "id"/);
    });

    test('clearSearch keeps the traversal, and the traversal keeps plain', async () => {
      const rows = await authors.search({ id: 2 }).plain().books().search({ id: 0 }).clearSearch().all();
      expect(titles(rows).sort()).toEqual(['Bees', 'Eels']);
      expect(rows[0]).not.toBeInstanceOf(Row);
    });

    test('has and hasNo split the rows', async () => {
      const ids = (query) => query.getColumn('id');
      expect(await ids(authors.has('books'))).toEqual([1, 2]);
      expect(await ids(authors.hasNo('books'))).toEqual([3, 4]);
      expect(await ids(authors.has('books', { year: { '>': 2015 } }))).toEqual([2]);
      expect(await ids(authors.hasNo('books', { 'me.year': { '>': 2015 } }))).toEqual([1, 3, 4]);
      expect(await ids(books.hasNo('author'))).toEqual([6, 7]);
      expect(await ids(books.has('tags', { name: 'wild' }))).toEqual([2, 6]);
      expect(await ids(authors.tableAlias('a').has('mentor', { name: 'Bob' }))).toEqual([4]);
      expect(await ids(authors.has('books', sql`me.year = ${1980}`))).toEqual([2]);
      expect(await ids(authors.has('books', []))).toEqual([]);
      expect(() => authors.has('books', undefined)).toThrow(UsageError);
    });

    test('-has nests, and mixes with other conditions', async () => {
      const ids = (condition) => authors.search(condition).getColumn('id');
      expect(await ids({ '-has': { books: { '-has': { tags: { name: 'wild' } } } } })).toEqual([2]);
      expect(await ids([{ name: 'Cy' }, { '-has': { pupils: { '-has': { pupils: {} } } } }])).toEqual([1, 3]);
      expect(await ids({ '-not': { '-has': { books: {}, mentor: {} } } })).toEqual([1, 3, 4]);
      expect(() => ids({ '-has': {} })).toThrow(UsageError);
    });

    test("joinRelated joins under the relationship's name", async () => {
      expect(await books.joinRelated('author').search({ 'author.name': 'Bob' }).getColumn('id')).toEqual([
        2, 5,
      ]);
      const left = books.joinRelated('cover', { type: 'left' }).limit(3);
      expect(await left.getColumn('cover.colour')).toEqual(['red', null, 'blue']);
      expect(await books.joinRelated('tags').search({ 'tags.name': 'small' }).getColumn('id')).toEqual([
        1, 2,
      ]);
      expect(await authors.joinRelated('mentor').getColumn('mentor.name')).toEqual(['Ann', 'Ann', 'Bob']);
      expect(() => books.joinRelated('author', { type: 'right' })).toThrow(UsageError);
      expect(() => books.joinRelated('author').joinRelated('author')).toThrow(UsageError);
    });

    test('selectCount adds numbers that can be ordered by', async () => {
      const rows = authors.select('name').selectCount({ written: 'books', taught: 'pupils' });
      expect(await rows.orderBy('written', '-name').arrays()).toEqual([
        ['Di', 0, 0],
        ['Cy', 0, 0],
        ['Bob', 2, 1],
        ['Ann', 3, 2],
      ]);
      expect(await books.selectCount({ n: 'tags' }).getColumn('n')).toEqual([1, 2, 0, 0, 0, 1, 0]);
      expect((await authors.selectCount({ n: 'books' }).find(1)).toJSON()).toEqual({
        id: 1,
        name: 'Ann',
        mentor_id: null,
        n: 3,
      });
    });
  });
});
