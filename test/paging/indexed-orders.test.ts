import { Schema, sql } from 'chainset';
import { describeEngines } from '../support';
import { expectPagesOf } from './walk';

const schema = new Schema()
  .table('posts', { pk: 'id' })
  .table('notes', { pk: 'id' })
  .oneToMany('posts.id', 'notes.post_id', 'post');
const ROWS = 3000;
const few = { id: { '<': 70 } };

/** A query, and its order spelled out with the keys that settle ties. */
const ORDERS: Record<string, [(posts) => any, unknown[], string[]]> = {
  'one column, descending': [(posts) => posts, ['-score'], ['id']],
  'a column with nulls': [(posts) => posts, ['-rating'], ['id']],
  'nulls at the other end': [
    (posts) => posts,
    [{ column: 'rating', direction: 'desc', nulls: 'first' }],
    ['id'],
  ],
  'text that ties without being the same': [(posts) => posts, ['-title'], ['id']],
  'a second column that no index has': [(posts) => posts, ['rating', '-title'], ['id']],
  'the second column of an index': [(posts) => posts.search({ shop: 1 }), ['-rank'], ['id']],
  'both columns of an index': [(posts) => posts, ['-shop', '-rank'], ['id']],
  'an alias': [(posts) => posts.select('id', { points: 'score' }), ['-points'], ['id']],
  'a join that repeats rows': [
    (posts) => posts.joinRelated('notes').select('id', { note: 'notes.id' }),
    ['-score'],
    ['id', 'notes.id'],
  ],
  'a common table': [
    (posts) =>
      posts
        .with({ odd: sql`select 1 as shop` })
        .innerJoin('odd', { shop: 'shop' })
        .select('id')
        .distinct(),
    ['-id'],
    [],
  ],
};

describeEngines('an order that an index serves only in part', (engine) => {
  let db, posts;
  beforeAll(async () => {
    const int = 'integer not null';
    await engine.createTable('posts', {
      id: 'id',
      score: int,
      rating: 'integer',
      title: 'string',
      shop: int,
      rank: int,
    });
    await engine.createTable('notes', { id: 'id', post_id: int });
    for (const columns of [['score'], ['rating'], ['title'], ['shop', 'rank']])
      await engine.knex.schema.alterTable('posts', (table) => void table.index(columns));
    db = engine.connect({ schema });
    posts = db.table('posts');
    await posts.insertMany(
      Array.from({ length: ROWS }, (_, i) => ({
        score: (i * 7919) % (i < 70 ? 11 : 1000),
        rating: i % 4 === 0 ? null : i % 5,
        title: ['a', 'A', 'b', 'B', null][i % 5],
        shop: i % 3,
        rank: (i * 31) % (i < 70 ? 7 : 500),
      })),
    );
    await db.table('notes').insertMany(Array.from({ length: 40 }, (_, i) => ({ post_id: 1 + (i % 17) })));
    await db.execute(engine.pick({ mysql: 'analyze table posts', default: 'analyze posts' }));
  });

  test.each(Object.keys(ORDERS))(
    'gives every row once, ties in the order of their keys: %s',
    async (name) => {
      const [build, order, added] = ORDERS[name];
      const rs = build(posts.search(few));
      await expectPagesOf(rs.orderBy(...order), rs.orderBy(...order, ...added), 6);
    },
  );

  test('an enum keeps the order of its labels', async () => {
    const type = engine.pick({ mysql: "enum('low', 'high', 'top')", default: 'varchar(5)' });
    await engine.createTable('tasks', { id: 'id', level: type });
    await engine.sql('create index tasks_level on tasks (level)');
    const tasks = db.table('tasks');
    await tasks.insertMany(Array.from({ length: 12 }, (_, i) => ({ level: ['top', 'low', 'high'][i % 3] })));
    await expectPagesOf(tasks.orderBy('-level'), tasks.orderBy('-level', 'id'), 5);
  });

  test('a page may lie at any depth, and be of any size', async () => {
    const all = await posts.orderBy('-score', 'id').getColumn('id');
    const byScore = posts.orderBy('-score');
    expect(await byScore.rowsPerPage(7).page(400).getColumn('id')).toEqual(all.slice(2793, 2800));
    expect(await byScore.rowsPerPage(50_000).page(1).getColumn('id')).toEqual(all);
    expect(await byScore.rowsPerPage(50_000).page(2).getColumn('id')).toEqual([]);
  });

  test('a condition that picks at random is evaluated once for each row', async () => {
    const half = sql.byDialect({
      mysql: sql`rand() < 0.5`,
      postgres: sql`random() < 0.5`,
      sqlite: sql`random() < 0`,
    });
    expect(await posts.search(half).orderBy('-score').rowsPerPage(200).page(1).all()).toHaveLength(200);
  });

  test('a temporary table is paged too', () =>
    db.transaction(async () => {
      const index = engine.pick({ mysql: ', key (score)', default: '' });
      await db.execute(`create temporary table drafts (id integer primary key, score integer${index})`);
      const drafts = db.table('drafts');
      await drafts.insertMany([1, 2, 3, 4, 5].map((id) => ({ id, score: id % 2 })));
      await expectPagesOf(drafts.orderBy('-score'), drafts.orderBy('-score', 'id'), 2);
    }));

  if (engine.name === 'mysql') {
    test('a page reads few of the rows', async () => {
      const rowsRead = async (): Promise<number> => {
        const counters = await db.select("show session status like 'Handler_read%'").arrays();
        return counters.reduce((sum, [, count]) => sum + Number(count), 0);
      };
      const newest = posts.orderBy('-score');
      const after = (await newest.cursorPage({ first: 10 })).pageInfo.endCursor;
      const reads = [
        () => newest.page(2).all(),
        // MariaDB reads a long run of ties to its end.
        ...(engine.server === 'mysql' ? [() => posts.orderBy('-rating').page(1).all()] : []),
        () => newest.cursorPage({ first: 10 }),
        () => newest.cursorPage({ first: 10, after }),
        () => posts.search({ shop: 2 }).orderBy('-rank').page(1).all(),
      ];
      for (const read of reads) {
        await db.transaction(async () => {
          await read();
          const before = await rowsRead();
          await read();
          expect((await rowsRead()) - before).toBeLessThan(ROWS / 10);
        });
      }
    });
  }
});

describeEngines(
  'the nearest rows',
  (engine) => {
    const distance = sql`place <-> point(${20.5}, ${20.5})`;
    let places;
    beforeAll(async () => {
      await engine.createTable('places', { id: 'integer primary key', place: 'point' });
      await engine.sql(
        'insert into places select 2500 - n, point(n / 50, n % 50) from generate_series(0, 2499) n',
      );
      await engine.sql('create index places_near on places using gist (place)');
      await engine.sql('analyze places');
      places = engine.connect().table('places').select('id');
    });

    test('come by their index, with ties in the order of their keys', async () => {
      const all = await places.orderBy(distance, 'id').getColumn('id');
      const nearest = places.orderBy(distance);
      for (const limit of [1, 3, 4, 6])
        expect(await nearest.limit(limit).getColumn('id')).toEqual(all.slice(0, limit));
      expect(await nearest.rowsPerPage(3).page(3).getColumn('id')).toEqual(all.slice(6, 9));
      expect((await nearest.cursorPage({ first: 6 })).rows.map(({ id }) => id)).toEqual(all.slice(0, 6));
      for (const rs of [nearest, places.selectAlso({ distance }).orderBy('distance')])
        expect(await rs.limit(5).explain()).toContain('places_near');
    });
  },
  ['postgres'],
);
