import { describeEngines } from '../support';
import type { TestEngine } from '../support';
import { failure, success, useProject } from './project';

const project = useProject();

const generate = (engine: TestEngine, ...args: string[]) =>
  project.run(['generate', '--db', engine.url, ...args]);

/** Compiles and runs code that has `db`, connected with schema.ts, and gives what it returns. */
function runTyped(engine: TestEngine, code: string, options = '') {
  project.write(
    'main.ts',
    `import { connect } from 'chainset';
    import { schema, type Tables } from './schema.js';
    export type { Tables };
    export type Same<A, B> = [A, B, 0 extends 1 & A ? 1 : 0] extends [B, A, 0] ? true : false;
    const db = connect(process.argv[2], { schema, ${options} });
    console.log(JSON.stringify(await (async () => { ${code} })()));
    await db.close();`,
  );
  expect(project.compile('main.ts')).toBe('');
  const result = project.node(['main.js', engine.url]);
  expect(result).toEqual(success(expect.any(String)));
  return JSON.parse(result.stdout);
}

/** Runs statements that quote names with double quotes, and start a generated key with ID. */
async function create(engine: TestEngine, ...statements: string[]) {
  const id = engine.pick({ postgres: 'serial', mysql: 'integer auto_increment', sqlite: 'integer' });
  for (const statement of statements) {
    const quoted = statement.replace(/"([^"]*)"/g, (_, name) => engine.quote(name));
    await engine.sql(quoted.replace(/\bID\b/, `id ${id} primary key`));
  }
}

describeEngines('generate from the bookshop', (engine) => {
  beforeAll(() => engine.loadBookshop({ books: 30 }));

  test('gives a schema for a typed traversal', async () => {
    expect(generate(engine, '--out', 'schema.ts')).toEqual(success());
    const result = runTyped(
      engine,
      `const book = await db.table('books').search({ author_id: { '!=': null } }).orderBy('id').limit(1).one();
      true satisfies Same<[typeof book.year, typeof book.price, typeof book.in_print], [number | null, string, boolean]>;
      // @ts-expect-error
      () => book.publisher();
      // @ts-expect-error
      () => db.table('books').insert({ title: 'No genre', price: '1.00' });
      () => db.table('books').insert({ title: 'Enough', genre: 'drama', price: '1.00' });
      const name: string | undefined = (await book.author())?.name;
      const tags: number[] = await book.tags().orderBy('id').getColumn('id');
      return { name, tags, year: book.added_at.getUTCFullYear() > 1900, chapters: await db.table('authors').books().chapters().count() };`,
    );
    const [book] = await engine.sql<any>(
      'select b.id, name from books b join authors a on a.id = author_id order by b.id',
    );
    const tags = await engine.sql('select tag_id from book_tags where book_id = ? order by 1', [book.id]);
    const chapters = await engine.sql(
      'select 1 from chapters join books b on b.id = book_id where author_id is not null',
    );
    expect(result).toEqual({
      name: book.name,
      tags: tags.map((tag) => tag.tag_id),
      year: true,
      chapters: chapters.length,
    });
  });

  test('follows --camel-case', async () => {
    expect(generate(engine, '--out', 'schema.ts', '--camel-case')).toEqual(success());
    const code = `return await db.table('books').bookTags().search({ tagId: { '>': 0 } }).count();`;
    expect(runTyped(engine, code, 'camelCase: true')).toBe(
      (await engine.sql('select 1 from book_tags')).length,
    );
  });

  test('is the same from run to run, and --check notices a change', async () => {
    const file = `${engine.server}/db/schema.ts`;
    const check = () => generate(engine, '--out', file, '--check');
    expect(check()).toEqual(failure('Cannot read.*no such file'));
    expect(generate(engine, '--out', file)).toEqual(success());
    expect(generate(engine)).toEqual(success(project.read(file)));

    const fromWindows = `\uFEFF${project.read(file).replaceAll('\n', '\r\n')}`;
    project.write(file, fromWindows);
    expect(check()).toEqual(success());
    await engine.createTable('reviews', { id: 'id' });
    expect(check()).toEqual(failure('out of date from line \\d+'));
    expect(project.read(file)).toBe(fromWindows);
  });
});

describeEngines('generate types', (engine) => {
  test('an empty database compiles', async () => {
    await engine.sql('select 1'); // makes SQLite's file
    expect(generate(engine, '--out', 'schema.ts')).toEqual(success());
    expect(runTyped(engine, 'return db.tables();')).toEqual([]);
  });

  test('each column has the type of the values that it gives', async () => {
    const labels = `'it''s', 'A,b)', '${engine.pick({ mysql: '\\\\', default: '\\' })}'`;
    const mood = `"it's" | 'A,b)' | '\\\\'`;
    if (engine.name === 'postgres') await engine.sql(`create type mood as enum (${labels})`);
    // The column's type, a value in SQL, the type in TypeScript, and that of the value at run time.
    const columns = [
      ['smallint', '1', 'number', 'Number'],
      ['bigint', '1', 'number', 'Number'],
      ['decimal(6,2)', '1', 'string', 'String'],
      ['double', '1', 'number', 'Number'],
      ['boolean', 'true', 'boolean', 'Boolean'],
      ['text', "'a'", 'string', 'String'],
      ['date', "'2020-01-02'", 'string', 'String'],
      ['time', "'03:04:05'", 'string', 'String'],
      ['datetime', "'2020-01-02 03:04:05'", 'Date', 'Date'],
      ['blob', engine.pick({ postgres: "'a'", default: "x'61'" }), 'Buffer', 'Buffer'],
      ['json', "'{}'", 'unknown', 'Object'],
      ...engine.pick({
        postgres: [
          ['mood', "'it''s'", mood, 'String'],
          ['mood[]', `'{"it''s"}'`, `(${mood})[]`, 'Array'],
          ['integer[]', "'{1}'", 'number[]', 'Array'],
          ['timestamptz(3)[]', "'{2020-01-02}'", 'Date[]', 'Array'],
          ['inet[]', "'{10.0.0.1}'", 'string[]', 'Array'],
          ['interval', "'1 day'", 'string', 'String'],
          ['point', "'(1,2)'", 'string', 'String'],
        ],
        mysql: [
          [`enum(${labels})`, "'it''s'", mood, 'String'],
          ["set('a','b')", "'a,b'", 'string', 'String'],
          ['year', '2020', 'number', 'Number'],
          ['bit(3)', '1', 'Buffer', 'Buffer'],
          ['int unsigned', '1', 'number', 'Number'],
        ],
        sqlite: [['', '1', 'unknown', 'Number']],
      }),
    ];
    await engine.createTable(
      'kinds',
      Object.fromEntries(columns.map(([type], i) => [`c${i}`, `${type} not null`])),
    );
    await engine.sql(`insert into kinds values (${columns.map(([, value]) => value).join()})`);
    expect(generate(engine, '--out', 'schema.ts')).toEqual(success());
    const checks = columns.map(([, , type], i) => `true satisfies Same<Tables['kinds']['c${i}'], ${type}>;`);
    const read = `return (await db.table('kinds').arrays())[0].map((value) => Object(value).constructor.name);`;
    expect(runTyped(engine, [...checks, read].join('\n'))).toEqual(columns.map((column) => column[3]));
  });

  test.each(['string', 'bigint'])('--bigint %s holds for keys too', async (type) => {
    await engine.createTable('owners', { id: 'bigint primary key' });
    await engine.createTable('pets', { owner_id: 'bigint' }, [
      'foreign key (owner_id) references owners (id)',
    ]);
    await create(
      engine,
      'insert into owners values (9007199254740993)',
      'insert into pets select id from owners',
    );
    expect(generate(engine, '--out', 'schema.ts', '--bigint', type)).toEqual(success());
    const code = `const id: ${type} | undefined = (await (await db.table('pets').one()).owner())?.id;
      return [typeof id, String(id)];`;
    expect(runTyped(engine, code)).toEqual([type, '9007199254740993']);
  });
});

describeEngines('generate from an awkward database', (engine) => {
  const refers = (columns: string, parent = 'users (id)') => `foreign key (${columns}) references ${parent}`;

  beforeAll(() =>
    create(
      engine,
      'create table users (ID, name varchar(9) not null, twice integer generated always as (2) stored)',
      `create table messages (ID, sender_id integer, recipient_id integer, ${refers('sender_id')}, ${refers('recipient_id')})`,
      `create table profiles (user_id integer not null unique, ${refers('user_id')})`,
      `create table follows (fan_id integer, idol_id integer, primary key (fan_id, idol_id), ${refers('fan_id')}, ${refers('idol_id')})`,
      `create table stars (user_id integer, message_id integer, score integer, ${refers('user_id')}, ${refers('message_id', 'messages (id)')})`,
      'create table shelves (room integer, place integer, primary key (room, place))',
      `create table boxes (ID, room integer, place integer, ${refers('room, place', 'shelves (room, place)')})`,
      `create table "order's */ items" ("2nd \\ 名" integer primary key, "__proto__" bigint, "constructor" integer, "new\nline" integer, ${refers('"constructor"')})`,
      `create table "count" (ID, link_id integer, "a.b" integer, ${refers('link_id')}, ${refers('"a.b"')})`,
      'create table "v1.0" (n integer)',
      'create view names as select name from users',
      "insert into users (name) values ('Ann'), ('Bo')",
      'insert into messages (sender_id, recipient_id) values (1, 2)',
      'insert into profiles values (2)',
      'insert into follows values (1, 2)',
      'insert into shelves values (1, 2)',
      'insert into boxes (room, place) values (1, 2)',
      `insert into "order's */ items" values (5, 6, 1, 7)`,
    ),
  );

  test('compiles and works, and says what it left out', () => {
    const { status, stderr } = generate(engine, '--out', 'schema.ts');
    expect({ status, stderr }).toEqual({
      status: 0,
      stderr: expect.stringMatching(/^.*"v1\.0".*\n.*\(a\.b\).*\n$/),
    });
    expect(project.read('schema.ts').match(/manyToMany/g)).toHaveLength(1);
    const result = runTyped(
      engine,
      `const message = await db.table('messages').findOrThrow(1);
      const [ann, bo] = await db.table('users').orderBy('id').all();
      const added = await db.table('users').insert({ name: 'Cy' });
      const item = await db.table("order's */ items").findOrThrow(5);
      return {
        people: [(await message.sender())?.name, (await message.recipient())?.name],
        profile: (await bo.profiles())?.user_id,
        idols: await ann.users_via_follows_idol_id().getColumn('name'),
        fans: await bo.users_via_follows_fan_id().getColumn('name'),
        boxes: await (await db.table('shelves').findOrThrow(1, 2)).boxes().count(),
        twice: added.twice,
        item: [item['2nd \\\\ 名'], item.__proto__, item['new\\nline']],
        view: await db.table('names').orderBy('name').getColumn('name'),
      };`,
    );
    expect(result).toEqual({
      people: ['Ann', 'Bo'],
      profile: 2,
      idols: ['Bo'],
      fans: ['Ann'],
      boxes: 1,
      twice: 2,
      item: [5, 6, 7],
      view: ['Ann', 'Bo', 'Cy'],
    });
  });

  test('names its relationships as discover does', async () => {
    const db = engine.connect();
    await db.discover();
    const calls = generate(engine).stdout.matchAll(
      /oneTo\w+\('(\w+)\.\w+', '(\w+)\.\w+', \['(\w+)', '(\w+)'\]/g,
    );
    const ways = [...calls].flatMap(([, parent, child, forward, back]) => [
      [parent, forward, child],
      [child, back, parent],
    ]);
    expect(ways.length).toBeGreaterThanOrEqual(16);
    for (const [from, name, to] of ways) {
      expect(await db.table(from).related(name).columnNames()).toEqual(await db.table(to).columnNames());
    }
  });
});

describeEngines('generate from 400 tables', (engine) => {
  test('compiles, and keeps its types', async () => {
    const tables = Array.from({ length: 400 }, (_, i) => {
      const keys = `foreign key (up_id) references t${i - 1} (id), foreign key (side_id) references t${i >> 1} (id)`;
      return `create table t${i} (ID, name${i} text${i > 0 ? `, up_id integer, side_id integer, ${keys}` : ''})`;
    });
    await create(
      engine,
      ...tables,
      "insert into t398 (name398) values ('up')",
      'insert into t399 (up_id) values (1)',
    );
    expect(generate(engine, '--out', 'schema.ts')).toEqual(success());
    const code = `const names = await db.table('t399').up().getColumn('name398');
      true satisfies Same<typeof names, (string | null)[]>;
      // @ts-expect-error
      () => db.table('t1').up().getColumn('name398');
      return names;`;
    expect(runTyped(engine, code)).toEqual(['up']);
  }, 300_000);
});
