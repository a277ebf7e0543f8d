import {
  DatabaseError,
  NotFoundError,
  UndefinedTableError,
  UniqueViolationError,
  UsageError,
  sql,
} from 'chainset';
import { describeEngines } from '../support';

describeEngines('hand-written SQL', (engine) => {
  let db: any;
  const hasReturning = engine.server !== 'mysql';
  const tags = () => db.table('notes').orderBy('id').getColumn('tag');

  beforeEach(async () => {
    await engine.createTable('notes', {
      id: 'id',
      tag: 'varchar(20) unique',
      done: 'boolean',
      at: 'datetime',
    });
    await engine.sql("insert into notes (tag) values ('a'), ('b'), ('c')");
    db = engine.connect();
  });

  test('the three forms of a statement', async () => {
    const forms = [
      [sql`select tag from notes where id in (${sql.list([1, 3])}) and tag <> ${'?'} order by id`],
      ["select tag from notes where id in (?) and tag <> ? and '?' <> '' /* ? */ order by id", [[1, 3], 'x']],
      [
        "select tag from notes where id in (:ids) and id >= :n and :n = 1 and ':no' <> '' order by id;",
        { ids: [1, 3], n: 1, spare: 0 },
      ],
      ["select tag from notes where id <> 2 and tag <> '?' order by id"],
    ];
    for (const form of forms) {
      expect(await db.select(...form).all()).toEqual([{ tag: 'a' }, { tag: 'c' }]);
      expect(await db.select(...form).count()).toBe(2);
    }
  });

  test.each<[unknown, unknown]>([
    ['select ?', []],
    ['select ?', [1, 2]],
    ['select :a', { b: 1 }],
    ['select :constructor', {}],
    ['select ?', [undefined]],
    ['select ?', [[]]],
    ['select ?', 1],
    [sql`select 1`, [1]],
    [5, undefined],
  ])('%p with %p is refused', async (statement, values) => {
    expect(() => db.select(statement, values)).toThrow(UsageError);
    await expect(db.execute(statement, values)).rejects.toThrow(UsageError);
    expect(engine.queries).toEqual([]);
  });

  test('select is lazy, and has the shared terminals', async () => {
    const query = db.select('select id, tag from notes where id < ? order by id', [3]);
    expect(engine.queries).toEqual([]);
    expect([await query.single(), await query.singleValue(), await query.exists()]).toEqual([
      { id: 1, tag: 'a' },
      1,
      true,
    ]);
    expect([await query.getColumn('tag'), await query.columnNames(), await query.arrays()]).toEqual([
      ['a', 'b'],
      ['id', 'tag'],
      [
        [1, 'a'],
        [2, 'b'],
      ],
    ]);
    expect(await query.pairs('tag', 'id')).toEqual(
      new Map([
        ['a', 1],
        ['b', 2],
      ]),
    );
    expect([(await query.keyBy('id')).size, (await query.groupedBy('tag')).size]).toEqual([2, 2]);
    expect(await query.timeout(60_000).replica().stream().toArray()).toHaveLength(2);
    expect((await query.batches(5, { arrays: true }).next()).value).toEqual([
      [1, 'a'],
      [2, 'b'],
    ]);
    expect(await query.explain()).toContain('notes');
    const empty = db.select('select tag, tag from notes where id = 0 -- nothing');
    expect([await empty.columnNames(), await empty.count()]).toEqual([['tag', 'tag'], 0]);
    await expect(empty.one()).rejects.toThrow(NotFoundError);
  });

  test('execute', async () => {
    const at = new Date('2024-03-10T02:30:00.5Z');
    expect(await db.execute('insert into notes (tag, done, at) values (?, ?, ?)', ['d', true, at])).toEqual({
      affected: 1,
      insertId: engine.pick({ postgres: undefined, default: 4 }),
      rows: [],
    });
    expect(await db.execute('update notes set done = :done', { done: true })).toEqual({
      affected: 4,
      insertId: undefined,
      rows: [],
    });
    const returning = hasReturning ? ' returning done, at' : '';
    expect(await db.execute(`delete from notes where id = ?${returning}`, [4])).toMatchObject({
      affected: 1,
      rows: hasReturning ? [{ done: true, at }] : [],
    });
    expect(await db.execute('create index by_done on notes (done)')).toMatchObject({ affected: 0 });
    await expect(db.execute('begin')).rejects.toThrow(/db.transaction/);
    await expect(db.execute('delete from notes; select 1')).rejects.toThrow();
    expect(await tags()).toEqual(['a', 'b', 'c']);
  });

  if (engine.name === 'sqlite') {
    test('an upsert that only updates has no insertId', async () => {
      const upsert = 'insert into notes (tag) values (?) on conflict (tag) do update set done = 1';
      expect([
        (await db.execute(upsert, ['d'])).insertId,
        (await db.execute(upsert, ['a'])).insertId,
      ]).toEqual([4, undefined]);
    });
  }

  if (hasReturning) {
    test('a select that writes runs once for each terminal', async () => {
      const insert = (tag: string) =>
        db.select('insert into notes (tag) values (?), (?) returning tag', [tag, tag + tag]);
      expect(await insert('d').single()).toEqual({ tag: 'd' });
      expect(await insert('e').count()).toBe(2);
      expect(await tags()).toEqual(['a', 'b', 'c', 'd', 'dd', 'e', 'ee']);
    });
  }

  test('executeMany is all or nothing', async () => {
    expect(
      await db.executeMany('update notes set tag = :tag where id <= :id and id > :id - 1', [
        { id: 1, tag: 'x' },
        { id: 9, tag: 'y' },
      ]),
    ).toBe(1);
    await expect(db.executeMany('insert into notes (tag) values (?)', [['z'], ['b']])).rejects.toThrow(
      UniqueViolationError,
    );
    await expect(db.executeMany('insert into notes (tag) values (?)', [['z'], []])).rejects.toThrow(
      UsageError,
    );
    expect(await tags()).toEqual(['x', 'b', 'c']);
  });

  test('a script with a trigger', async () => {
    await engine.createTable('log', { tag: 'string' });
    const body = "insert into log values (new.tag); insert into log values ('?;');";
    const trigger = engine.pick({
      sqlite: `create trigger noted after insert on notes begin ${body} end;`,
      mysql: `DELIMITER //\ncreate trigger noted after insert on notes for each row begin ${body} end//\nDELIMITER ;`,
      postgres: `create function note() returns trigger language plpgsql as $$ begin ${body} return new; end $$;
        create trigger noted after insert on notes for each row execute function note();`,
    });
    const progress: unknown[] = [];
    await db.script(`\ufeff-- set-up;\r\n${trigger}\r\ninsert into notes (tag) values ('d')`, {
      onProgress: (step: unknown) => progress.push(step),
    });
    expect((await db.table('log').getColumn('tag')).sort()).toEqual(['?;', 'd']);
    expect(progress.at(-1)).toEqual({ done: progress.length, total: progress.length });
  });

  test('a failed script names the statement and its line, and is undone', async () => {
    const failure = db.script("delete from notes;\n\n  insert into\nmissing values ('private')");
    await expect(failure).rejects.toThrow(UndefinedTableError);
    await expect(failure).rejects.toThrow(/Statement 2 .* line 3 \(insert into missing/);
    expect(await tags()).toEqual(['a', 'b', 'c']);
  });

  test('a script may have transactions of its own, and leaves none open', async () => {
    await db.script('begin; delete from notes where id = 1; commit; begin; delete from notes; rollback;');
    await expect(db.script('begin; delete from notes')).rejects.toThrow(UsageError);
    await expect(db.script('begin; delete from notes; nonsense')).rejects.toThrow(DatabaseError);
    expect(await tags()).toEqual(['b', 'c']);
  });

  test('routines and sequences', async () => {
    if (engine.name === 'sqlite') {
      await expect(db.call('f', [])).rejects.toThrow(UsageError);
      return expect(db.nextval('s')).rejects.toThrow(UsageError);
    }
    await db.script(
      engine.pick({
        mysql: `create procedure tagged(wanted text) begin select id from notes where tag = wanted; select 7 as n; end;
        create function twice(n int) returns int deterministic return n * 2`,
        default: `create function tagged(wanted text) returns table (id int) language sql as 'select id from notes where tag = wanted';
        create function twice(n int) returns int return n * 2`,
      }),
    );
    expect(await db.call('tagged', ['b'])).toEqual(
      engine.pick({ mysql: [[{ id: 2 }], [{ n: 7 }]], default: [[{ id: 2 }]] as object[][] }),
    );
    expect(await db.call('twice', [4])).toEqual([[{ twice: 8 }]]);
    if (engine.server === 'mysql') return expect(db.nextval('tickets')).rejects.toThrow(UsageError);
    await db.execute('create sequence tickets start with 5');
    expect([await db.nextval('tickets'), await db.nextval('tickets')]).toEqual([5, 6]);
  });

  test('statistics are bounded', async () => {
    for (let i = 0; i < 700; i++) await db.select(`select ${i} as n`).all();
    await db
      .select('select * from missing')
      .all()
      .catch(() => {});
    const { statements, errors, totalMs, slowest } = db.stats();
    expect([statements, errors, slowest.length, totalMs > 0]).toEqual([701, 1, 20, true]);
    db.resetStats();
    expect(db.stats()).toEqual({ statements: 0, errors: 0, totalMs: 0, slowest: [] });
  });
});
