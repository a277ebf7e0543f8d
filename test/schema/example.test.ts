import { Book, schema } from '../../examples/schema';
import { counted, inTurn } from '../relations/library';
import { describeEngines } from '../support';

describeEngines('the example schema file', (engine) => {
  let shop;
  beforeAll(async () => {
    const tables = await engine.loadBookshop({ books: 60 });
    shop = Object.fromEntries(Object.entries(tables).map(([name, rows]) => [name, [...rows]]));
  });

  test('its Row class cites every book and counts its pages, with no N+1', async () => {
    const books = await engine.connect({ schema }).table('books').orderBy('id').all();
    const expected = shop.books.map(({ id, author_id, title, year }) => [
      `${shop.authors.find((author) => author.id === author_id)?.name ?? 'Anonymous'}, ${title} (${year ?? 'undated'})`,
      shop.chapters.filter(({ book_id }) => book_id === id).reduce((sum, { pages }) => sum + pages, 0),
    ]);
    const read = async (book: any) => [await book.citation(), await book.pageCount()];
    expect(books[0]).toBeInstanceOf(Book);
    expect(await counted(engine, () => inTurn(books, read))).toEqual([expected, 4]);
  });

  test('its ResultSet class chains after a traversal', async () => {
    const [tag] = shop.tags;
    const tagged = shop.book_tags.filter(({ tag_id }) => tag_id === tag.id).map(({ book_id }) => book_id);
    const expected = shop.books.filter((book) => book.in_print && book.author_id && tagged.includes(book.id));
    const authors: any = engine.connect({ schema }).table('authors');
    expect(expected.length).toBeGreaterThan(0);
    expect(await authors.books().available().tagged(tag.name).orderBy('id').plain().all()).toEqual(expected);
  });
});
