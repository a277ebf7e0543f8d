import { Schema, connect, sql } from '../../dist';
import type { Database, Row } from '../../dist';
import { listPage } from '../../dist/web';
import type { EngineName } from '../../test/support/engines';
import { showAgainst } from '../harness/figures';
import { FIRST_MOMENT, stockPosts } from '../harness/posts';
import { interleave } from '../harness/rounds';
import { requireSameData } from '../harness/same-data';
import type { Line, Section } from '../harness/section';
import { sized } from '../harness/size';

const ROWS = sized(1_000_000);

type Rows = readonly Record<string, unknown>[];

interface Comparison {
  work: string;
  only?: EngineName;
  /** Statements that run one after the other. The last gives the rows. */
  byHand: string[];
  chain(): Promise<Rows>;
}

const schema = new Schema()
  .table('users', { pk: 'id' })
  .table('posts', { pk: 'id' })
  .oneToMany('users.id', 'posts.user_id', 'user')
  .relationship('users', 'latestPost', 'posts', { orderBy: ['-at'], one: true });

const ruled = new Schema().table('posts', { pk: 'id', tenant: 'org_id', softDelete: 'deleted_at' });

const secondsIn = (seconds: number): Date => new Date(FIRST_MOMENT + seconds * 1000);
const literal = (moment: Date): string => `'${moment.toISOString().slice(0, 19).replace('T', ' ')}'`;
const NEWEST = 'order by at desc limit 20';
const FIRST_USERS = 'select * from users order by id limit 20';

async function comparisons(db: Database, tenant: Database): Promise<Comparison[]> {
  const [posts, users] = [db.table('posts'), db.table('users')];
  const newest = posts.orderBy('-at').rowsPerPage(20);
  const firstUsers = users.orderBy('id').limit(20);
  const { pageInfo, rows: oldest } = await newest.cursorPage({ last: 22 });
  const after = (await newest.cursorPage({ first: 1, after: pageInfo.startCursor })).pageInfo.endCursor;
  const lately = secondsIn(ROWS / 4);
  const user = (await users.findOrThrow(7)) as Row;
  const rules = { filter: { user_id: 'integer' }, sort: ['at'] } as const;
  return [
    { work: 'the newest page', byHand: [`select * from posts ${NEWEST}`], chain: () => newest.page(1).all() },
    {
      work: 'the same by cursor',
      byHand: [`select * from posts ${NEWEST}`],
      chain: async () => (await newest.cursorPage({ first: 20 })).rows,
    },
    {
      work: 'the last page by cursor',
      byHand: [`select * from posts where at < ${literal(oldest[0].at as Date)} ${NEWEST}`],
      chain: async () => (await newest.cursorPage({ first: 20, after })).rows,
    },
    {
      work: "a tenant's newest page",
      byHand: [`select * from posts where org_id = 3 and deleted_at is null ${NEWEST}`],
      chain: () => tenant.table('posts').orderBy('-at').rowsPerPage(20).page(1).all(),
    },
    {
      work: '`listPage`, with its total',
      byHand: [
        'select count(*) from posts where user_id = 7',
        `select * from posts where user_id = 7 ${NEWEST}`,
      ],
      chain: async () => (await listPage(posts, '/?user_id=7&sort=-at', rules)).rows,
    },
    {
      work: '`has`, for 20 users',
      byHand: [
        `select * from users where exists (select 1 from posts where user_id = users.id and at > ${literal(lately)}) order by id limit 20`,
      ],
      chain: () => firstUsers.has('posts', { at: { '>': lately } }).all(),
    },
    {
      work: '`selectCount`, for 20 users',
      byHand: [
        'select users.*, (select count(*) from posts where user_id = users.id) as n from users order by id limit 20',
      ],
      chain: () => firstUsers.selectCount({ n: 'posts' }).all(),
    },
    {
      work: 'the 2 newest posts of 20 users',
      byHand: [
        FIRST_USERS,
        Array.from(
          { length: 20 },
          (_, i) =>
            `select * from (select * from posts where user_id = ${i + 1} order by at desc limit 2) as own`,
        ).join(' union all '),
      ],
      async chain() {
        const rows = await firstUsers
          .prefetch({ posts: (own) => own.orderBy('-at').limit(2) })
          .plain()
          .all();
        return rows.flatMap((row) => row.posts as Rows);
      },
    },
    {
      work: "one user's latest post, by `one`",
      byHand: ['select * from posts where user_id = 7 order by at desc, id limit 1'],
      chain: () => user.related('latestPost').all(),
    },
    {
      work: '`startsWith`',
      only: 'mysql',
      byHand: [`select * from posts where title like 't${ROWS / 10 - 1}%'`],
      chain: () => posts.search({ title: { startsWith: `t${ROWS / 10 - 1}` } }).all(),
    },
    {
      work: 'a JSON path',
      only: 'postgres',
      byHand: ["select * from posts where meta ->> 'k' = 't77'"],
      chain: () => posts.search({ 'meta->k': 't77' }).all(),
    },
    {
      work: 'the 5 nearest rows',
      only: 'postgres',
      byHand: ['select * from posts order by place <-> point(500.31, 500.13) limit 5'],
      chain: () =>
        posts
          .orderBy(sql`place <-> point(500.31, 500.13)`)
          .limit(5)
          .all(),
    },
  ];
}

/** SQL by hand leaves the order of ties open. */
const keysOf = (rows: Rows): number[] => rows.map(({ id }) => id as number).sort((a, b) => a - b);

export const large: Section = {
  title: 'A million rows',
  description:
    'A million posts by 10,000 users, with indexes on `at`, `(user_id, at)`, `(org_id, at)` and what is ' +
    'searched. Time as a multiple of the SQL that a person would write, run through `db.select`. That SQL ' +
    'leaves the order of ties open, and Chainset settles it by the key.',
  async measure(database) {
    await stockPosts(database, ROWS);
    await using db = connect(database.url, { schema }) as Database;
    await using withRules = connect(database.url, { schema: ruled }) as Database;
    const lines: Line[] = [];
    for (const { work, only, byHand, chain } of await comparisons(db, withRules.withContext({ tenant: 3 }))) {
      if (only && only !== database.name) continue;
      const written = async (): Promise<Rows> => {
        let rows: Rows = [];
        for (const statement of byHand) rows = await db.select(statement).all();
        return rows;
      };
      requireSameData(work, { 'by hand': keysOf(await written()), Chainset: keysOf(await chain()) });
      const times = await interleave(
        { 'by hand': written, Chainset: chain },
        { rounds: 21, sliceMs: 10, warmUpMs: 400 },
      );
      lines.push({ work, ...showAgainst('by hand', times) });
    }
    return lines;
  },
};
