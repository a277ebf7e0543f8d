import { ResultSet, UndefinedColumnError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

describeEngines('building', (engine) => {
  let db: any, pets: any, owners: any;
  const ids = async (rs: any) => (await rs.all()).map((row: any) => row.id);

  beforeAll(async () => {
    await engine.createTable('owners', { id: 'id', name: 'string' });
    await engine.createTable('pets', { id: 'id', owner_id: 'integer', name: 'string', age: 'integer' });
    await engine.sql("insert into owners (name) values ('Ann'), ('Bo'), ('Cy')");
    await engine.sql(
      "insert into pets (owner_id, name, age) values (1, 'rex', 5), (1, 'tom', null), (2, 'ace', 2), (null, 'zed', 5), (2, 'kit', 9)",
    );
    db = engine.connect();
    [pets, owners] = [db.table('pets'), db.table('owners')];
  });

  test('a ResultSet is lazy, immutable and not thenable', async () => {
    const when = new Date(0);
    const condition = { id: [1, 2], name: { '!=': when } };
    const base = await pets.search(condition).orderBy('id');
    condition.id.push(3);
    when.setTime(5);
    base.search({ id: 1 }).limit(0);
    expect(engine.queries).toEqual([]);
    expect(base).toBeInstanceOf(ResultSet);
    expect(await ids(base)).toEqual([1, 2]);
    expect(engine.queries[0].bindings).toContain('1970-01-01 00:00:00');
    expect(await base.clearSearch().count()).toBe(5);
  });

  test('select takes names, stars, aliases, fragments and subqueries', async () => {
    const owner = owners
      .tableAlias('o')
      .select('name')
      .search({ id: { '-ident': 'me.owner_id' } });
    expect(
      await pets.select('me.id', { years: 'age', twice: sql`age * ${2}`, owner }).findBy({ id: 1 }),
    ).toEqual({ id: 1, years: 5, twice: 10, owner: 'Ann' });
    expect(await pets.selectAlso({ n: 'name' }).columnNames()).toEqual([
      'id',
      'owner_id',
      'name',
      'age',
      'n',
    ]);
    expect(await pets.select('id').select('age').selectAlso('name').columnNames()).toEqual(['age', 'name']);
    expect(await pets.innerJoin('owners', { owner_id: 'id' }).select('owners.*').findBy({ id: 3 })).toEqual({
      id: 2,
      name: 'Bo',
    });
  });

  test('an unqualified column belongs to me', async () => {
    const joined = pets.innerJoin('owners', { owner_id: 'id' });
    expect(await ids(joined.search({ name: ['ace', 'Ann'] }))).toEqual([3]);
    await expect(owners.innerJoin('pets', { id: 'owner_id' }).search({ age: 5 }).all()).rejects.toThrow(
      UndefinedColumnError,
    );
  });

  test('a selected alias comes first in orderBy, groupBy and having', async () => {
    expect(
      await pets
        .select({ id: sql`-id` })
        .orderBy('id')
        .getColumn('id'),
    ).toEqual([-5, -4, -3, -2, -1]);
    const halves = pets.select({ age: sql`id % ${2}`, n: sql`count(*)` }).groupBy('age');
    expect(await halves.orderBy('age').arrays()).toEqual([
      [0, 2],
      [1, 3],
    ]);
    expect(await halves.having({ age: 1 }).arrays()).toEqual([[1, 3]]);
    expect(
      await halves
        .having({ n: { '<': 3 } })
        .having({})
        .arrays(),
    ).toEqual([[0, 2]]);
    expect(
      await pets
        .select({ n: sql`count(*)` })
        .groupBy('owner_id')
        .having({ owner_id: 2 })
        .arrays(),
    ).toEqual([[2]]);
  });

  test('orderBy replaces the order, and places nulls while it still sorts', async () => {
    expect(await ids(pets.orderBy('age').orderBy('-name'))).toEqual([4, 2, 1, 5, 3]);
    const by = (direction: string, nulls: string) =>
      ids(pets.orderBy({ column: 'age', direction, nulls }, '+id'));
    expect(await by('asc', 'first')).toEqual([2, 3, 1, 4, 5]);
    expect(await by('asc', 'last')).toEqual([3, 1, 4, 5, 2]);
    expect(await by('desc', 'first')).toEqual([2, 5, 1, 4, 3]);
    expect(await by('desc', 'last')).toEqual([5, 1, 4, 3, 2]);
    expect(await ids(pets.orderBy(sql`abs(id - ${3}) desc`, 'id'))).toEqual([1, 5, 2, 4, 3]);
  });

  test('orderByRandom shuffles', async () => {
    const orders = new Set();
    for (let i = 0; i < 12; i++) orders.add((await ids(pets.orderByRandom())).join(''));
    expect(orders.size).toBeGreaterThan(1);
  });

  test('limit and offset', async () => {
    const sorted = pets.orderBy('id');
    expect(await ids(sorted.limit(2).offset(1))).toEqual([2, 3]);
    expect(await ids(sorted.offset(3))).toEqual([4, 5]);
    expect(await ids(sorted.offset(0).limit(1n))).toEqual([1]);
    expect(await ids(sorted.limit(0))).toEqual([]);
    expect(await ids(sorted.limit(1).offset(1).limit(null).offset(null))).toHaveLength(5);
    expect(await ids(sorted.limit(Number.MAX_SAFE_INTEGER).offset(4))).toEqual([5]);
    for (const bad of [-1, 1.5, '2', NaN, undefined, Infinity])
      expect(() => pets.limit(bad)).toThrow(UsageError);
  });

  test('distinct', async () => {
    expect(await pets.select('age').distinct().count()).toBe(4);
    const oldest = pets.search({ owner_id: 2 }).distinct('owner_id').orderBy('owner_id', '-age');
    if (engine.name === 'postgres')
      expect([await ids(oldest), await oldest.count(), await oldest.sum('age')]).toEqual([[5], 1, 9]);
    else await expect(oldest.all()).rejects.toThrow(/DISTINCT ON/);
  });

  test('distinct rows with a name twice are counted and added up', async () => {
    const joined = pets.innerJoin('owners', { owner_id: 'id' }).distinct();
    expect([
      await joined.select('id', 'owners.id').sum('owners.id'),
      await joined.select('me.*', 'owners.*').count(),
    ]).toEqual([6, 4]);
  });

  test('a hand-written DISTINCT gets no hidden key', async () => {
    const keyed = engine.connect();
    keyed.schema.table('pets', { autoPk: 'id' });
    expect(
      await keyed
        .table('pets')
        .select(sql`distinct age`)
        .all(),
    ).toHaveLength(4);
  });

  test('joins', async () => {
    const pairs = (rs: any, other: string) => rs.select('id', { other }).orderBy('id', 'other').arrays();
    expect(
      await pairs(owners.leftJoin(['pets', 'p'], { id: 'owner_id', 'p.age': { '>': 4 } }), 'p.id'),
    ).toEqual([
      [1, 1],
      [2, 5],
      [3, null],
    ]);
    expect(
      await pairs(owners.innerJoin([pets.search({ age: 2 }), 'young'], { id: 'owner_id' }), 'young.name'),
    ).toEqual([[2, 'ace']]);
    expect(await pairs(owners.innerJoin('pets', sql`pets.age = me.id`), 'pets.id')).toEqual([[2, 3]]);
    const joined = pets.innerJoin('owners', { owner_id: 'id' });
    expect(await joined.innerJoin('owners', { owner_id: 'id' }, { preventDuplicates: true }).count()).toBe(4);
    expect(() => joined.innerJoin('owners', { owner_id: 'id' })).toThrow(/alias "owners" is taken/);
    expect(await joined.clearJoins().count()).toBe(5);
  });

  test('common tables', async () => {
    const old = pets.search({ age: { '>': 4 } });
    expect(
      await ids(
        pets
          .with({ old })
          .from('old')
          .search({ id: { '>': 1 } })
          .orderBy('id'),
      ),
    ).toEqual([4, 5]);
    expect(
      await pets
        .with({ old })
        .withAlso({ few: db.table('old').orderBy('id').limit(1) })
        .from('few')
        .getColumn('name'),
    ).toEqual(['rex']);
    expect(pets.with({ old }).with({ other: old }).selectSql().sql).not.toContain('old');
    const counting = sql`select 1 as i union all select i + 1 from numbers where i < ${3}`;
    expect(
      await ids(pets.withRecursive({ numbers: counting }).innerJoin('numbers', { id: 'i' }).orderBy('id')),
    ).toEqual([1, 2, 3]);
    const next = pets.select('id').innerJoin('line', sql`me.id = line.id + 2`);
    expect(
      await ids(
        db
          .table('line')
          .withRecursive({ line: pets.select('id').search({ id: 1 }).unionAll(next) })
          .orderBy('id'),
      ),
    ).toEqual([1, 3, 5]);
  });

  test('a limited common table does not get the key of the table that it hides', async () => {
    const tables = { pets: owners.select({ n: 'id' }), few: pets.orderBy('n').limit(1) };
    expect(await db.table('few').with(tables).all()).toEqual([{ n: 1 }]);
  });

  test('ties are settled alike for a limit and its pages, and for first and last', async () => {
    const tied = pets.search({ age: 5 }).orderBy('-age');
    expect(await ids(tied.limit(1).page(1))).toEqual(await ids(tied.limit(1)));
    expect([(await tied.first()).id, (await tied.last()).id]).toEqual([1, 4]);
  });

  test('from keeps the alias and the joins', async () => {
    const firstTwo = pets.from(pets.orderBy('name').limit(2)).innerJoin('owners', { owner_id: 'id' });
    expect(await firstTwo.orderBy('-id').select('id', 'owners.name').arrays()).toEqual([
      [5, 'Bo'],
      [3, 'Bo'],
    ]);
    expect(await pets.from(sql`select id from pets where id = ${4}`).all()).toEqual([{ id: 4 }]);
    expect(await pets.from('owners').tableAlias('o').search({ 'o.id': 3 }).getColumn('name')).toEqual(['Cy']);
  });

  test('set operations, and calls after them', async () => {
    const [a, b] = [pets.select('id').search({ id: [1, 2, 3] }), pets.select('id').search({ id: [3, 4] })];
    const sorted = (rs: any) => ids(rs.orderBy('id'));
    expect(await sorted(a.union(b))).toEqual([1, 2, 3, 4]);
    expect(await sorted(a.unionAll(b))).toEqual([1, 2, 3, 3, 4]);
    expect(await sorted(a.intersect(b))).toEqual([3]);
    expect(await sorted(a.except(b))).toEqual([1, 2]);
    expect(await sorted(a.union(b).intersect(b))).toEqual([3, 4]);
    expect(await sorted(a.except(b.except(a)))).toEqual([1, 2, 3]);
    expect(await sorted(a.orderBy('-id').limit(1).union(b.orderBy('-id').limit(1)))).toEqual([3, 4]);
    expect(
      await a
        .unionAll(b)
        .search({ id: { '>': 2 } })
        .limit(2)
        .count(),
    ).toBe(2);
  });

  test('when', async () => {
    const young = (rs: any) => rs.search({ age: 2 });
    expect([await pets.when('yes', young).count(), await pets.when(0, young).count()]).toEqual([1, 5]);
    expect(() => pets.when(true, () => undefined)).toThrow(UsageError);
  });

  test('a comment cannot end itself', async () => {
    expect(await pets.comment("why? */ drop /* '").search({ id: 1 }).count()).toBe(1);
    expect(engine.queries.at(-1)!.sql).toMatch(/^\/\* why\?/);
  });

  test('locks need a transaction', async () => {
    await expect(pets.forUpdate().all()).rejects.toThrow(UsageError);
    await db.transaction(async () => {
      for (const options of [undefined, { skipLocked: true }, { noWait: true }]) {
        expect(await pets.forUpdate(options).count()).toBe(5);
        expect(await pets.forShare(options).leftJoin('owners', { owner_id: 'id' }).all()).toHaveLength(5);
      }
    });
    if (engine.name === 'postgres')
      await expect(db.transaction(() => pets.distinct().forUpdate().all())).rejects.toThrow(UsageError);
    expect(() => pets.forUpdate({ skipLocked: true, noWait: true })).toThrow(UsageError);
  });

  test('fragments and their helpers', async () => {
    const where = (fragment: unknown) => ids(pets.search(fragment).orderBy('id'));
    expect(await where(sql`${sql.id('me', 'id')} in (${sql.list([1, 3])}) and length('a?') = ${2}`)).toEqual([
      1, 3,
    ]);
    expect(await where(sql.join([sql`id > ${1}`, sql`id < ${3}`], ' and '))).toEqual([2]);
    expect(await where(sql`owner_id in ${owners.select('id').search({ name: 'Ann' })}`)).toEqual([1, 2]);
    expect(await where(sql.byDialect({ [engine.name]: sql`id = 4`, default: sql`id = 5` }))).toEqual([4]);
    expect(await where(sql`id = 1 ${sql.unsafe('or id = 2')} -- a note`)).toEqual([1, 2]);
    expect(await where(sql`${null} is null and id = 5`)).toEqual([5]);
    await expect(where(sql`name like '%${'e'}%'`)).rejects.toThrow(/inside quotes/);
    expect(() => sql.join([], '; drop table pets')).toThrow(UsageError);
  });

  test('nothing parsed from JSON passes for a fragment', async () => {
    const forged = JSON.parse(JSON.stringify({ ...sql`1 = 1`, kind: 'sql', parts: ['1 = 1'] }));
    expect(() => pets.search({ id: forged })).toThrow(UsageError);
    await expect(pets.search(forged).all()).rejects.toThrow(UndefinedColumnError);
  });

  test('names are quoted whole, with no splitting or trimming', async () => {
    const values = { 'a as b': 1, 'why?': 2, ' x': 3, 'q"`\'': 4, select: 5, $1: 6, ':a': 7 };
    await engine.createTable(
      'odd as ?',
      Object.fromEntries(Object.keys(values).map((name) => [name, 'integer'])),
    );
    const odd = db.table('odd as ?');
    expect(await odd.insert(values)).toEqual(values);
    expect(
      await odd
        .select(...Object.keys(values))
        .search(values)
        .orderBy(...Object.keys(values))
        .all(),
    ).toEqual([values]);
    expect(await odd.search(values).update({ 'why?': 9 })).toBe(1);
  });
});
