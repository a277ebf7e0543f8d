import { sql, type Condition } from 'chainset';
import { authors, books, db, type Shop } from './bookshop';
import { typeOf } from './exact';

const years = [1815, 1816] as const;
typeOf(books.search({})).is<typeof books>();
books.search({ title: 'Emma', year: null, 'me.id': 1n, genre: 'poetry', added_at: { '<': new Date() } });
books.search({ year: [1815, null, { '>': 1900, '<=': 1950 }] });
books.search({ year: { in: years, notIn: [null], between: [1, 2], '!=': null, eq: 3 } });
books.search({ year: { '-in': years, '-not_between': [1, sql`2`] }, title: { 'not like': 'E%' } });
books.search({
  title: { like: 'E%', ilike: 'e%', startsWith: 'E', contains: 'm' },
  genre: { contains: 'o' },
});
books.search({ author_id: { in: authors.select('id') }, year: { '>': { '-ident': 'id' } }, id: sql`1` });
books.search([{ year: 1815 }, [{ title: 'Emma' }], sql`true`]);
books.search({ '-or': [{ year: 1 }, { '-not': { title: 'Emma' } }], '-and': { id: 1 }, '-exists': authors });
books.search({ 'meta->signed': true, 'me.meta->a->b': { '>': 1 } });
db.table('notes').search({ count: 1, extra: 'x', 'extra->a': 1 });
authors.search({ '-has': { books: { year: 1815, '-has': { tags: { name: 'poetry' } } } } });
authors.search({ '-exists': books.tableAlias('b').search({ 'b.author_id': { '-ident': 'me.id' } }) });
export const classic: Condition<Shop, 'books'> = { year: { '<': 1920 } };
books.search(classic);

// @ts-expect-error no such column
books.search({ yaer: 1815 });
// @ts-expect-error no such column, beside one that is right
books.search({ title: 'Emma', yaer: 1815 });
// @ts-expect-error no such column, further in
books.search({ '-or': [{ year: 1 }, { id: 1, yaer: 2 }] });
// @ts-expect-error not joined
books.search({ 'authors.name': 'Jane' });
// @ts-expect-error no such operator
books.search({ year: { gt: 1815 } });
// @ts-expect-error text for a number
books.search({ year: '1815' });
// @ts-expect-error a number for text
books.search({ title: { in: [1] } });
// @ts-expect-error not in the enum
books.search({ genre: 'drama' });
// @ts-expect-error a pattern for a number
books.search({ year: { like: '18%' } });
// @ts-expect-error nothing is less than null
books.search({ year: { '<': null } });
// @ts-expect-error a range has two ends
books.search({ year: { between: [1815] } });
// @ts-expect-error eq takes only plain values
books.search({ year: { eq: sql`1` } });
// @ts-expect-error no such column to compare with
books.search({ year: { '>': { '-ident': 'yaer' } } });
// @ts-expect-error not a JSON column
books.search({ 'title->a': 1 });
// @ts-expect-error no such relationship
authors.search({ '-has': { novels: {} } });
// @ts-expect-error no such column in the related table
authors.search({ '-has': { books: { name: 'Emma' } } });
// @ts-expect-error a string is never SQL
books.search('year > 1815');
// @ts-expect-error there is no condition
books.search(undefined);
// @ts-expect-error the alias has changed
books.tableAlias('b').search({ 'me.id': 1 });
