import { connect, encrypted, Schema, type Database } from 'chainset';
import { authors, db, type Tables } from './bookshop';
import { typeOf } from './exact';

const schema = new Schema<Tables>();
schema.table('tags');
schema.table('notes', { version: 'position', columns: { count: 'bigint', extra: 'json' } });
schema.table('authors', { columns: { name: encrypted({ keys: {}, current: 'a' }) } });
schema.table('authors', {
  columns: { born: { encode: (text) => text.length, decode: (stored) => String(stored) } },
});
schema.table('authors', {
  columns: { born: { encode: (text: string) => text.length, decode: (n: number) => 'x'.repeat(n) } },
});
db.schema.table('covers', { pk: 'book_id' });

// @ts-expect-error no such table
schema.table('autors');
// @ts-expect-error no such column
schema.table('authors', { pk: 'key' });
// @ts-expect-error no such column
schema.table('chapters', { pk: ['book_id', 'place'] });
// @ts-expect-error no such option
schema.table('authors', { primaryKey: 'id' });
// @ts-expect-error no such column
schema.table('authors', { columns: { nme: 'string' } });
// @ts-expect-error no such mapping
schema.table('authors', { columns: { name: 'text' } });
// @ts-expect-error the codec gives a number, but the column is text
schema.table('authors', { columns: { name: { encode: String, decode: Number } } });
// @ts-expect-error not a Row
schema.table('authors', { rowClass: Date });
// @ts-expect-error not a ResultSet
schema.table('authors', { resultSetClass: Date });
// @ts-expect-error no such column
schema.oneToMany('authors.id', 'books.writer_id');
// @ts-expect-error no such link column
schema.manyToMany('books.id', ['book_tags.book', 'book_tags.tag_id'], 'tags.id');
// @ts-expect-error no such table
db.table('boks');

// The way forward is named after the table, less its database schema.
export const archive = schema.oneToMany('authors.id', 'archive.books.author_id');
declare const archiveDb: Database<typeof archive>;
typeOf(await archiveDb.table('authors').books().plain().one()).is<{
  id: number;
  author_id: number;
  title: string;
}>();

// A reserved name gets no accessor.
typeOf(await authors.archived().related('first').getColumn('name')).is<string[]>();
typeOf((await authors.archived().first())!.title).is<string>();
// @ts-expect-error first is reserved
(await authors.archived().one()).first();

// A column may have a name that every object has.
const teams = connect('sqlite::memory:', {
  schema: new Schema<{ teams: { id: number; constructor: string | null; points: number | null } }>().table(
    'teams',
    { columns: { id: 'number' } },
  ),
}).table('teams');
teams.search({ id: 1 }).update({ points: 1 });
teams.findBy({ id: 1 });
teams.insert({ id: 1 });
