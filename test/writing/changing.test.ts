import { UndefinedColumnError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

describeEngines('update and delete', (engine) => {
  let db: any, jobs: any;

  beforeEach(async () => {
    await engine.createTable('teams', { id: 'integer primary key', name: 'string' });
    await engine.createTable('jobs', {
      id: 'integer primary key',
      team_id: 'integer',
      a: 'integer',
      b: 'integer',
    });
    await engine.sql("insert into teams values (1, 'red'), (2, 'blue')");
    await engine.sql(
      'insert into jobs values (1, 1, 10, 0), (2, 1, 20, 0), (3, 2, 30, 0), (4, null, 40, 0), (5, 2, 50, 0)',
    );
    db = engine.connect();
    jobs = db.table('jobs');
  });

  const chains: [string, (rs: any) => any, number[]][] = [
    ['everything', (rs) => rs, [1, 2, 3, 4, 5]],
    ['a condition', (rs) => rs.search([{ id: 1 }, { a: 30 }]), [1, 3]],
    [
      'an inner join',
      (rs) => rs.innerJoin('teams', { team_id: 'id' }).search({ 'teams.name': 'blue' }),
      [3, 5],
    ],
    ['a left join', (rs) => rs.leftJoin('teams', { team_id: 'id' }).search({ 'teams.id': null }), [4]],
    [
      'a join that repeats rows',
      (rs) => rs.innerJoin(['jobs', 'j'], { team_id: 'team_id' }).search({ team_id: 1 }),
      [1, 2],
    ],
    ['an order and a limit', (rs) => rs.orderBy('-a').limit(2), [4, 5]],
    ['an offset', (rs) => rs.orderBy('a').offset(3), [4, 5]],
    ['a page', (rs) => rs.orderBy('a').rowsPerPage(2).page(2), [3, 4]],
    [
      'an order by an alias',
      (rs) =>
        rs
          .select({ id: sql`-a` })
          .orderBy('id')
          .limit(1),
      [5],
    ],
    [
      'an order by position',
      (rs) =>
        rs
          .select({ minus: sql`-a` }, 'id')
          .orderBy(sql`1`)
          .limit(1),
      [5],
    ],
    [
      'a fragment that reads the same table',
      (rs) => rs.search(sql`id in (select team_id from jobs)`),
      [1, 2],
    ],
    ['no rows', (rs) => rs.limit(0), []],
    ['a subquery on the same table', (rs) => rs.search({ id: { in: rs.select('team_id') } }), [1, 2]],
    ['a common table', (rs) => rs.with({ few: rs.search({ id: 3 }) }).from('few'), [3]],
    ['another alias', (rs) => rs.tableAlias('j').search({ 'j.id': 2 }), [2]],
    ['a union', (rs) => rs.search({ id: 1 }).union(rs.search({ id: 4 })), [1, 4]],
  ];

  test.each(chains)('they touch exactly the rows of %s', async (_, chain, ids) => {
    expect(await chain(jobs).update({ b: 1 })).toBe(ids.length);
    expect(await jobs.search({ b: 1 }).orderBy('id').getColumn('id')).toEqual(ids);
    expect(await chain(jobs).delete()).toBe(ids.length);
    expect([await jobs.search({ b: 1 }).count(), await jobs.count()]).toEqual([0, 5 - ids.length]);
  });

  test.each<[string, (rs: any) => any]>([
    ['no order', (rs) => rs],
    ['an order with ties', (rs) => rs.orderBy('b')],
    ['a descending order with ties', (rs) => rs.orderBy('-b')],
    ['an order by position', (rs) => rs.select('b', 'id', 'a').orderBy(sql`1`, sql`3 desc`)],
  ])('under a limit with %s, every terminal means the same rows', async (_, order) => {
    await engine.sql('update jobs set a = 60 - a');
    await engine.sql('create index jobs_by_a on jobs (a)');
    await engine.sql('create index jobs_by_b on jobs (b, a)');
    const two = order(jobs).limit(2);
    const [one, other] = await two.all();
    expect([await two.getColumn('id'), await two.sum('a'), (await two.single()).id]).toEqual([
      [one.id, other.id],
      one.a + other.a,
      one.id,
    ]);
    await two.delete();
    expect([await jobs.count(), await jobs.search({ id: [one.id, other.id] }).count()]).toEqual([3, 0]);
  });

  test('a value sees the common tables', async () => {
    const withFew = jobs.with({ teams: jobs.search({ id: [1, 2, 3] }) });
    await withFew.search({ id: 1 }).update({ b: sql`a + (select count(*) from teams)` });
    expect(await jobs.findBy({ id: 1 })).toMatchObject({ b: 13 });
    expect(
      await db
        .table('teams')
        .with({ few: jobs.limit(4) })
        .insert({ id: sql`(select count(*) from few)` }),
    ).toMatchObject({ id: 4 });
  });

  test("a column that a subquery's table lacks is not taken from the outer one", async () => {
    await expect(jobs.search({ id: { in: db.table('teams').select('team_id') } }).delete()).rejects.toThrow(
      UndefinedColumnError,
    );
    db.schema.oneToMany('teams.id', 'jobs.team_id', 'team');
    await expect(jobs.has('team', { a: 10 }).delete()).rejects.toThrow(UndefinedColumnError);
    expect(await jobs.count()).toBe(5);
  });

  test('a row that is matched counts, changed or not', async () => {
    expect(await jobs.update({ b: 0, a: undefined })).toBe(5);
  });

  test('every assignment sees the old row', async () => {
    await jobs.search({ id: 1 }).update({ a: sql`a + 1`, b: sql`a` });
    await jobs.search({ id: 2 }).update({ a: sql`b`, b: sql`a` });
    await jobs.search({ id: 3 }).update({ a: 1, b: sql`a` });
    expect(await jobs.select('a', 'b').orderBy('id').limit(4).arrays()).toEqual([
      [11, 10],
      [0, 20],
      [1, 30],
      [40, 0],
    ]);
  });

  test('a value may be a subquery', async () => {
    await jobs.update({
      b: db
        .table('teams')
        .tableAlias('t')
        .select('id')
        .search({ id: { '-ident': 'me.team_id' } }),
    });
    expect(await jobs.orderBy('id').getColumn('b')).toEqual([1, 1, 2, null, 2]);
  });

  test('what cannot be done exactly is refused, and changes nothing', async () => {
    await engine.createTable('keyless', { n: 'integer' });
    await db.table('keyless').insertMany([{ n: 1 }, { n: 1 }]);
    const refused = [
      db.table('keyless').limit(1),
      db.table('keyless').innerJoin('teams', { n: 'id' }),
      jobs.select('team_id').groupBy('team_id'),
      jobs.select('team_id').distinct(),
      jobs.from('teams'),
      jobs.select('id').union(db.table('teams').select('id')),
    ];
    for (const rs of refused) await expect(rs.delete()).rejects.toThrow(UsageError);
    for (const values of [{}, { a: undefined }, undefined])
      await expect(jobs.update(values)).rejects.toThrow(UsageError);
    expect([await jobs.count(), await db.table('keyless').count()]).toEqual([5, 2]);
  });
});
