import { UniqueViolationError, UsageError, sql } from 'chainset';
import { describeEngines } from '../support';

describeEngines('marks', (engine) => {
  let db: any;
  const at = new Date('2024-03-10T02:30:00Z');

  beforeEach(async () => {
    await engine.createTable('notes', { id: 'id', tag: 'varchar(20) unique', at: 'datetime' });
    db = engine.connect();
    await db.table('notes').insertMany([{ tag: 'a', at }, { tag: '$1?' }, { tag: 'c', at }]);
  });

  test('exported SQL can be handed back', async () => {
    const notes = db.table('notes').search({ tag: ['a', '$1?', 'x'], id: { '>': 0 } });
    const whole = notes.search({ at }).select('id').limit(5).selectSql();
    expect(await db.select(whole.sql, whole.bindings).all()).toEqual([{ id: 1 }]);
    const where = notes.whereSql();
    expect(await db.select(`select * from notes as me where ${where.sql}`, where.bindings).count()).toBe(2);
  });

  test('an object that no mark takes is refused in a write', async () => {
    await expect(db.execute('delete from notes', { id: 1 })).rejects.toThrow(/no :name mark/);
    expect(await db.select('select * from notes', { optional: 1 }).count()).toBe(3);
  });

  test('an error of executeMany names the set', async () => {
    const insert = (sets: unknown[]) => db.executeMany('insert into notes (tag) values (?)', sets);
    await expect(insert([['x'], ['y'], ['a']])).rejects.toThrow(UniqueViolationError);
    await expect(insert([['x'], ['y'], ['a']])).rejects.toThrow(/^Set 3 of executeMany \(index 2\)/);
    await expect(insert([['x'], []])).rejects.toThrow(/^Set 2 .* 0 value/);
  });

  if (engine.name !== 'postgres') return;

  test.each<[string, unknown[], unknown]>([
    ['select $2::text || $1 || $2', ['a', 'b'], 'bab'],
    ["select '$2' || $$ $3 $$ || $1 /* $4 */ as a$5", ['x'], '$2 $3 x'],
    ['select count(*)::int from notes where id = any($1)', [[1, 3]], 2],
    ['select cardinality($1::int[])', [[]], 0],
    [`select '{"a": 1}'::jsonb ? $1`, ['a'], true],
    ['select id % $1 from notes group by id % $1 order by 1', [2], 0],
    ['select count(*)::int from notes where $1 is null or id = $1', [null], 3],
    [`select '{"a": 1}'::jsonb ? 'a'`, [], true],
    ['select count(*)::int from notes where id = $1 or $1 is null', [2], 1],
    ['select $2 + $1::int + $2', [1, sql`${2}::int`], 5],
  ])('%s', async (statement, values, expected) => {
    expect(await db.select(statement, values).singleValue()).toEqual(expected);
  });

  test.each([
    ['select $1, $2', [1]],
    ['select $1', [1, 2]],
    ['select $2', [1, 2]],
    ['select $0', [1]],
    ['select $1', []],
    ['select $1', [undefined]],
  ])('%s with %j is refused', (statement, values) => {
    expect(() => db.select(statement, values)).toThrow(UsageError);
  });

  test("a function's own $1 is left alone", async () => {
    await db.execute('create function next_to(int) returns int return $1 + 1', []);
    expect(await db.call('next_to', [1])).toEqual([[{ next_to: 2 }]]);
  });
});

describeEngines(
  'OUT parameters',
  (engine) => {
    beforeAll(() =>
      engine.connect().script(
        engine.pick({
          postgres: `create procedure doubled(a int, out b int, inout c text) language plpgsql as $$ begin b := a * 2; c := c || '!'; end $$;
            create function halved(a int, out b int, out c int) language sql as 'select a / 2, a % 2';
            create procedure kinds(inout at timestamp, out "day" date, out price decimal(6,2), out flag boolean, out big bigint,
              inout bytes bytea, out ratio real, out nothing int) language plpgsql as $$ begin
              at := at + interval '1 day'; "day" := at; price := 1.50; flag := true; big := 9007199254740993; ratio := 0.1; end $$;`,
          default: `create procedure doubled(a int, out b int, inout c text) set b = a * 2, c = concat(c, '!');
            create procedure listed(out n int) begin select 'first' as w; set n = 1; commit; end;
            create procedure kinds(inout at datetime(3), out day date, out price decimal(6,2), out flag boolean, out big bigint,
              inout bytes blob, out ratio float, out nothing int) begin
              set at = at + interval 1 day; set day = date(at), price = 1.5, flag = true, big = 9007199254740993, ratio = 0.1; end;`,
        }),
      ),
    );

    test('come as a last set, with or without a null in their place', async () => {
      const db = engine.connect();
      expect(await db.call('doubled', [4, null, 'é🙂'])).toEqual([[{ b: 8, c: 'é🙂!' }]]);
      expect(await db.call('doubled', [4, 'x'])).toEqual([[{ b: 8, c: 'x!' }]]);
      await expect(db.call('doubled', [4])).rejects.toThrow(/doubled/);
      await expect(db.call('doubled', new Map([['a', 4]]) as never)).rejects.toThrow(UsageError);
      if (engine.name === 'mysql') expect(await db.call('listed')).toEqual([[{ w: 'first' }], [{ n: 1 }]]);
      else
        for (const args of [[5], [5, null, null]])
          expect(await db.call('halved', args)).toEqual([[{ b: 2, c: 1 }]]);
    });

    test('have the values of their types', async () => {
      const bytes = Buffer.from([255, 0]);
      expect(await engine.connect().call('kinds', [new Date('2024-03-10T02:30:00.5Z'), bytes])).toEqual([
        [
          {
            at: new Date('2024-03-11T02:30:00.5Z'),
            day: '2024-03-11',
            price: '1.50',
            flag: true,
            big: '9007199254740993',
            bytes,
            ratio: 0.1,
            nothing: null,
          },
        ],
      ]);
    });

    test('of calls at once stay apart, in a transaction too', async () => {
      const db = engine.connect({ pool: { max: 2 } });
      const numbers = [1, 2, 3, 4, 5];
      const calls = () => Promise.all(numbers.map(async (n) => (await db.call('doubled', [n, '']))[0][0].b));
      expect([await calls(), await db.transaction(calls)]).toEqual(Array(2).fill([2, 4, 6, 8, 10]));
    });

    if (engine.name === 'mysql') {
      test("may go to a variable of the program's own", async () => {
        const db = engine.connect();
        const read = async () => {
          expect(await db.call('doubled', [4, sql`@b`, sql`@c`])).toEqual([]);
          return db.select('select @b').singleValue();
        };
        expect(await db.transaction(read)).toBe(8);
      });
    }
  },
  ['postgres', 'mysql'],
);
