/** A large table with the indexes that a person would make. The engine generates the rows. */
import type { ScratchDatabase } from '../../test/support/scratch-database';
import { analyze } from './data';

export const POSTS_PER_USER = 100;
export const ORGS = 10;
export const FIRST_MOMENT = Date.UTC(2020, 0, 1);

/** Fills `numbers` with n from 0 to 999. */
export async function stockNumbers(database: ScratchDatabase): Promise<void> {
  await database.knex.schema.createTable('numbers', (table) => void table.integer('n').primary());
  await database.knex.batchInsert(
    'numbers',
    Array.from({ length: 1000 }, (_, n) => ({ n })),
    500,
  );
}

/** A derived table with the column `id`, from 1 to `count`. */
export function series(count: number): string {
  return `(select high.n * 1000 + low.n + 1 as id from numbers high cross join numbers low
    where high.n <= ${Math.floor(count / 1000)} and high.n * 1000 + low.n < ${count}) as series`;
}

/** `at` is a second after FIRST_MOMENT, scattered over the keys; two posts have each. */
export async function stockPosts(database: ScratchDatabase, rows: number): Promise<void> {
  const onPostgres = (text: string): string => database.pick({ postgres: text, default: '' });
  const moment = database.pick({ postgres: 'timestamp', default: 'datetime' });
  const seconds = `(id % ${rows / 2}) * 1999 % ${rows / 2}`;
  const at = database.pick({
    sqlite: `datetime('2020-01-01', (${seconds}) || ' seconds')`,
    postgres: `timestamp '2020-01-01' + ${seconds} * interval '1 second'`,
    mysql: `timestampadd(second, ${seconds}, '2020-01-01')`,
  });
  const label = database.pick({ mysql: "concat('t', id)", default: "'t' || id" });
  const users = rows / POSTS_PER_USER;
  await stockNumbers(database);
  const statements = [
    'create table users (id integer primary key, name varchar(20) not null)',
    `insert into users select id, ${label} from ${series(users)}`,
    `create table posts (id integer primary key, user_id integer not null, org_id integer not null, at ${moment} not null,
       title varchar(20) not null, deleted_at ${moment}${onPostgres(', meta jsonb, place point')})`,
    `insert into posts select id, 1 + id % ${users}, id % ${ORGS}, ${at}, ${label}, null
       ${onPostgres(`, jsonb_build_object('k', ${label}), point(id % 1009, id % 997)`)} from ${series(rows)} order by id`,
    'create index posts_at on posts (at)',
    'create index posts_user on posts (user_id, at)',
    'create index posts_org on posts (org_id, at)',
    database.pick({ mysql: 'create index posts_title on posts (title)', default: '' }),
    onPostgres("create index posts_k on posts ((meta ->> 'k'))"),
    onPostgres('create index posts_place on posts using gist (place)'),
  ];
  for (const statement of statements) if (statement) await database.sql(statement);
  await analyze(database, ['users', 'posts']);
}
