import { inspect } from 'node:util';
import { ResultSet, Row, Schema, UsageError } from 'chainset';
import { createLibrary, librarySchema, titles } from '../relations/library';
import { describeEngines } from '../support';

class Book extends Row<any> {
  #visits = 0;

  get label() {
    return `${this.title} (${this.year})`;
  }

  visit() {
    return ++this.#visits;
  }
}

class Books extends ResultSet<any> {
  since(year) {
    return this.search({ year: { '>=': year } });
  }
}

describeEngines('custom classes', (engine) => {
  const open = (schema): any => engine.connect({ schema });
  const withBooks = () => librarySchema().table('books', { rowClass: Book, resultSetClass: Books });
  beforeEach(() => createLibrary(engine));

  test('the ResultSet class survives chaining, traversal and prefetch', async () => {
    const db = open(withBooks());
    const [authors, books] = [db.table('authors'), db.table('books')];
    const ann = await authors.prefetch({ books: (rs) => rs.since(2000) }).find(1);
    const chains = [
      books.orderBy('id').joinRelated('author').plain().page(1).timeout(9000).prefetch('tags'),
      books.union(books),
      authors.books(),
      ann.books(),
    ];
    for (const chain of chains) expect(chain.since(2000)).toBeInstanceOf(Books);
    expect(titles(ann.prefetched('books'))).toEqual(['Cats', 'Dogs']);
    expect(books.author()).not.toBeInstanceOf(Books);
  });

  test('the Row class is used wherever a row is made', async () => {
    const db = open(withBooks());
    const books = db.table('books').orderBy('id');
    const rows = [
      await books.find(1),
      await (await db.table('chapters').find(1)).book(),
      await db.table('tags').books().first(),
      (await db.table('authors').prefetch('books').find(1)).prefetched('books')[0],
      (await books.stream().toArray())[0],
      await (await books.find(1)).update({ year: 1990 }),
      await books.insert({ title: 'Ants', year: 1990 }),
    ];
    for (const row of rows)
      expect([row instanceof Book, row.label, row.visit()]).toEqual([true, 'Ants (1990)', 1]);
    expect(inspect(rows[0])).toBe("Book { id: 1, author_id: 1, title: 'Ants', year: 1990 }");
    expect(rows[0].db).toBe(db);
    expect(await books.plain().first()).not.toBeInstanceOf(Book);
  });

  test('a class is not changed, so it can serve other tables and databases', async () => {
    const shared = withBooks().table('tags', { rowClass: Book });
    const book = await open(shared).table('books').find(1);
    const tag = await open(shared).table('tags').find(1);
    const unrelated = await open(new Schema().table('books', { rowClass: Book }))
      .table('books')
      .single();
    expect([book, tag, unrelated, Book.prototype].map((row) => 'author' in row)).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  test("a class's own method wins over an accessor", async () => {
    class Base extends Row<any> {
      books() {
        return (this as any).related('books').orderBy('-year');
      }
    }
    class Author extends Base {}
    class Authors extends ResultSet<any> {
      books() {
        return 'mine';
      }
    }
    const authors = open(
      librarySchema().table('authors', { rowClass: Author, resultSetClass: Authors }),
    ).table('authors');
    expect(titles(await (await authors.find(1)).books().all())).toEqual(['Cats', 'Dogs', 'Ants']);
    expect([authors.books(), await authors.related('books').count()]).toEqual(['mine', 5]);
  });

  test("a nested row's own toJSON is used", async () => {
    class Discreet extends Row<any> {
      override toJSON() {
        return { ...super.toJSON(), name: 'hidden' };
      }
    }
    const book = await open(librarySchema().table('authors', { rowClass: Discreet }))
      .table('books')
      .prefetch('author')
      .find(1);
    expect(JSON.parse(JSON.stringify(book)).author).toEqual({ id: 1, name: 'hidden', mentor_id: null });
  });

  test('an instance made with new says where to get one', async () => {
    await expect(new (Book as any)().refresh()).rejects.toThrow(UsageError);
    expect(() => new (Books as any)().since(1)).toThrow(/db.table/);
  });

  test('a reserved name gets no accessor, and works through related', async () => {
    const db = open(librarySchema().oneToMany('authors.id', 'books.author_id', ['count', 'then']));
    const book = await db.table('books').find(1);
    expect([book.then, db.table('books').then]).toEqual([undefined, undefined]);
    expect((await book.related('then').one()).name).toBe('Ann');
    expect([await db.table('authors').count(), await db.table('authors').related('count').count()]).toEqual([
      4, 5,
    ]);
  });

  test.each(['__proto__', 'toString', 'my books?', 'a.b'])('a relationship may be named %s', async (name) => {
    const authors = open(librarySchema().oneToMany('authors.id', 'books.author_id', [name])).table('authors');
    expect(await (await authors.find(1))[name]().count()).toBe(3);
    const prefetching = authors.prefetch(name);
    for (const object of [await prefetching.plain().find(2), (await prefetching.find(2)).toJSON()])
      expect(titles(Object.getOwnPropertyDescriptor(object, name)?.value)).toEqual(['Bees', 'Eels']);
  });

  test('over a method that is added later, the relationship wins', async () => {
    Object.defineProperty(Row.prototype, 'books', { value: () => 'a later method', configurable: true });
    engine.defer(() => Reflect.deleteProperty(Row.prototype, 'books'));
    expect(await (await open(librarySchema()).table('authors').find(1)).books().count()).toBe(3);
  });

  test('a column wins over a method or an accessor of its name', async () => {
    const book = await open(withBooks())
      .table('books')
      .select({ author: 'title', db: 'year', label: 'id' })
      .find(1);
    expect({ ...book }).toEqual({ author: 'Ants', db: 1990, label: 1 });
    expect((await book.related('author').one()).name).toBe('Ann');
  });
});
