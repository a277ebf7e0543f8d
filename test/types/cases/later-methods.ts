import { connect, ResultSet, Row, Schema, type Generated } from 'chainset';
import { typeOf } from './exact';

interface Tables {
  posts: { id: Generated<number>; title: string; deleted_at: Date | null };
  backups: { id: Generated<number>; post_id: number; restore: boolean };
  tips: { id: Generated<number>; post_id: number };
}

const base = new Schema<Tables>()
  .table('posts', { autoPk: 'id' })
  .table('tips', { autoPk: 'id', softDelete: 'post_id' })
  .oneToMany('posts.id', 'backups.post_id', 'post');
type Base = typeof base;

// Classes that were written before these methods were there.
export class Post extends Row<Base, 'posts'> {
  restore(by: string, at: Date) {
    return `${by} ${at.toISOString()}`;
  }

  setLinks(urls: URL[]): number {
    return urls.length;
  }

  override async delete(): Promise<boolean> {
    await this.update({ deleted_at: new Date() });
    return true;
  }
}

export class Posts extends ResultSet<Base, 'posts'> {
  hint(level: number, why: string, more: boolean) {
    return `${level} ${why} ${more}`;
  }

  async restore() {
    return (await this.update({ deleted_at: null })) > 0;
  }

  withDeleted() {
    return this.clearSearch();
  }

  updateMany(ids: number[], title: string) {
    return this.search({ id: ids }).update({ title });
  }

  selectRelated<T>(value: T): T {
    return value;
  }

  unscoped(): void {}

  afterAStep() {
    return this.select('id').hint(1, 'why', true).length;
  }

  asAnyOther(): ResultSet<Base, 'posts'> {
    return this.limit(1);
  }

  override delete(): Promise<number> {
    return this.update({ deleted_at: new Date() });
  }

  override async update(values: Parameters<ResultSet<Base, 'posts'>['update']>[0]): Promise<number> {
    return await super.update(values);
  }

  override async upsert(_rows: unknown, _options: unknown): Promise<void> {}
}

export class Loose extends ResultSet {
  restore(id: number): Promise<string> {
    return Promise.resolve(String(id));
  }
}

// A class that uses them.
export class Tips extends ResultSet<Base, 'tips'> {
  trashed(): this {
    return this.onlyDeleted().hint('NO_INDEX(me)');
  }

  async revive(): Promise<number> {
    return await this.select('id').withDeleted().unscoped('softDelete').restore();
  }

  override updateMany(rows: { id: number }[]): Promise<number> {
    return super.updateMany(rows);
  }
}

export const schema = base
  .table('posts', { rowClass: Post, resultSetClass: Posts })
  .table('tips', { resultSetClass: Tips })
  .table('backups', { resultSetClass: Loose })
  .oneToOne('posts.id', 'tips.post_id', ['relatedRecursively', 'hint']);
const db = connect('sqlite::memory:', { schema });
const posts = db.table('posts');
const post = await posts.one();

// A class's own method wins.
typeOf(post.restore('me', new Date())).is<string>();
typeOf(post.setLinks([])).is<number>();
typeOf(posts.hint(1, 'why', true)).is<string>();
typeOf(await posts.select('id').restore()).is<boolean>();
typeOf(await posts.select('title').withDeleted().plain().one()).is<{ title: string }>();
typeOf(await posts.onlyDeleted().restore()).is<boolean>();
typeOf(await db.table('backups').restore(1)).is<string>();
typeOf(await db.table('tips').trashed().restore({ returning: true })).is<Row<typeof schema, 'tips'>[]>();
export const asPosts: Posts = posts;
export const asPost: Post = post;
export const asUntyped: ResultSet[] = [posts, db.table('tips')];

// So do a column and a relationship.
typeOf((await db.table('backups').one()).restore).is<boolean>();
typeOf(await db.table('tips').hint().getColumn('title')).is<string[]>();
typeOf((await post.relatedRecursively())?.post_id).is<number | undefined>();

// One call serves the chains of several tables.
for (const rows of [db.table('tips'), db.table('backups')])
  typeOf(await rows.update({ post_id: 1 })).is<number>();
