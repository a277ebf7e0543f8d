import { connect, ResultSet, Row, Schema, type Generated, type WithClasses } from 'chainset';
import { typeOf } from './exact';

interface Tables {
  users: { id: Generated<number>; name: string };
  articles: { id: Generated<number>; user_id: number; title: string; year: number };
}

const base = new Schema<Tables>()
  .table('users', { autoPk: 'id' })
  .table('articles', { autoPk: 'id' })
  .oneToMany('users.id', 'articles.user_id', 'author');

type Blog = WithClasses<typeof base, () => typeof schema>;

export class User extends Row<Blog, 'users'> {
  get handle() {
    return `@${this.name}`;
  }

  async headlines() {
    return (await this.articles().recent().all()).map((article) => article.headline());
  }

  async everything() {
    return this.db.table('articles').recent().count();
  }
}

export class Article extends Row<Blog, 'articles'> {
  headline() {
    return this.title.toUpperCase();
  }

  async byline() {
    return (await this.author())?.handle;
  }

  async colleagues() {
    return (await this.related('author').one()).headlines();
  }
}

export class Articles extends ResultSet<Blog, 'articles'> {
  recent() {
    return this.search({ year: { '>': 2000 } });
  }

  async firstHeadline() {
    return (await this.one()).headline();
  }

  byProlific() {
    return this.author().prolific().articles().recent();
  }
}

export class Users extends ResultSet<Blog, 'users'> {
  prolific(): this {
    return this.search({ id: { in: this.articles().recent().select('user_id') } });
  }

  async preview() {
    const users = await this.prefetch({ articles: (articles) => articles.recent() }).all();
    return users.flatMap((user) => user.prefetched('articles').map((article) => article.headline()));
  }
}

export const schema = base
  .table('users', { rowClass: User, resultSetClass: Users })
  .table('articles', { rowClass: Article, resultSetClass: Articles });
const db = connect('sqlite::memory:', { schema });
const article = await db.table('articles').one();

typeOf(await article.byline()).is<string | undefined>();
typeOf(await article.colleagues()).is<string[]>();
typeOf(await (await article.author())!.everything()).is<number>();
typeOf(await db.table('articles').byProlific().firstHeadline()).is<string>();
typeOf(await db.table('users').prolific().preview()).is<string[]>();
export const asArticle: Article = article;

// A class overrides the accessors that it names.
export class Writer extends Row<typeof base, 'users', 'articles'> {
  articles(since = 2000) {
    return this.related('articles')
      .search({ year: { '>=': since } })
      .select('title');
  }
}

export class Writers extends ResultSet<typeof base, 'users', 'articles'> {
  articles(since: number) {
    return this.related('articles').search({ year: { '>=': since } });
  }

  titles() {
    return this.select('id').articles(2000).getColumn('title');
  }

  byName() {
    return this.orderBy('name');
  }
}

const overridden = connect('sqlite::memory:', {
  schema: base.table('users', { rowClass: Writer, resultSetClass: Writers }),
});
const writer = await overridden.table('users').one();
typeOf(await writer.articles(1990).plain().one()).is<{ title: string }>();
typeOf(await overridden.table('users').byName().articles(1990).getColumn('year')).is<number[]>();
typeOf(await overridden.table('users').titles()).is<string[]>();
export const asWriter: Writer = writer;
// @ts-expect-error the class's method takes a year
overridden.table('users').articles();
