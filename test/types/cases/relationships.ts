import type { ResultSet, Row } from 'chainset';
import { authors, books, db, tags, type Shop } from './bookshop';
import { typeOf } from './exact';

type Author = Row<Shop, 'authors'>;
export const author = await authors.one();
export const book = await books.select('title').one();

typeOf(await book.author()).is<Author | undefined>();
typeOf(await author.mentor()).is<Author | undefined>();
typeOf((await book.cover())!.image).is<Buffer>();
typeOf(await author.pupils().all()).is<Author[]>();
typeOf(await book.related('author').one()).is<Author>();
typeOf(await book.tags().getColumn('name')).is<string[]>();
typeOf(authors.select('name').books().chapters()).is<ResultSet<Shop, 'chapters'>>();
typeOf(await tags.books().author().related('books').chapters().notes().getColumn('count')).is<bigint[]>();
authors.has('books').hasNo('books', { year: null });
// @ts-expect-error no such relationship
author.chapters();
// @ts-expect-error the way back has no name
db.table('notes').chapters();
// @ts-expect-error no such relationship
authors.related('novels');
// @ts-expect-error no such relationship
authors.has('novels');
// @ts-expect-error a column of the wrong table
authors.has('books', { name: 'Emma' });
// @ts-expect-error me is now the books
authors.books().search({ name: 'Emma' });

typeOf(await books.joinRelated('author').select('author.name').plain().one()).is<{ name: string }>();
typeOf(await books.joinRelated('author', { type: 'left' }).select('author.name').plain().one()).is<{
  name: string | null;
}>();
typeOf(await authors.select('name').selectCount({ n: 'books' }).orderBy('-n').plain().one()).is<{
  name: string;
  n: number;
}>();
// @ts-expect-error no such relationship
authors.selectCount({ n: 'novels' });

export const loaded = await authors.prefetch('books', 'books.tags', 'mentor').one();
typeOf(loaded.prefetched('mentor')).is<Author | undefined>();
typeOf(loaded.prefetched('books')[0].prefetched('tags')).is<Row<Shop, 'tags'>[]>();
typeOf(loaded.toJSON().books[0].tags).is<{ id: number; name: string }[]>();
export const narrowed = authors.select('name').prefetch({
  books: (rs) =>
    rs
      .select('title')
      .limit(3)
      .prefetch({ cover: (covers) => covers.select('image') }),
});
typeOf(await narrowed.plain().one()).is<{
  name: string;
  books: { title: string; cover: { image: Buffer } | null }[];
}>();
typeOf((await narrowed.prefetch('books.tags').plain().one()).books[0].tags[0].name).is<string>();
typeOf(
  (
    await authors
      .prefetch('mentor', { books: (rs) => rs.limit(1) })
      .plain()
      .one()
  ).books[0].title,
).is<string>();
// @ts-expect-error not prefetched
loaded.prefetched('pupils');
// @ts-expect-error not prefetched
(await authors.plain().one()).books;
// @ts-expect-error not selected
(await narrowed.one()).prefetched('books')[0].year;
// @ts-expect-error no such relationship
authors.prefetch('novels');
// @ts-expect-error no such relationship, further in
authors.prefetch('books', 'books.tags.novels');
// @ts-expect-error no such relationship, beside one that is right
authors.prefetch({ books: (rs) => rs, novels: () => books });
// @ts-expect-error a column of the wrong table
authors.prefetch({ books: (rs) => rs.orderBy('name') });
