/** Programs as they were written before the writes took options, and a schema's methods more type arguments. */
import { connect, ResultSet, Row, Schema } from 'chainset';
import type { Generated, SqlStatement, UpdateValues } from 'chainset';
import { typeOf } from './exact';

interface Tables {
  users: { id: Generated<number>; gone: Date | null };
  posts: { id: Generated<number>; user_id: number };
}

const base = new Schema<Tables>().table('users', { autoPk: 'id' }).oneToMany('users.id', 'posts.user_id');
type S = typeof base;

class Users extends ResultSet<S, 'users'> {
  override async delete(): Promise<number> {
    return this.update({ gone: new Date() });
  }

  override async update(values: UpdateValues<S, 'users'>): Promise<number> {
    return super.update(values);
  }

  override deleteSql(): SqlStatement {
    return super.deleteSql();
  }
}

class User extends Row<S, 'users'> {
  override async delete(): Promise<boolean> {
    return Boolean(await this.update({ gone: new Date() }));
  }
}

base.table('users', { resultSetClass: Users, rowClass: User });

const users = connect('sqlite::memory:', { schema: base.table<'posts', 'id'>('posts', { pk: 'id' }) }).table(
  'users',
);
typeOf(await users.posts().getColumn('user_id')).is<number[]>();
null as unknown as Awaited<ReturnType<typeof users.delete>> satisfies number;

export function keyed<N extends keyof Tables>(name: N): void {
  base.table(name, { pk: 'id' });
}
// @ts-expect-error no such table
base.table('user');
