import { sql, type InsertValues, type Row, type UpdateValues } from 'chainset';
import { authors, books, db, tags, type Shop } from './bookshop';
import { typeOf } from './exact';

type Tag = Row<Shop, 'tags'>;
typeOf(await tags.select('id').insert({ name: 'poetry' })).is<Tag>();
typeOf(await tags.insertMany([{ name: 'poetry' }, { id: 2n, name: sql`'drama'` }])).is<number>();
typeOf(await tags.insertMany(new Set([{ name: 'poetry' }]), { returning: true })).is<Tag[]>();
typeOf(await tags.findOrInsert({ name: 'poetry' })).is<Tag>();
typeOf(await books.update({ year: null, title: sql`upper(title)`, added_at: sql.now() })).is<number>();
tags.upsert([{ name: 'poetry' }], { on: ['name'], update: [] });
books.insert({ author_id: 1, title: 'Emma', year: undefined, meta: { signed: true } });
db.table('notes').insert({ book_id: 1, position: 1, count: 1, extra: [1] });
export const draft: InsertValues<Shop, 'books'> = { author_id: 1, title: 'Emma' };
export const change: UpdateValues<Shop, 'books'> = { year: 1815 };

const author = await authors.insert({
  name: 'Jane Austen',
  books: [{ title: 'Emma', chapters: [{ position: 1, heading: 'I' }], cover: { image: Buffer.of() } }],
});
const book = await author.books().search({ year: 1815 }).insert({ title: 'Emma' });
typeOf(await author.insertRelated('books', { title: 'Emma' })).is<Row<Shop, 'books'>>();
typeOf(await book.update({ year: 1815 })).is<typeof book>();
books.insert({ ...book, id: undefined });
book.link('tags', await tags.one());

// @ts-expect-error title is required
books.insert({ author_id: 1 });
// @ts-expect-error only a row's relationship fills in the key
authors.books().insert({ title: 'Emma' });
// @ts-expect-error no such column
tags.insert({ name: 'poetry', colour: 'red' });
// @ts-expect-error no such column
tags.insertMany([{ name: 'poetry', colour: 'red' }]);
// @ts-expect-error not nullable
books.update({ title: null });
// @ts-expect-error text for a number
book.update({ year: '1815' });
// @ts-expect-error a child needs its title
authors.insert({ name: 'Jane Austen', books: [{ year: 1815 }] });
// @ts-expect-error a parent is not inserted along
books.insert({ author_id: 1, title: 'Emma', author: { name: 'Jane Austen' } });
// @ts-expect-error no such column
tags.upsert({ name: 'poetry' }, { on: ['label'] });
// @ts-expect-error null matches nothing
books.findOrInsert({ year: null });
// @ts-expect-error not many-to-many
book.link('author', author);
