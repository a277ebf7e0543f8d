import { Schema, UsageError, encrypted } from 'chainset';
import { ScratchDatabase, describeEngines } from '../support';
import type { TestEngine } from '../support';
import { failure, success, useProject } from './project';

const project = useProject();

const generate = (engine: TestEngine, ...args: string[]) =>
  project.run(['generate', '--db', engine.url, ...args]);

/** Runs a script that quotes names with double quotes, and starts a generated key with ID. */
async function create(engine: TestEngine, script: string) {
  const id = engine.pick({ postgres: 'serial', mysql: 'integer auto_increment', sqlite: 'integer' });
  const types = script
    .replace(/\bID\b/g, `id ${id} primary key`)
    .replaceAll('MOMENT', engine.pick({ postgres: 'timestamp(3)', default: 'datetime' }))
    .replace(/KEY (\S+) TO (\S+?)(?=[,)])/g, 'foreign key ($1) references $2 (id)');
  for (const statement of types.split(';'))
    await engine.sql(statement.replace(/"([^"]*)"/g, (_, name) => engine.quote(name)));
}

/** The relationships that a schema file declares, as `table.name`. */
function namesIn(file: string): string[] {
  const calls = [
    ...file.matchAll(/To\w+\('([\w.]+)\.\w+', (?:\[.*?\], )?'([\w.]+)\.\w+', \['(\w+)', '(\w+)'\]/g),
  ];
  return [
    ...new Set(calls.flatMap(([, from, to, forward, back]) => [`${from}.${forward}`, `${to}.${back}`])),
  ];
}

describeEngines('schemas as other tools make them', (engine) => {
  beforeAll(() =>
    create(
      engine,
      // Prisma, Django, Rails, and one by hand.
      `create table "User" (ID, email varchar(40) not null);
      create table "Folder" (ID, "ownerId" integer not null, "parentId" integer, KEY "ownerId" TO "User", KEY "parentId" TO "Folder");
      create table "_FolderToUser" ("A" integer not null, "B" integer not null, KEY "A" TO "Folder", KEY "B" TO "User");
      create table "_prisma_migrations" (id varchar(36) primary key);
      create table auth_user (ID); create table auth_group (ID, name varchar(9));
      create table auth_user_groups (ID, user_id integer not null, group_id integer not null, unique (user_id, group_id),
        KEY user_id TO auth_user, KEY group_id TO auth_group);
      create table users (ID, name varchar(9)); create table tags (ID);
      create table posts (ID, title varchar(9), created_by integer, KEY created_by TO users);
      create table taggings (ID, post_id integer, tag_id integer, created_at MOMENT, updated_at MOMENT,
        KEY post_id TO posts, KEY tag_id TO tags);
      create table "Shippers" (ID); create table "Orders" (ID, "ShipperID" integer, KEY "ShipperID" TO "Shippers");
      insert into "User" (email) values ('a@b.c'); insert into "Folder" ("ownerId", "parentId") values (1, null), (1, 1);
      insert into auth_user values (1); insert into auth_group values (1, 'staff'); insert into auth_user_groups values (1, 1, 1);
      insert into users values (1, 'Ann'); insert into posts values (1, 'Hi', 1); insert into tags values (5)`,
    ),
  );

  const NAMES = [
    ...[
      'Folder.User',
      'Folder.owner',
      'Folder.Folder_by_parentId',
      'Folder.parentId_Folder',
      'Folder.parent',
      'User.Folder',
    ],
    ...['Folder._FolderToUser', 'User._FolderToUser', '_FolderToUser.Folder', '_FolderToUser.User'],
    ...['Folder.User_via__FolderToUser', 'User.Folder_via__FolderToUser'],
    ...[
      'auth_user.auth_user_groups',
      'auth_group.auth_user_groups',
      'auth_user_groups.user',
      'auth_user_groups.group',
    ],
    ...['auth_user.auth_group', 'auth_group.auth_user'],
    ...[
      'users.posts',
      'posts.users',
      'posts.created_by_user',
      'posts.taggings',
      'tags.taggings',
      'taggings.post',
      'taggings.tag',
    ],
    ...['posts.tags', 'tags.posts', 'Shippers.Orders', 'Orders.Shippers', 'Orders.Shipper'],
  ];

  test('generate keeps the earlier names, and adds those that one would expect', () => {
    const result = generate(engine);
    expect(result).toEqual(success(expect.any(String)));
    expect(namesIn(result.stdout).sort()).toEqual(NAMES.toSorted());
  });

  test('discover gives the same, however often it runs', async () => {
    const db: any = engine.connect();
    await db.discover();
    await db.discover();
    for (const [table, name] of NAMES.map((way) => way.split('.')))
      expect(await db.table(table).related(name).count()).toBeLessThanOrEqual(2);
    expect(() => db.table('posts').related('tags_via_taggings')).toThrow(UsageError);
    const folder = await db.table('Folder').find(2);
    expect([(await folder.owner()).email, (await folder.parent()).id]).toEqual(['a@b.c', 1]);
    expect(await db.table('auth_user').auth_group().getColumn('name')).toEqual(['staff']);
  });

  if (engine.server === 'postgres') {
    test('the file compiles and works, in camel case too', () => {
      expect(generate(engine, '--out', 'schema.ts', '--camel-case')).toEqual(success());
      project.write(
        'main.ts',
        `import { connect } from 'chainset';
        import { schema } from './schema.js';
        const db = connect(process.argv[2], { schema, camelCase: true });
        const post = await db.table('posts').findOrThrow(1);
        await post.link('tags', 5);
        const names: (string | null | undefined)[] = [(await post.createdByUser())?.name, (await post.users())?.name];
        const emails: string[] = await db.table('Folder').search({ parentId: 1 }).owner().getColumn('email');
        const titles: (string | null)[] = await db.table('users').posts().getColumn('title');
        console.log(JSON.stringify([names, emails, titles, await post.tags().getColumn('id')]));
        await db.close();`,
      );
      expect(project.compile('main.ts')).toBe('');
      expect(project.node(['main.js', engine.url])).toEqual(
        success('[["Ann","Ann"],["a@b.c"],["Hi"],[5]]\n'),
      );
    }, 120_000);
  }

  test('--exclude leaves tables out, and says what that costs', () => {
    const { stdout, stderr } = generate(
      engine,
      '--exclude',
      '_prisma*',
      '--exclude',
      'auth_?ser',
      '--exclude',
      'typo%',
    );
    expect(stdout).not.toMatch(/_prisma_migrations|auth_user[:']/);
    expect(stdout).toContain('auth_user_groups:');
    expect(stderr).toMatch(/^.*\(user_id\): "auth_user" is excluded.\n.*typo% matches no table.*\n$/);
  });

  test('discover undoes no rule and no named relationship, and opens no way round one', async () => {
    const schema = new Schema()
      .table('posts', { tenant: 'created_by' })
      .table('USERS', { columns: { name: encrypted({ keys: { k: Buffer.alloc(32) }, current: 'k' }) } })
      .table('AUTH_GROUP', { hidden: ['name'] })
      .oneToMany('posts.id', 'taggings.post_id', ['marks', 'marked']);
    const db: any = engine.connect({ schema });
    await db.withContext({ tenant: 2 }).discover();
    const counts = [1, 2].map((tenant) => db.withContext({ tenant }).table('posts').count());
    expect(await Promise.all(counts)).toEqual([1, 0]);
    for (const table of ['users', 'auth_group']) expect(() => db.table(table)).toThrow(UsageError);
    expect(() => db.table('posts').related('taggings')).toThrow(UsageError);
  });

  test('an unknown schema or option is refused', async () => {
    expect(generate(engine, '--schema', 'absent')).toEqual(failure('no schema "absent"'));
    for (const options of [
      { schemas: ['absent'] },
      { schemas: [] },
      { schemas: 'public' },
      { schema: ['public'] },
    ])
      await expect(engine.connect().discover(options as never)).rejects.toThrow(UsageError);
  });
});

describeEngines('other schemas', (engine) => {
  test('discover follows the keys between them', async () => {
    const db: any = engine.connect();
    const other = new ScratchDatabase(engine.server);
    const own = engine.pick({ postgres: 'public', mysql: engine.databaseName, sqlite: 'main' });
    const auth = engine.pick({ mysql: other.databaseName, default: 'auth' });
    if (engine.name === 'mysql') {
      await other.create();
      engine.defer(() => engine.sql('drop table users').then(() => other.drop()));
    } else
      await db.execute(engine.pick({ postgres: 'create schema auth', default: "attach ':memory:' as auth" }));
    const users = engine.pick({ sqlite: 'users', default: `${auth}.users` });
    await db.script(`create table ${auth}.users (id int primary key, email varchar(9));
      create table ${auth}.sessions (user_id int, foreign key (user_id) references ${users} (id));
      create table users (id int primary key ${engine.name === 'sqlite' ? '' : `, foreign key (id) references ${users} (id)`});
      insert into ${auth}.users values (1, 'a@b.c'); insert into ${auth}.sessions values (1); insert into users values (1)`);
    await db.discover({ schemas: [own, auth] });
    expect(await db.table(`${auth}.sessions`).user().getColumn('email')).toEqual(['a@b.c']);
    expect(await (await db.table(`${auth}.users`).find(1)).sessions().count()).toBe(1);
    if (engine.name === 'sqlite') return;

    expect((await (await db.table('users').find(1)).users()).email).toBe('a@b.c');
    const both = generate(engine, '--schema', own, '--schema', auth);
    expect(both).toEqual(success(expect.stringContaining(`'${auth}.users': {`)));
    expect(namesIn(both.stdout).sort()).toEqual(
      [`${auth}.sessions.user`, `${auth}.users.sessions`, `${auth}.users.users`, 'users.users'].sort(),
    );
    expect(generate(engine, '--schema', auth, '--exclude', `${auth}.s*`).stdout).not.toMatch(
      /sessions| users: /,
    );
    expect(generate(engine).stderr).toMatch(/not among the tables/);
    expect(project.run(['tables', '--schema', auth, '--db', engine.url])).toEqual(
      success(`${auth}.sessions\n${auth}.users\n`),
    );
  });
});

describeEngines(
  'generate',
  (engine) => {
    test('names --schema where the tables are elsewhere', async () => {
      await create(engine, 'create schema auth; create table auth.users (ID)');
      engine.defer(() => engine.sql('drop schema auth cascade'));
      expect(generate(engine)).toEqual(failure('no tables.*--schema auth'));
      await engine.createTable('notes', { id: 'id' });
      expect(generate(engine)).toMatchObject({
        status: 0,
        stderr: expect.stringMatching(/other schemas \(auth\).*--schema/),
      });
    });

    test('finds the keys of partitions, and the base of a domain', async () => {
      await create(
        engine,
        `create domain score as int; create domain rank as score;
        create table people (ID, rank rank, ranks rank[]);
        create table payments (payer_id int references people, payee_id int, odd_id int, year int) partition by list (year);
        create table payments_1 partition of payments for values in (1);
        create table payments_2 partition of payments for values in (2) partition by list (payer_id);
        create table payments_2_1 partition of payments_2 default;
        create table others (ID);
        alter table payments_1 add KEY payee_id TO people, add KEY odd_id TO people, add check (true);
        alter table payments_2_1 add KEY payee_id TO people, add KEY odd_id TO others, add check (true);
        insert into people (rank) values (1), (2); insert into payments values (1, 2, null, 2)`,
      );
      const { stdout } = generate(engine);
      expect(namesIn(stdout)).toEqual([
        'people.payments',
        'payments.payer',
        'people.payments_by_payee_id',
        'payments.payee',
      ]);
      expect(stdout).toMatch(/rank: number \| null;\s+ranks: number\[\] \| null/);
      const db: any = engine.connect();
      await db.discover();
      expect(await db.table('payments').payee().getColumn('rank')).toEqual([2]);
    });
  },
  ['postgres'],
);

describeEngines(
  'generate',
  (engine) => {
    const MS = 1577836800000;

    test("picks the mapping that a column's data has", async () => {
      const columns = {
        ms: [MS, 86400000],
        seconds: [MS / 1000, 0],
        iso: ['2020-01-01T00:00:00.000Z', null],
        django: ['2020-01-01 00:00:00.123456', null],
        mixed: [MS, '2020-01-01 00:00:00'],
        units: [MS, MS / 1000],
        julian: [2458849.5, null],
        empty: [null, null],
      };
      const names = Object.keys(columns);
      await engine.createTable('events', Object.fromEntries(names.map((name) => [name, 'datetime'])));
      for (const i of [0, 1])
        await engine
          .knex('events')
          .insert(Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[i]])));
      const { stdout, stderr } = generate(engine);
      expect(stdout).toContain("{ columns: { ms: 'epochMs', seconds: 'epochSeconds', iso: 'isoText' } }");
      expect(stderr.match(/(?<=No mapping for "events\.)\w+/g)).toEqual(['mixed', 'units', 'julian']);
    });

    test('gives an empty column the form of the others, and keeps it for --check on an empty database', async () => {
      await engine.createTable('knex_migrations', { migration_time: 'datetime' });
      await engine.createTable('users', { createdAt: 'datetime', deletedAt: 'datetime' });
      await engine.sql('insert into knex_migrations values (?)', [MS]);
      expect(generate(engine).stdout).not.toContain(".table('users'");
      await engine.sql('insert into users values (?, null)', [MS]);
      expect(generate(engine, '--out', 'moments.ts')).toEqual(success());
      expect(project.read('moments.ts')).toContain("{ createdAt: 'epochMs', deletedAt: 'epochMs' }");
      await engine.sql('delete from users');
      expect(generate(engine, '--out', 'moments.ts', '--check')).toEqual(success());
    });

    test('says what it left out or could not type', async () => {
      await create(
        engine,
        `create table places (shape geometry, data json, owner_id integer references gone, a_b text, aB text);
        create view counted as select count(*) as n from places;
        create table old (n integer); create view broken as select n from old; drop table old`,
      );
      const { status, stderr } = generate(engine, '--camel-case');
      expect([status, ...stderr.split('\n')]).toEqual([
        0,
        expect.stringMatching(/Left out "broken": no such table/),
        expect.stringMatching(/"counted.n" as unknown: it is an expression/),
        expect.stringMatching(/"places.shape" as unknown: the type geometry/),
        expect.stringMatching(/several have the name "aB"/),
        expect.stringMatching(/\(ownerId\): "gone" is not there/),
        '',
      ]);
      await engine.connect().discover();
    });
  },
  ['sqlite'],
);
