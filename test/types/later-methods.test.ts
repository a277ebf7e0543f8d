/** Over a method that is younger than the reserved names, a program's own use of the name wins. */
import { ResultSet, Row, Schema } from 'chainset';
import { describeEngines } from '../support';

class Post extends Row {
  restore(by: string) {
    return `restored by ${by}`;
  }
}

class Posts extends ResultSet {
  hint(options: { level: number }, more: object) {
    return [options, more];
  }
}

describeEngines("a later method's name", (engine) => {
  test('is that of a class, a column or a relationship that has it', async () => {
    await engine.createTable('posts', { id: 'id' });
    await engine.createTable('backups', { id: 'id', post_id: 'integer', restore: 'string' });
    const schema = new Schema()
      .table('posts', { autoPk: 'id', rowClass: Post, resultSetClass: Posts })
      .table('backups', { autoPk: 'id' })
      .oneToMany('posts.id', 'backups.post_id', ['withDeleted', 'setLinks']);
    const posts = (engine.connect({ schema }) as any).table('posts');
    const post = await posts.insert({ withDeleted: [{ restore: 'weekly' }] });
    const backup = await posts.withDeleted().one();

    expect(post.restore('Jane')).toBe('restored by Jane');
    expect(posts.limit(1).hint({ level: 1 }, {})).toEqual([{ level: 1 }, {}]);
    expect(backup.restore).toBe('weekly');
    expect((await backup.setLinks()).id).toBe(post.id);
  });
});
