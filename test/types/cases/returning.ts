import { connect, sql, type Row } from 'chainset';
import { books, db, tags, type Shop } from './bookshop';
import { typeOf } from './exact';

type Tag = Row<Shop, 'tags'>;
declare const flag: boolean;

typeOf(await tags.select('id').update({ name: 'a' }, { returning: true })).is<Tag[]>();
typeOf(await tags.update({ name: 'a' }, { returning: flag })).is<Tag[] | number>();
typeOf(await tags.update({ name: 'a' }, {})).is<number>();
typeOf(await tags.delete()).is<number>();
typeOf(await tags.delete({ force: true })).is<number>();
typeOf(await tags.plain().delete({ returning: true })).is<{ id: number; name: string }[]>();
typeOf(null! as Awaited<ReturnType<typeof tags.delete>>).is<number>();
typeOf(await tags.upsert({ name: 'a' }, null! as Parameters<typeof tags.upsert>[1])).is<void>();
// @ts-expect-error it is a flag
tags.delete({ returning: ['id'] });
tags.deleteSql({ force: true });
// @ts-expect-error a condition belongs in search
tags.delete({ id: 1 });

typeOf(
  await books.updateMany([
    { id: 1, year: 1815 },
    { id: 2, title: sql`'a'` },
  ]),
).is<number>();
books.updateMany(await books.all(), { on: ['author_id', 'title'] });
books.updateMany(books.plain(), { on: 'title' });
// @ts-expect-error no such column
books.updateMany([{ id: 1, yaer: 1815 }]);
// @ts-expect-error no such column
books.updateMany([], { on: ['titel'] });

typeOf(await tags.upsert({ name: 'a' }, { on: ['name'] })).is<void>();
typeOf(await tags.upsert({ name: 'a' }, { on: ['name'], returning: true })).is<Tag>();
typeOf(await tags.upsert([{ name: 'a' }], { on: ['name'], returning: true })).is<Tag[]>();
typeOf(await tags.upsert(new Set([{ name: 'a' }]), { on: 'name', returning: true })).is<Tag[]>();
typeOf(
  await connect()
    .table('a')
    .upsert({ a: 1 }, { on: 'a', update: ({ stored }) => ({ b: stored.b }), returning: true }),
).is<Row>();
typeOf(
  await connect()
    .table('a')
    .upsert([{ a: 1 }], { on: 'a', returning: true }),
).is<Row[]>();
books.upsert(
  { id: 1, author_id: 1, title: 'Emma', genre: 'novel' },
  {
    on: ['id'],
    update: ({ stored, incoming }) => ({ year: sql`${stored.year} + ${incoming.year}`, genre: 'poetry' }),
    where: ({ incoming }) => ({ genre: 'novel', year: { '>=': incoming.year } }),
  },
);
tags.upsert({ name: 'a' }, { on: 'name', update: { name: 'b' }, where: { id: { '>': 1 } } });
// @ts-expect-error no such column
tags.upsert({ name: 'a', colour: 'red' }, { on: 'name' });
// @ts-expect-error no such column
tags.upsert({ name: 'a' }, { on: 'name', update: ({ stored }) => ({ name: stored.label }) });
// @ts-expect-error no such column
tags.upsert({ name: 'a' }, { on: 'name', update: { label: 'b' } });
// @ts-expect-error text for a number
tags.upsert({ name: 'a' }, { on: 'name', where: () => ({ id: 'one' }) });

const book = await books.one();
const tag = await tags.one();
typeOf(await book.link('tags', [tag, 1, '2', [3]], { book_id: 1 })).is<void>();
typeOf(await book.unlink('tags', 1)).is<boolean>();
typeOf(await book.setLinks('tags', await tags.all())).is<{ added: number; removed: number }>();
(await connect().table('a').one()).link('b', [1, [2, 3]], { c: 1 });
// @ts-expect-error a plain object is no row
book.link('tags', { id: 1 });
// @ts-expect-error not a column of the link table
book.link('tags', 1, { name: 'a' });
// @ts-expect-error not many-to-many
book.setLinks('chapters', []);

typeOf(await db.script('select 1')).is<void>();
typeOf((await db.script('select 1', { results: true }))[0]!.affected).is<number>();
db.discover({ schemas: ['auth'] });
db.schema
  .table('books', { columns: { added_at: 'epochMs' } })
  .table('books', { columns: { added_at: 'isoText' } });
connect('file:./dev.db', { readOnly: true, timeZone: 'Europe/Paris' }).table('a').hint('NO_INDEX(me)');
