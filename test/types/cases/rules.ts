import { connect, Schema, sql, type Database, type Generated, type Row, type Sandbox } from 'chainset';
import * as v from 'valibot';
import { z } from 'zod';
import { typeOf } from './exact';

interface Tables {
  posts: {
    id: Generated<number>;
    org_id: number;
    author_id: number;
    title: string;
    slug: Generated<string>;
    draft: Generated<boolean>;
    edit_token: string | null;
    created_at: Date;
    updated_at: Date;
    deleted_at: Date | null;
  };
  users: { id: Generated<number>; name: string; password: string };
  audit: { id: Generated<number>; entry: string };
}

interface Visitor {
  userId: number;
  roles: string[];
}

declare function slugOf(title: string): string;

export const schema = new Schema<Tables>()
  .table('posts', {
    autoPk: 'id',
    tenant: 'org_id',
    softDelete: 'deleted_at',
    timestamps: { created: 'created_at', updated: 'updated_at' },
    scopes: {
      visible: ({ userId }) => [{ draft: false }, { author_id: userId }],
      permitted: ({ userId, roles }: Visitor) => (roles.includes('admin') ? {} : { author_id: userId }),
      titled: { title: { '!=': '' } },
    },
    hidden: ['edit_token'],
    validate: {
      title: z.string().trim().min(1),
      edit_token: v.nullish(v.string()),
      org_id: z.coerce.number(),
    },
    beforeWrite: (values) => (values.title ? { ...values, slug: slugOf(values.title) } : values),
    afterWrite: (changes, { db }) =>
      db
        .table('audit')
        .insertMany(changes.map(({ before, after }) => ({ entry: `${before?.edit_token} ${after?.id}` }))),
  })
  .table('users', {
    autoPk: 'id',
    hidden: ['password'],
    async beforeWrite(values, { action }) {
      typeOf(values.name).is<string | undefined>();
      typeOf(action).is<'insert' | 'update' | 'upsert'>();
      return { ...values, name: sql`upper('x')` };
    },
  })
  .oneToMany('users.id', 'posts.author_id', 'author');
type Blog = typeof schema;

// @ts-expect-error no such column
schema.table('posts', { tenant: 'org' });
// @ts-expect-error no such column
schema.table('posts', { softDelete: 'gone_at' });
// @ts-expect-error no such column
schema.table('posts', { timestamps: { created: 'made_at' } });
// @ts-expect-error no such column
schema.table('posts', { hidden: ['token'] });
// @ts-expect-error no such column
schema.table('posts', { scopes: { live: { drafted: false } } });
// @ts-expect-error no such column
schema.table('posts', { scopes: { mine: ({ userId }) => ({ owner_id: userId }) } });
// @ts-expect-error no such column
schema.table('posts', { validate: { heading: z.string() } });
// @ts-expect-error the validator gives a number, but the column is text
schema.table('posts', { validate: { title: z.number() } });
// @ts-expect-error the hook gives a number, but the column is text
schema.table('posts', { beforeWrite: () => ({ title: 1 }) });
// @ts-expect-error the hook must give the values
schema.table('posts', { beforeWrite: () => {} });
// @ts-expect-error no such column
schema.table('posts', { afterWrite: ([change]) => change?.after?.heading });

// Views
declare const visitor: Visitor;
const db = connect('sqlite::memory:', { schema }).withContext({ tenant: 1 }).withContext(visitor);
const posts = db.table('posts');
typeOf(db.unscoped('tenant', 'visible').withSettings({ role: 'app' })).is<Database<Blog>>();
typeOf(db.context.tenant).is<unknown>();
typeOf(await db.sandbox()).is<Sandbox>();
typeOf(posts.unscoped('tenant', 'softDelete', 'titled').withDeleted().onlyDeleted()).is<typeof posts>();
// @ts-expect-error no such scope
posts.unscoped('hidden');
// @ts-expect-error a scope of another table
db.table('users').unscoped('tenant');
// @ts-expect-error no such scope
db.unscoped('published');

// The tenant and the timestamps are filled in.
const post = await posts.insert({ author_id: 1, title: 'Hello' });
posts.upsert({ author_id: 1, title: 'Hello', created_at: new Date() }, { on: 'id' });
db.table('users').insert({ name: 'Jane', password: 'secret', posts: [{ title: 'Hello' }] });
typeOf(post.created_at).is<Date>();
typeOf(await post.restore()).is<typeof post>();
typeOf(await post.delete({ force: true })).is<boolean>();
typeOf(await posts.restore()).is<number>();
// @ts-expect-error a hidden column is still required
db.table('users').insert({ name: 'Jane' });

// Hidden columns are absent, unless they are selected by name.
const users = db.table('users');
type User = { id: number; name: string };
typeOf(await users.plain().one()).is<User>();
typeOf((await users.one()).toJSON()).is<User>();
typeOf(await users.select('*').plain().one()).is<User>();
typeOf(await users.select('me.*').plain().one()).is<User>();
typeOf(await posts.joinRelated('author').select('author.*').plain().one()).is<User>();
typeOf(await posts.innerJoin(['users', 'u'], { author_id: 'id' }).select('u.*').plain().one()).is<User>();
typeOf(await posts.from('users').plain().one()).is<User>();
typeOf(await posts.from(users).plain().one()).is<User>();
typeOf((await posts.prefetch('author').plain().one()).author).is<User | null>();
typeOf(await users.plain().update({ password: 'new' }, { returning: true })).is<User[]>();
typeOf((await users.selectAlso('password').one()).password).is<string>();
typeOf(await posts.joinRelated('author').select('author.password').plain().one()).is<{ password: string }>();
typeOf(await users.search({ password: 'secret' }).orderBy('password').getColumn('password')).is<string[]>();
export const asUser: Row<Blog, 'users'> = await users.selectAlso('password').one();
// @ts-expect-error hidden
post.edit_token;
// @ts-expect-error hidden
(await post.author())!.password;

// With no Tables
const loose = connect('sqlite::memory:', {
  schema: new Schema().table('posts', {
    tenant: 'org_id',
    hidden: ['token'],
    scopes: { mine: ({ userId }) => ({ userId }), live: { draft: false } },
    validate: { title: z.string() },
    beforeWrite: (values) => ({ ...values, slug: String(values.title) }),
    afterWrite: (changes, { db }) =>
      db.table('audit').insertMany(changes.map(({ after }) => ({ id: after?.id }))),
  }),
});
typeOf((await loose.unscoped('any').table('posts').unscoped('any').one()).title).is<unknown>();

// A function adds to any schema of these tables.
const audited = <D>(given: Schema<Tables, D>) =>
  given.table('audit', { autoPk: 'id', version: 'id' }).table('users', { hidden: ['name'] });
const keyed = <Given extends Schema<Tables>>(given: Given) =>
  given.table('audit', { pk: 'id', columns: { entry: 'string' } });
typeOf(
  await connect(undefined, { schema: audited(schema) })
    .table('users')
    .plain()
    .one(),
).is<{ id: number }>();
keyed(schema);
(['posts', 'users'] as const).map((table) => schema.table(table, { autoPk: 'id' }));
