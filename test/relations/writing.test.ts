import { NotNullViolationError, UniqueViolationError, UsageError } from 'chainset';
import { describeEngines } from '../support';
import { createLibrary, librarySchema, names, titles } from './library';

describeEngines('writing through relationships', (engine) => {
  let db, authors, books, tags;
  beforeEach(async () => {
    await createLibrary(engine);
    db = engine.connect({ schema: librarySchema() });
    [authors, books, tags] = ['authors', 'books', 'tags'].map((name) => db.table(name).orderBy('id'));
  });

  test('every kind of insert fills in the foreign key', async () => {
    const cy = await authors.select('name').find(3);
    expect((await cy.books().insert({ title: 'A' })).author_id).toBe(3);
    expect((await cy.insertRelated('books', { title: 'B', author_id: 3 })).author_id).toBe(3);
    expect(await cy.books().insertMany([{ title: 'C' }, { title: 'D' }])).toBe(2);
    expect((await cy.books().findOrInsert({ title: 'Ants' })).author_id).toBe(3);
    await cy.books().upsert({ id: 50, title: 'E' }, { on: ['id'] });
    expect(titles(await cy.books().all())).toEqual(['A', 'B', 'C', 'D', 'Ants', 'E']);
    expect((await (await books.find(2)).insertRelated('cover', { colour: 'gold' })).book_id).toBe(2);
  });

  test('an insert with no single parent, or with another, is refused', async () => {
    await expect((await authors.find(3)).books().insert({ title: 'A', author_id: 1 })).rejects.toThrow(
      UsageError,
    );
    await expect(authors.books().insert({ title: 'A' })).rejects.toThrow(UsageError);
    await expect((await books.find(6)).insertRelated('author', { name: 'Eve' })).rejects.toThrow(UsageError);
    expect([await books.count(), await authors.count()]).toEqual([7, 4]);
  });

  test('findOrInsert through a many-to-many relationship links the row that has the unique key', async () => {
    await engine.sql('create unique index tags_by_name on tags (name)');
    const [cats, dogs, eels] = await books
      .search({ id: [3, 4, 5] })
      .prefetch('tags')
      .all();
    expect((await cats.tags().findOrInsert({ name: 'wild' })).id).toBe(2);
    expect((await db.transaction(() => cats.tags().plain().findOrInsert({ name: 'small' }))).id).toBe(1);
    expect(names(await cats.tags().all())).toEqual(['small', 'wild']);

    const shared = await Promise.all(
      [cats, dogs, eels].map((book) => book.tags().findOrInsert({ name: 'new' })),
    );
    expect(new Set(shared.map(({ id }) => id)).size).toBe(1);
    expect(titles(await shared[0].books().all())).toEqual(['Cats', 'Dogs', 'Eels']);

    await expect(dogs.tags().search({ id: 1 }).findOrInsert({ name: 'wild' })).rejects.toThrow(
      UniqueViolationError,
    );
    expect(names(await dogs.tags().all())).toEqual(['new']);
  });

  test('an insert through a many-to-many relationship adds the link', async () => {
    const cats = await books.find(3);
    await cats.insertRelated('tags', { name: 'furry' });
    await cats.tags().insertMany([{ name: 'proud' }]);
    expect(names(await cats.tags().all())).toEqual(['furry', 'proud']);
  });

  test('update and delete touch only the related rows', async () => {
    const ann = await authors.find(1);
    expect(await ann.books().orderBy('-year').limit(2).update({ year: 1 })).toBe(2);
    expect(await books.search({ year: 1 }).getColumn('title')).toEqual(['Cats', 'Dogs']);
    expect(await (await books.find(6)).tags().update({ name: 'feral' })).toBe(1);
    expect(await (await books.find(6)).related('author').delete()).toBe(0);
    expect(await authors.search({ id: 2 }).books().chapters().delete()).toBe(1);
    expect(await authors.search({ id: 2 }).pupils().update({ name: 'Dee' })).toBe(1);
    expect(await authors.hasNo('pupils').hasNo('books').delete()).toBe(2);
    expect(await books.has('tags', { name: 'feral' }).delete()).toBe(2);
    expect([names(await authors.all()), await books.getColumn('id')]).toEqual([
      ['Ann', 'Bob'],
      [1, 3, 4, 5, 7],
    ]);
  });

  test('a nested insert stores children, links and parents', async () => {
    const eve = await authors.insert({
      name: 'Eve',
      mentor: { name: 'Fay' },
      books: [
        { title: 'Hens', chapters: [{ title: 'h1' }, { title: 'h2' }], cover: { colour: 'tan' } },
        { title: 'Ibis', tags: [{ name: 'tall' }], chapters: [] },
      ],
    });
    expect(Object.keys(eve)).toEqual(['id', 'name', 'mentor_id']);
    const stored = await authors
      .prefetch('mentor', 'books.chapters', 'books.cover', 'books.tags')
      .plain()
      .find(eve.id);
    expect(stored).toMatchObject({
      mentor: { name: 'Fay' },
      books: [
        { title: 'Hens', chapters: [{ title: 'h1' }, { title: 'h2' }], cover: { colour: 'tan' }, tags: [] },
        { title: 'Ibis', chapters: [], cover: null, tags: [{ name: 'tall' }] },
      ],
    });
  });

  test('insertMany nests too', async () => {
    const rows = [
      { name: 'Eve', books: [{ title: 'Hens' }] },
      { name: 'Fay' },
      { name: 'Gil', books: [{ title: 'Ibis' }] },
    ];
    const stored = await authors.insertMany(rows, { returning: true });
    expect(await Promise.all(stored.map((row) => row.books().getColumn('title')))).toEqual([
      ['Hens'],
      [],
      ['Ibis'],
    ]);
  });

  test('a nested insert is all or nothing, inside a transaction too', async () => {
    const insert = (children) => authors.insert({ name: 'Eve', books: children });
    const broken = [{ title: 'Hens', chapters: [{ title: null }] }];
    await expect(insert(broken)).rejects.toThrow(NotNullViolationError);
    await expect(insert({ title: 'Hens' })).rejects.toThrow(/takes an array of rows/);
    await db.transaction(async () => {
      await expect(insert(broken)).rejects.toThrow(NotNullViolationError);
      await tags.insert({ name: 'kept' });
    });
    expect([await authors.count(), await books.count(), await tags.count()]).toEqual([4, 7, 4]);
    await expect(authors.update({ books: [{ title: 'Hens' }] })).rejects.toThrow(/is a relationship/);
  });

  test('link adds a link once, and unlink tells whether there was one', async () => {
    const [cats, wild] = [await books.find(3), await tags.select('name').find(2)];
    await cats.link('tags', wild);
    await wild.link('books', cats);
    expect(await db.table('book_tags').search({ book_id: 3 }).arrays()).toEqual([[3, 2]]);
    expect([await cats.unlink('tags', wild), await cats.unlink('tags', wild)]).toEqual([true, false]);
    expect(await (await books.find(2)).unlink('tags', wild)).toBe(true);
    expect(titles(await wild.books().all())).toEqual(['Foxes']);
    expect([await books.count(), await tags.count()]).toEqual([7, 3]);
  });

  test('with a unique key, concurrent links make one', async () => {
    await engine.createTable('book_tags', { book_id: 'integer', tag_id: 'integer' }, [
      'primary key (book_id, tag_id)',
    ]);
    const [cats, dogs, wild] = [await books.find(3), await books.find(4), await tags.find(2)];
    await Promise.all([1, 2, 3, 4].map(() => cats.link('tags', wild)));
    await db.transaction(() => Promise.all([1, 2, 3].map(() => dogs.link('tags', wild))));
    expect(await db.table('book_tags').count()).toBe(2);
  });

  test('link refuses other relationships and other rows', async () => {
    const [cats, ann] = [await books.find(3), await authors.find(1)];
    await expect(ann.link('books', cats)).rejects.toThrow(/many-to-many/);
    await expect(cats.link('tags', ann)).rejects.toThrow(/needs a row of "tags"/);
    await expect(cats.link('tags', { id: 1 })).rejects.toThrow(UsageError);
    await expect(cats.unlink('tags', undefined)).rejects.toThrow(UsageError);
  });

  test('a link drops what both rows prefetched from the link table', async () => {
    db.schema.oneToMany('books.id', 'book_tags.book_id');
    const cats = await books.prefetch('tags', 'book_tags', 'chapters').find(3);
    const unused = await tags.prefetch('books').find(3);
    await cats.link('tags', unused);
    expect([await cats.tags().count(), await cats.book_tags().count(), await unused.books().count()]).toEqual(
      [1, 1, 1],
    );
    expect(cats.prefetched('chapters')).toHaveLength(1);
  });
});
