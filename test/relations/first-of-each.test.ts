import { Schema } from 'chainset';
import { describeEngines } from '../support';

const schema = new Schema()
  .table('feeds', { pk: 'id' })
  .table('items', { pk: 'id' })
  .oneToMany('feeds.id', 'items.feed_id', ['items', 'feed'])
  .oneToMany('feeds.code', 'items.feed_code', ['coded', 'codedFeed'])
  .relationship('feeds', 'best', 'items', { orderBy: ['-score'], one: true })
  .relationship('feeds', 'worstOdd', 'coded', { where: { odd: 1 }, orderBy: ['score'], one: true });
const ROWS = 4000;

describeEngines("each parent's first rows, where an index has their order", (engine) => {
  let db, feeds;
  beforeAll(async () => {
    await engine.createTable('feeds', { id: 'integer primary key', code: 'varchar(10)' });
    await engine.createTable('items', {
      id: 'id',
      feed_id: 'integer',
      feed_code: 'varchar(10)',
      score: 'integer',
      odd: 'integer',
    });
    for (const key of ['feed_id', 'feed_code'])
      await engine.knex.schema.alterTable('items', (table) => void table.index([key, 'score']));
    db = engine.connect({ schema });
    feeds = db.table('feeds').orderBy('id');
    await feeds.insertMany(['a', 'A', 'b', 'c', 'd', null].map((code, i) => ({ id: i + 1, code })));
    const few = [null, 4, 4, null].map((score, i) => ({ feed_id: 4, feed_code: 'c', score, odd: i % 2 }));
    const many = Array.from({ length: ROWS }, (_, i) => ({
      feed_id: 1 + (i % 3),
      feed_code: 'aAb'[i % 3],
      score: (i * 7) % 500,
      odd: i % 2,
    }));
    await db.table('items').insertMany([...few, ...many]);
    await db.execute(engine.pick({ mysql: 'analyze table items', default: 'analyze items' }));
  });

  test.each([
    ['descending', (rs) => rs.orderBy('-score').limit(4)],
    ['ascending, with an offset', (rs) => rs.orderBy('score').limit(2).offset(1)],
    ['under a condition', (rs) => rs.search({ odd: 1 }).orderBy('-score', '-id').limit(3)],
    ['by an alias', (rs) => rs.select('id', { points: 'score' }).orderBy('-points').limit(1)],
    ['as a page', (rs) => rs.orderBy('-score').rowsPerPage(2).page(2)],
    ['none', (rs) => rs.orderBy('-score').limit(0)],
  ])('are those that it has alone: %s', async (_, step) => {
    for (const name of ['items', 'coded']) {
      const together = await feeds
        .prefetch({ [name]: step })
        .plain()
        .all();
      for (const feed of together) {
        const alone = await step((await feeds.find(feed.id)).related(name))
          .plain()
          .all();
        expect(feed[name]).toEqual(alone);
      }
    }
  });

  test.each(['best', 'worstOdd'])('include the row of a relationship with `one`: %s', async (name) => {
    const together = await feeds.prefetch(name).plain().all();
    expect(together[0][name]).not.toBeNull();
    for (const feed of together)
      expect(feed[name]).toEqual((await (await feeds.find(feed.id)).related(name).plain().single()) ?? null);
  });

  test('leave the total of each whole', async () => {
    const pages = (await feeds.all()).map((feed) => feed.items().orderBy('-score').rowsPerPage(2).paginate());
    const totals = (await Promise.all<any>(pages)).map(({ pager }) => pager.totalEntries);
    expect(totals).toEqual([1334, 1333, 1333, 4, 0, 0]);
  });

  if (engine.server === 'mysql') {
    test('are nearly all that is read', () =>
      db.transaction(async () => {
        const rowsRead = async (): Promise<number> => {
          const counters = await db.select("show session status like 'Handler_read%'").arrays();
          return counters.reduce((sum, [, count]) => sum + Number(count), 0);
        };
        const read = () => feeds.prefetch('best', { items: (rs) => rs.orderBy('-score').limit(2) }).all();
        await read();
        const before = await rowsRead();
        await read();
        expect((await rowsRead()) - before).toBeLessThan(ROWS / 10);
      }));
  }
});
