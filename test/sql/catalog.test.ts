import { Schema } from 'chainset';
import { describeEngines } from '../support';

describeEngines('the catalog', (engine) => {
  beforeAll(async () => {
    await engine.createTable(
      'users',
      { id: 'id', name: "varchar(20) not null default 'x'", twice: 'integer', boss: 'integer' },
      ['foreign key (boss) references users (id)'],
    );
    await engine.createTable(
      'messages',
      {
        id: 'id',
        sender_id: 'integer',
        recipient_id: 'integer',
        size: 'integer',
        half: 'integer generated always as (size / 2) stored',
      },
      ['foreign key (sender_id) references users (id)', 'foreign key (recipient_id) references users (id)'],
    );
    await engine.createTable('profiles', { user_id: 'integer primary key', user: 'string' }, [
      'foreign key (user_id) references users (id)',
    ]);
    await engine.createTable('cells', { x: 'integer', y: 'integer' }, ['primary key (y, x)']);
    await engine.createTable('marks', { cell_y: 'integer', cell_x: 'integer' }, [
      'foreign key (cell_y, cell_x) references cells (y, x)',
    ]);
    await engine.sql('create unique index one_mark on marks (cell_x, cell_y)');
    await engine.sql('create view names as select name from users');
    engine.defer(() => engine.sql('drop view names'));
    await engine.sql("insert into users (name, boss) values ('ann', null), ('bo', 1)");
    await engine.sql('insert into messages (sender_id, recipient_id) values (1, 2)');
    await engine.sql('insert into profiles (user_id) values (2)');
  });

  test('tables', async () => {
    expect(await engine.connect().tables()).toEqual([
      'cells',
      'marks',
      'messages',
      'names',
      'profiles',
      'users',
    ]);
    expect(engine.queries).toEqual([]);
  });

  test('describe', async () => {
    const db = engine.connect();
    const [users, messages, marks] = await Promise.all(
      ['users', 'messages', 'marks'].map((name) => db.describe(name)),
    );
    expect(users?.columns[1]).toEqual({
      name: 'name',
      type: expect.stringMatching(/var.*\(20\)/),
      nullable: false,
      default: expect.stringContaining('x'),
      generated: false,
    });
    expect(messages?.columns.filter(({ generated }) => generated).map(({ name }) => name)).toEqual([
      'id',
      'half',
    ]);
    expect((await db.describe('cells'))?.primaryKey).toEqual(['y', 'x']);
    expect(marks).toMatchObject({
      primaryKey: [],
      foreignKeys: [{ columns: ['cell_y', 'cell_x'], table: 'cells', references: ['y', 'x'] }],
    });
    expect(marks?.indexes).toContainEqual({ name: 'one_mark', columns: ['cell_x', 'cell_y'], unique: true });
    expect((await db.describe('names'))?.columns).toHaveLength(1);
    for (const missing of ['nothing', 'no.where', 'a\'b"c`'])
      expect(await db.describe(missing)).toBeUndefined();
  });

  test('discover names the relationships, and settles clashes', async () => {
    const db: any = engine.connect();
    await db.discover();
    await db.discover();
    const [ann, bo] = await db.table('users').orderBy('id').all();
    const message = await db.table('messages').find(1);
    expect([(await message.sender()).name, (await message.recipient()).name]).toEqual(['ann', 'bo']);
    expect([await ann.messages_by_sender_id().count(), await ann.messages_by_recipient_id().count()]).toEqual(
      [1, 0],
    );
    expect([(await bo.boss_users()).name, await ann.users_by_boss().getColumn('name')]).toEqual([
      'ann',
      ['bo'],
    ]);
    expect((await (await db.table('profiles').find(2)).user_id_users()).name).toBe('bo');
    expect((await bo.profiles()).user_id).toBe(2);
    expect(await db.table('marks').cells().count()).toBe(0);
  });

  test('discover keeps what is defined', async () => {
    const schema = new Schema()
      .table('users', { pk: 'name' })
      .oneToMany('users.id', 'messages.sender_id', ['sent', 'from_user']);
    const db: any = engine.connect({ schema });
    await db.discover();
    const ann = await db.table('users').find('ann');
    expect([await ann.sent().count(), await ann.messages().count()]).toEqual([1, 0]);
  });
});
